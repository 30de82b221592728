"""Delimited text (CSV, TSV, FIMI and SPMF): its separator, and its lines as cells."""

import csv
import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import replace
from itertools import chain, repeat

import numpy as np

from jtgraph.model.errors import InputError, OptionError, notice
from jtgraph.reading import thresholds as th
from jtgraph.reading.cells import Kind, is_bracketed, is_heading, kind, parts_recur, stem, vocabulary_size
from jtgraph.reading.decoding import MAX_LINE, Text
from jtgraph.reading.doubt import Doubt
from jtgraph.reading.formats.tokenizer import Tokens
from jtgraph.reading.grid import Block, Grid, as_texts, dense_blocks
from jtgraph.reading.read_options import ReadOptions

WHOLE_LINE = ""
_CANDIDATES = ("\t", ";", "|", ",")
_NAMES = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";", "none": WHOLE_LINE}

MAX_QUOTED = 1 << 20
"""The characters in a cell that runs over several lines."""
_ASCII = as_texts(map(chr, range(128)))

_REMARKS = ("#", "%", "@")
_NAMING = re.compile(r"@ITEM=(-?\d+)=(.*)")
_SEQUENCE = re.compile(r"(\d+ +|-1 +)+-2")
_UTILITIES = re.compile(r"\d+( +\d+)* *:-?[\d.]+:-?[\d.]+( +-?[\d.]+)*")

_LEAST_LINES = 8
_CHARACTERS_JUDGED = 200_000
_SEP_LINE = re.compile(r'"?sep=(.)"?[,;\t ]*', re.IGNORECASE)
_DOUBLED = ("::", "||")
_STAND_IN = "\x1f"
"""Takes the place of a separator of several characters."""
_FENCE = re.compile(r"```\w*")
_LABEL = re.compile(r"^([^\W\d]*[ #]?\d+) ?:(?!\d\d) *")


def named_separator(text: str) -> str:
    separator = _NAMES.get(text.lower(), text)
    if any(sign in separator for sign in '"\n\r'):
        raise OptionError(f'"{text}" is no separator. Give one or more characters, or tab, space or none.')
    return separator


def detect_separator(name: str, lines: list[str], request: ReadOptions) -> str:
    """Return what parts the cells. An unusual separator of earlier rows holds unless the lines show another."""
    lines, usual = list(filter(str.strip, lines)), request.usual_separator
    text = "\n".join(lines)
    if usual is not None and usual != " " and usual in text:
        return usual
    if doubled := next((sign for sign in _DOUBLED if _parts_records(sign, lines)), None):
        return doubled
    if lines and all(map(_is_one_list, lines)):
        return WHOLE_LINE
    parsed = {sign: rows for sign in _CANDIDATES if sign in text and _splits(rows := _parse(lines, sign), lines)}
    if parsed:
        return _likeliest(parsed)
    return " " if _spaces_part_cells(name, lines[1:] if lines[1:] and is_heading(lines[0]) else lines, request) else ","


def _likeliest(parsed: dict[str, list[list[str]]]) -> str:
    """Return the separator that gives an even grid, or else the fewest distinct cells."""
    tightest = min(parsed, key=lambda separator: (vocabulary_size(parsed[separator]), separator != ","))
    # An even grid is the outer structure, and the tightest separator may be that of a list in one of its columns.
    even = [s for s in parsed if _evenness(parsed[s]) and (s == tightest or _confined(tightest, parsed[s]))]
    return max(even, key=lambda separator: _evenness(parsed[separator]), default=tightest)


def _spaces_part_cells(name: str, lines: list[str], request: ReadOptions) -> bool:
    """Whether spaces separate cells, rather than the words of one name a line."""
    known, lines = request.known, list(map(str.strip, lines))
    mixed = [line for line in lines if re.search('" | "', line) and line.count('"') % 2 == 0]
    if known and _has_several(mixed) and '"' not in "".join(known):
        return True
    if any(" " in line for line in known.intersection(lines)):
        return False
    # A line in quotes is one cell, however many words it has.
    whole = any(line.startswith('"') and not _has_several([line]) for line in lines[1:])
    return request.usual_separator == " " or (
        not whole and _has_several(lines) and _are_words_cells(name, lines, known)
    )


def _has_several(lines: list[str]) -> bool:
    return any(len(row) > 1 for row in _parse(lines, " "))


def _parts_records(sign: str, lines: list[str]) -> bool:
    """Whether each line has the sign as often, after an id or between several cells. Names like `std::map` do not."""
    counts = {line.count(sign) for line in lines}
    if len(counts) != 1 or 0 in counts or (sign == "||" and any("|" in line.replace(sign, "") for line in lines)):
        return False
    records = min(counts) > 1 and not any(re.search(r"[,;\t]", line) for line in lines)
    return records or all(line.partition(sign)[0].isdecimal() for line in lines[1:] or lines)


def _is_one_list(line: str) -> bool:
    """Whether a line is in brackets, and not like `(a),(b)`, which is two names."""
    if not is_bracketed(line.strip().rstrip(",")):
        return False
    line = re.sub(r"np\.\w+\(.*?\)(?=[,\])}])", "", line)
    return not any(closing + separator in line.strip()[:-1] for closing in ")]}" for separator in _CANDIDATES)


def _parse(lines: list[str], separator: str) -> list[list[str]]:
    return list(csv.reader(lines, delimiter=separator, skipinitialspace=True))


def _splits(rows: list[list[str]], lines: list[str]) -> bool:
    """Whether the separator stands outside quotes, and elsewhere than in a title above lines of numbers."""
    split = [i for i, row in enumerate(rows) if len(row) > 1]
    if not split:
        return False
    below = lines[split[-1] + 1 :]
    return not (len(below) > len(split) and any(" " in line.strip() for line in below) and _all_typed(below))


def _evenness(rows: list[list[str]]) -> int:
    """How many rows have the usual width, if nearly all below any title do; else 0."""
    width = Counter(map(len, rows[len(rows) // 3 :])).most_common(1)[0][0]
    body = rows[next(i for i, row in enumerate(rows) if len(row) == width) :]
    count = sum(len(row) == width for row in body)
    return count if width > 1 and count >= max(2, th.EVEN * len(body), len(rows) / 2) else 0


def _confined(inner: str, rows: list[list[str]]) -> bool:
    width = Counter(map(len, rows)).most_common(1)[0][0]
    columns = list(zip(*(row for row in rows if len(row) == width), strict=True))
    holding = [column for column in columns if any(inner in c and kind(c.strip()) is Kind.TEXT for c in column[1:])]
    return len(holding) < width


def _all_typed(lines: list[str]) -> bool:
    return all(kind(word) is not Kind.TEXT for line in lines for word in line.split())


def _are_words_cells(name: str, lines: list[str], known: Collection[str]) -> bool:
    lower, words = lines[len(lines) // 2 :], " ".join(lines).split()
    if _all_typed(lower) or '" "' in "\n".join(lines):
        return True
    if sum(kind(word) is not Kind.TEXT or word in known for word in words) > len(words) / 2:
        return True
    numbered = all(stem(line.split()[0]) is not None and " " in line for line in lower)
    if not (numbered or (_words_are_items(set(lines)) and " " not in "".join(known))):
        return False
    Doubt(f"{name}: each word is read as a cell", {"a line is one name": {"separator": "none"}}).mention()
    return True


def _words_are_items(lines: set[str]) -> bool:
    """Whether each word of a line is an item.

    Letters and serials are items; other words are if they recur, since few names have three words.
    """
    rows = [set(line.split()) for line in lines]
    words = set().union(*rows)
    if all(len(word) == 1 or stem(word) is not None for word in words):
        return True
    long_lines = sum(len(row) > 2 for row in rows) >= len(rows) / 3
    return parts_recur(lines, " ") or (long_lines and len(words) < th.WORDS_RECUR * sum(map(len, rows)))


def split_lines(name: str, blocks: Iterator[list[str]], separator: str, line: int) -> Iterator[Block]:
    """Yield the lines as blocks of cells. `line` is the number of the first."""
    held: list[str] = []
    tokens = None
    for count, block in enumerate(filter(None, blocks)):
        lines = held + block
        if separator == WHOLE_LINE:
            rows = [[text.strip().removesuffix(",")] for text in lines]
            yield Block.of(rows, range(line, line + len(lines)), blanks=True)
        elif '"' in (text := separator.join(lines)):
            parsed, held = _quoted(name, lines, separator, line)
            yield parsed
        elif characters := _characters(text, lines, separator, line):
            yield characters
        else:
            # A small file is spared the tables.
            tokens = tokens or (Tokens(separator) if count > 1 else None)
            coded = tokens.block(lines, line) if tokens and tokens.pays else None
            yield coded or _plain(text, lines, separator, line)
        line += len(lines) - len(held)
        if sum(map(len, held)) > MAX_QUOTED:
            break
    if held:
        raise _open_quote(name, line)


def _split_at_several(name: str, blocks: Iterator[list[str]], separator: str, line: int) -> Iterator[Block]:
    """Yield the lines as blocks of cells, for a separator of several characters."""
    lines = ("\n".join(block).replace(separator, _STAND_IN).split("\n") for block in blocks if block)
    for block in split_lines(name, lines, _STAND_IN, line):
        # Within quotes it is text.
        quoted = block.codes is None and _STAND_IN in "".join(block.texts)
        yield _changed(block, lambda cell: cell.replace(_STAND_IN, separator)) if quoted else block


def _characters(text: str, lines: list[str], separator: str, line: int) -> Block | None:
    """Return a grid of single characters, such as 0 and 1, which needs no splitting; else None."""
    size, length = len(lines), len(lines[0])
    if length % 2 == 0 or len(text) != size * (length + 1) - 1 or not text.isascii() or len(set(map(len, lines))) > 1:
        return None
    data = np.frombuffer(text.encode(), np.uint8)
    codes = data[::2]
    if (data[1::2] != ord(separator)).any() or (codes == ord(separator)).any() or (codes <= ord(" ")).any():
        return None
    lengths = np.full(size, length // 2 + 1)
    return Block(_ASCII, lengths, np.arange(line, line + size), codes, blank=np.zeros(size, bool))


def _plain(text: str, lines: list[str], separator: str, line: int) -> Block:
    """Split lines that hold no quotes. `text` is the lines with the separator between them."""
    numbers = np.arange(line, line + len(lines))
    if separator == " ":
        rows = list(map(str.split, lines))
        lengths = np.fromiter(map(len, rows), np.int64, len(rows))
        return Block(as_texts(chain.from_iterable(rows)), lengths, numbers, blank=lengths == 0)
    lengths = np.fromiter(map(str.count, lines, repeat(separator)), np.int64, len(lines)) + 1
    blank = np.array([not own[:1].isalnum() and not own.replace(separator, "").strip() for own in lines])
    return Block(as_texts(text.split(separator)), lengths, numbers, blank=blank)


def _quoted(name: str, lines: list[str], separator: str, line: int) -> tuple[Block, list[str]]:
    """The whole rows, and the lines of a last row whose quote is still open."""
    if separator == " ":
        lines = [text.strip() for text in lines]
    # The extra line comes back as a row of its own unless a quote is open.
    reader = csv.reader((text + "\n" for text in (*lines, "")), delimiter=separator, skipinitialspace=True)
    rows, starts, start = [], [], 0
    for row in reader:
        if reader.line_num > len(lines):
            break
        if reader.line_num > start + 1 and not _closes_cleanly(lines[start : reader.line_num], separator):
            raise _open_quote(name, line + start)
        rows.append(row)
        starts.append(line + start)
        start = reader.line_num
    return Block.of(rows, starts, blanks=True), lines[start:]


def _closes_cleanly(lines: list[str], separator: str) -> bool:
    """A stray quote runs on to the next one, which then has text straight after it."""
    try:
        list(csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True))
    except csv.Error:
        return False
    return True


def _open_quote(name: str, line: int) -> InputError:
    return InputError(f"{name}, line {line}: a quote opens and is not closed. Close it, or take it out.")


def is_spmf(lines: list[str], known: Collection[str]) -> bool:
    """Whether the lines hold something that plain FIMI does not, and that is no `known` item."""
    lines = [line.strip() for line in lines if line.strip()]
    if any(line.startswith(("@CONVERTED_FROM", "@ITEM=")) for line in lines):
        return True
    if _would_lose_items(lines, known):
        return False
    data = [line for line in lines if not line.startswith(_REMARKS)]
    if not any(" " in line for line in data):
        return _are_lone_utilities(data, known)
    if all(map(_SEQUENCE.fullmatch, data)) or all(map(_UTILITIES.fullmatch, data)):
        return True
    return len(data) < len(lines) and all(map(_is_set_of_numbers, data))


def _is_set_of_numbers(line: str) -> bool:
    words = line.split()
    return "".join(words).isdigit() and len(set(words)) == len(words)


def _would_lose_items(lines: list[str], known: Collection[str]) -> bool:
    """Whether SPMF's end of a sequence, or the start of one of these remarks, is a known item."""
    return "-2" in known or any(line.startswith(_REMARKS) and line.split()[0] in known for line in lines)


def _are_lone_utilities(lines: list[str], known: Collection[str]) -> bool:
    """Whether each line is one item with its utilities, such as 3:5:5. Only known items tell that from a time."""
    if not all(map(_UTILITIES.fullmatch, lines)):
        return False
    return any(line.partition(":")[0] in known for line in lines) and ":" not in "".join(known)


def spmf_grid(text: Text) -> Grid:
    # Names may follow the lines that use them.
    names = {match[1]: match[2] for line in text.lines() if "@" in line and (match := _NAMING.match(line.strip()))}
    blocks = dense_blocks(_rows(text.name, text.lines(), names), blanks=True)
    details: dict[str, object] = {"format": "SPMF", "encoding": text.encoding}
    return Grid(text.name, blocks, details, unit="line", headless=True, layout="baskets")


def _rows(name: str, lines: Iterable[str], names: dict[str, str]) -> Iterator[tuple[int, list[str]]]:
    extra = None
    for number, line in enumerate(map(str.strip, lines), 1):
        if line.startswith(_REMARKS):
            continue
        words = line.split()
        if ":" in line and _UTILITIES.fullmatch(line):
            words, extra = line.partition(":")[0].split(), "utilities"
        elif line.endswith("-2"):
            words, extra = [word for word in words if word not in ("-1", "-2")], "the order of its sequences"
        yield number, [names.get(word, word) for word in words]
    if extra:
        notice(f"{name}: each line is read as a set of items, without {extra}.")


def delimited_grid(name: str, blocks: Iterator[list[str]], request: ReadOptions, details: dict[str, object]) -> Grid:
    """Return the grid of some lines of text, which `blocks` gives many at a time."""
    csv.field_size_limit(max(csv.field_size_limit(), MAX_LINE + MAX_QUOTED))
    head, first = _first_lines(blocks)
    stated = request.separator
    if head and (declared := _SEP_LINE.fullmatch(head[0])):
        head, first = head[1:], first + 1
        stated = declared[1] if stated is None else stated
    judged = _telling_lines(head)
    separator = detect_separator(name, judged, request) if stated is None else named_separator(stated)
    blocks = chain([head], blocks)
    details = details | {"separator": separator}
    if len(separator) > 1:
        return Grid(name, _split_at_several(name, blocks, separator, first), details, unit="line")
    if separator not in (WHOLE_LINE, ":") and _has_labels(judged, request.known):
        notice(f"{name}: what stands before the colon on each line is read as a cell of its own.")
        blocks = ([_LABEL.sub(lambda label: label[1] + separator, line) for line in lines] for lines in blocks)
    grid = Grid(name, split_lines(name, blocks, separator, first), details, unit="line")
    return grid if separator == WHOLE_LINE else _by_its_quotes(grid, head, separator, request.known)


def _first_lines(blocks: Iterator[list[str]]) -> tuple[list[str], int]:
    """Take enough lines to judge by, and return them with the number of the first."""
    head = next(blocks, [])
    while len(head) < _LEAST_LINES and (more := next(blocks, None)):
        head += more
    if head and _FENCE.fullmatch(head[0]):
        # Pasted from a chat or a notebook.
        return [line for line in head[1:] if line != "```"], 2
    return head, 1


def _by_its_quotes(grid: Grid, head: list[str], separator: str, known: Collection[str]) -> Grid:
    """Return the grid without the bare NA of R, or the single quotes of Python and SQL."""
    if _marks_missing(head, separator):
        notice(f"{grid.name} quotes its text, as R does, so NA without quotes is read as a missing cell.")
        return replace(grid, blocks=(_changed(block, _without_na) for block in grid.blocks), gap="NA")
    if _has_single_quotes(_telling_lines(head), separator, known):
        return replace(grid, blocks=(_changed(block, _unquoted) for block in grid.blocks))
    return grid


def _telling_lines(head: list[str]) -> list[str]:
    """The first lines; and later ones too where those show no separator, as when baskets are sorted by size."""
    lines = head[: th.TELLING_LINES]
    if not any(re.search(r"[,;|\t]|\d \d", line) for line in lines):
        lines += head[th.TELLING_LINES :][-th.TELLING_LINES :]
    return [line[:_CHARACTERS_JUDGED] for line in lines]


def _has_labels(lines: list[str], known: Collection[str]) -> bool:
    """Whether each line starts with a name of its own and a colon, as in `T1: tea, jam`."""
    labels = [_LABEL.match(line) for line in lines if line.strip()]
    # One line shows nothing by itself.
    telling = len(labels) > 1 or (bool(known) and ":" not in "".join(known))
    return telling and len({label[1] for label in labels if label}) == len(labels) > 0


def _marks_missing(lines: list[str], separator: str) -> bool:
    """Whether text is always in quotes, and NA never is."""
    text = "\n".join(lines)
    if not text.startswith('"') or "NA" not in text or '"NA"' in text:
        return False
    bare = set(re.sub(r'"[^"]*"', "", text).replace("\n", separator).split(separator))
    words = {cell for cell in bare if re.search(r"[^\W\d]", cell) and not re.fullmatch(r"[-\d.,]+e[-+]\d+", cell)}
    # One name that needed its quotes does not show that all text gets them.
    return "NA" in words and words <= {"NA", "TRUE", "FALSE", "NaN"} and re.search(r'"\w*"', text) is not None


def _has_single_quotes(lines: list[str], separator: str, known: Collection[str]) -> bool:
    """Whether every word is in single quotes, as in Python or SQL."""
    if not any("'" in line for line in lines[:2]):
        return False
    cells = [cell.strip() for line in lines for cell in line.split(separator) if any(map(str.isalpha, cell))]
    telling = len(cells) > 1 or bool(known)
    return telling and bool(cells) and all(_unquoted(cell) != cell and cell not in known for cell in cells)


def _without_na(cell: str) -> str:
    return "" if cell == "NA" else cell


def _unquoted(cell: str) -> str:
    text = cell.strip()
    return text[1:-1] if len(text) > 1 and text[0] == text[-1] == "'" else cell


def _changed(block: Block, change: Callable[[str], str]) -> Block:
    return replace(block, texts=as_texts(map(change, block.cells(slice(None)))), codes=None)
