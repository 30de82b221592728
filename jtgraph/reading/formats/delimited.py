"""CSV, TSV and FIMI: what the first lines say about the file, and the grid that follows from it."""

import csv
import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import chain

from jtgraph.model.errors import notice
from jtgraph.reading.formats.separators import WHOLE_LINE, detect_separator, named_separator
from jtgraph.reading.formats.splitting import MAX_QUOTED, split_lines
from jtgraph.reading.grid import Block, Grid, as_texts
from jtgraph.reading.request import Request
from jtgraph.reading.text import MAX_LINE

_LEAST_LINES = 8
_LINES_JUDGED = 500
_CHARACTERS_JUDGED = 200_000
_SEP_LINE = re.compile(r'"?sep=(.)"?[,;\t ]*', re.IGNORECASE)
_FENCE = re.compile(r"```\w*")
_LABEL = re.compile(r"^([^\W\d]*[ #]?\d+) ?:(?!\d\d) *")


def delimited_grid(name: str, blocks: Iterator[list[str]], request: Request, details: dict[str, object]) -> Grid:
    """`blocks` are the lines, many at a time."""
    csv.field_size_limit(max(csv.field_size_limit(), MAX_LINE + MAX_QUOTED))
    head, first = next(blocks, []), 1
    while len(head) < _LEAST_LINES and (more := next(blocks, None)):
        head += more
    if head and _FENCE.fullmatch(head[0]):
        # Pasted from a chat or a notebook.
        head, first = [line for line in head[1:] if line != "```"], 2
    stated = request.separator
    if head and (declared := _SEP_LINE.fullmatch(head[0])):
        head, first = head[1:], first + 1
        stated = declared[1] if stated is None else stated
    judged = _telling_lines(head)
    separator = detect_separator(name, judged, request.known) if stated is None else named_separator(stated)
    blocks = chain([head], blocks)
    if separator != WHOLE_LINE and _has_labels(judged):
        notice(f"{name}: what stands before the colon on each line is read as a cell of its own.")
        blocks = ([_LABEL.sub(lambda label: label[1] + separator, line) for line in lines] for lines in blocks)
    parsed = split_lines(name, blocks, separator, first)
    if separator != WHOLE_LINE and _marks_missing(head, separator):
        notice(f"{name} quotes its text, as R does, so NA without quotes is read as a missing cell.")
        parsed = (_changed(block, _without_na) for block in parsed)
    elif separator != WHOLE_LINE and _has_single_quotes(judged, separator):
        parsed = (_changed(block, _unquoted) for block in parsed)
    return Grid(name, parsed, details | {"separator": separator}, unit="line")


def _telling_lines(head: list[str]) -> list[str]:
    """The first lines; and later ones too where those show no separator, as when baskets are sorted by size."""
    lines = head[:_LINES_JUDGED]
    if not any(re.search(r"[,;|\t]|\d \d", line) for line in lines):
        lines += head[_LINES_JUDGED:][-_LINES_JUDGED:]
    return [line[:_CHARACTERS_JUDGED] for line in lines]


def _has_labels(lines: list[str]) -> bool:
    """Whether each line starts with a name of its own and a colon, as in `T1: tea, jam`."""
    labels = [_LABEL.match(line) for line in lines if line.strip()]
    return len({label[1] for label in labels if label}) == len(labels) > 1


def _marks_missing(lines: list[str], separator: str) -> bool:
    """Whether text is always in quotes, and NA never is."""
    text = "\n".join(lines)
    if not text.startswith('"') or "NA" not in text or '"NA"' in text:
        return False
    bare = set(re.sub(r'"[^"]*"', "", text).replace("\n", separator).split(separator))
    words = {cell for cell in bare if re.search(r"[^\W\d]", cell) and not re.fullmatch(r"[-\d.,]+e[-+]\d+", cell)}
    # One name that needed its quotes does not show that all text gets them.
    return "NA" in words and words <= {"NA", "TRUE", "FALSE", "NaN"} and re.search(r'"\w*"', text) is not None


def _has_single_quotes(lines: list[str], separator: str) -> bool:
    """Whether every word is in single quotes, as in Python or SQL."""
    if not any("'" in line for line in lines[:2]):
        return False
    cells = [cell.strip() for line in lines for cell in line.split(separator) if any(map(str.isalpha, cell))]
    return len(cells) > 1 and all(_unquoted(cell) != cell for cell in cells)


def _without_na(cell: str) -> str:
    return "" if cell == "NA" else cell


def _unquoted(cell: str) -> str:
    text = cell.strip()
    return text[1:-1] if len(text) > 1 and text[0] == text[-1] == "'" else cell


def _changed(block: Block, change: Callable[[str], str]) -> Block:
    return replace(block, texts=as_texts(map(change, block.cells(slice(None)))), codes=None)
