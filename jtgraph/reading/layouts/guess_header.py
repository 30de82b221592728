"""Finding the header, with the titles above it and its further lines."""

from collections import Counter
from dataclasses import dataclass
from functools import partial
from itertools import accumulate, chain, dropwhile, takewhile

from jtgraph.model.errors import counted, notice, option, quoted
from jtgraph.reading.cells import Kind, is_comment, is_heading, kind
from jtgraph.reading.grid import Grid
from jtgraph.reading.layouts.header_signs import MAX_ABOVE, Contrast, Signs
from jtgraph.reading.layouts.preview import Sample

_MAX_SUBHEADINGS = 2
_MAX_PREAMBLE = 12


@dataclass(frozen=True)
class Header:
    names: list[str] | None
    start: int = 0
    """How many rows come before the data."""
    further: tuple[str, ...] = ()
    """The cells of its lines after the first."""


def find_header(grid: Grid, signs: Signs) -> Header:
    sample, request = signs.sample, signs.request
    if grid.names is not None:
        return Header(grid.names)
    filled = [index for index, row in enumerate(sample.rows) if row][: MAX_ABOVE + 1]
    if not filled or request.header is False or (grid.headless and not request.header):
        return Header(None)
    if lines := signs.stated_lines(filled[0]):
        return _several_lines(sample, filled[0], lines)
    index = _clear_header(signs, filled)
    if index is None:
        index = _after_title(signs, filled)
        if not request.header and not signs.is_probable_header(grid, index):
            _mention(grid, sample, filled[: filled.index(index)], "a title")
            return Header(None, index if index > filled[0] else 0)
    _mention(grid, sample, filled[: filled.index(index)], "a title above the header")
    extra = list(takewhile(partial(_is_subheading, signs), filled[filled.index(index) + 1 :][:_MAX_SUBHEADINGS]))
    _mention(grid, sample, extra, "more of the header")
    return _header(signs, index, extra)


def _several_lines(sample: Sample, first: int, lines: int) -> Header:
    """Return the header in so many lines."""

    start = min(first + lines, len(sample))
    rows, body = [row for row in sample.rows[first:start] if row], sample.body(start)
    width = max(*sample.lengths[first:start], body.usual_length if lines > 1 else 0)
    titles = takewhile(lambda row: len(row) == 1 < width, rows[:-1])
    upper, lower, *_ = [row + [""] * (width - len(row)) for row in (*rows[len(list(titles)) :], [])]
    names = _joined_names(upper, lower)
    if lines == 1 and Contrast(sample).lacks_corner(first, body):
        names.insert(0, "")
    return Header(names, start, tuple(filter(None, chain.from_iterable(rows[1:]))))


def _joined_names(upper: list[str], lower: list[str]) -> list[str]:
    """Return each column's name, which is the upper one.

    Under a heading that spans several, such as a question above its choices, it is the lower one, together with that
    heading if it would not be unique.
    """
    headings = list(accumulate(upper, lambda before, own: own or before, initial=""))[1:]
    spans, labels = Counter(h for h, label in zip(headings, lower, strict=True) if label), Counter(lower + upper)
    names = []
    for own, heading, label in zip(upper, headings, lower, strict=True):
        if not label or (own and spans[own] == 1):
            names.append(own)
        else:
            names.append(f"{heading}: {label}" if heading and labels[label] > 1 else label)
    return names


def _header(signs: Signs, index: int, extra: list[int]) -> Header:
    sample, start = signs.sample, max([index, *extra]) + 1
    names = sample.rows[index] + [""] * (sample.lengths[index] - len(sample.rows[index]))
    if signs.lacks_corner(index, sample.body(start)):
        names = ["", *names]
    if extra and (not names[0] or len(sample.rows[extra[0]]) == 1):
        # pandas writes the name of the index on a line of its own.
        names[0] = sample.rows[extra[0]][0]
    return Header(names, start)


def _mention(grid: Grid, sample: Sample, skipped: list[int], what: str) -> None:
    if skipped:
        text = quoted(", ".join(filter(None, sample.rows[skipped[0]])))
        where = grid.at(sample.lines[skipped[0]])
        notice(
            f"{where}: skipped {counted(len(skipped), grid.unit)} as {what}: {text}. "
            f"{option('header', False)} keeps them."
        )


def _clear_header(signs: Signs, filled: list[int]) -> int | None:
    """The fullest of the first rows that read as headers. Only a title may stand above it."""
    rows, found = signs.sample.rows, []
    for index in _after_preamble(signs, filled):
        if signs.is_header(index):
            found.append(index)
        elif not _may_be_title(signs, index) or (found and signs.fits(index)):
            break
    return max(found, key=lambda i: (len(set(rows[i]) - {""}), sum(map(is_heading, rows[i]))), default=None)


def _after_preamble(signs: Signs, filled: list[int]) -> list[int]:
    """Return the rows below the details of an export.

    The details of an export are set off by a blank line, and may look like anything.
    """
    rows = signs.sample.rows
    start = next((i for i in filled[1:_MAX_PREAMBLE] if not rows[i - 1] and signs.is_header(i)), None)
    if start is None or rows[start] in rows[:start] or not signs.stands_out(start):
        return filled
    if any(len(rows[i]) >= max(len(rows[start]), 3) and signs.is_header(i) for i in range(start)):
        return filled
    return [index for index in filled if index >= start]


def _may_be_title(signs: Signs, index: int) -> bool:
    cells, width = list(filter(None, signs.sample.rows[index])), signs.lower.width
    if cells[0].startswith(("#", "%", "//")) or cells[0].endswith(":"):
        return True
    # One word over all columns, as pandas writes above an unstacked frame, is as narrow as a merged cell.
    words = len(set(cells))
    narrow = words < width and words <= max(2, width / 2)
    return narrow and kind(cells[0]) is Kind.TEXT and signs.is_novel(cells[0], index)


def _is_subheading(signs: Signs, index: int) -> bool:
    """Whether a row holds units, a rule, the questions of a survey, or the name that pandas gives to the index."""
    lower = signs.lower
    if not lower.rows or not lower.even or signs.sample.lines[index] >= lower.lines[0]:
        return False
    row = signs.sample.rows[index]
    if all(not cell.strip("-=") and cell not in lower.everywhere for cell in row):
        return True
    misfits = signs.misfits(row)
    index_name = len(row) == misfits == 1 and signs.tabular
    if signs.request.layout == "baskets" or not (index_name or misfits >= max(len(signs.types) / 2, 2)):
        return False
    return not signs.fits(index) and signs.stands_out(index)


def _after_title(signs: Signs, filled: list[int]) -> int:
    """The first row that is no title, where no header shows where the data starts."""
    rows = signs.sample.rows
    for is_title in (_is_comment, _is_words_above_numbers, _is_set_off):
        titles = list(takewhile(lambda i: is_title(signs, i), filled))  # noqa: B023
        if 0 < len(titles) < len(filled):
            start = filled[len(titles)]
            if is_title is _is_comment or signs.tabular or not rows[start - 1]:
                return start
    return filled[0]


def _is_comment(signs: Signs, index: int) -> bool:
    """Whether a row starts with a sign that the data does not use so. Without a space, it may be a hashtag."""
    row, below = signs.sample.rows[index], signs.everything.rows
    sign = next((sign for sign in ("#", "%", "//") if row[0].startswith(sign)), None)
    if sign is None or signs.holds_items(index):
        return False
    data = dropwhile(lambda own: own[0].startswith(sign), below)
    cells = {cell for own in data if not is_comment(own[0]) for cell in own}
    if is_comment(row[0]):
        return row[0] not in cells
    phrase = " " in " ".join(row) and bool(cells) and not any(cell.startswith(sign) for cell in row[1:])
    return phrase and not any(cell.startswith(sign) for cell in cells)


def _is_words_above_numbers(signs: Signs, index: int) -> bool:
    lower = signs.lower
    if len(lower) < 3 or any(kind(cell) is Kind.TEXT for cell in lower.everywhere):
        return False
    return any(kind(cell) is Kind.TEXT for cell in signs.sample.rows[index])


def _is_set_off(signs: Signs, index: int) -> bool:
    """A phrase found nowhere else, above the only blank line."""
    rows = signs.sample.rows
    gap = next((i for i in range(index, min(len(rows), _MAX_PREAMBLE)) if not rows[i]), None)
    if gap is None or gap > 3 or signs.request.keep_empty or signs.holds_items(index):
        return False
    below = signs.sample.body(gap)
    unbroken = len(below) >= 3 and below.lines[-1] - below.lines[0] < len(below)
    return unbroken and len(rows[index]) <= 2 and " " in rows[index][0] and signs.stands_out(index)
