"""SPMF: FIMI lines, with comments and with `@ITEM=7=tea` to name the numbers."""

import re
from collections.abc import Iterable, Iterator

from jtgraph.model.errors import notice
from jtgraph.reading.grid import Grid, dense_blocks
from jtgraph.reading.text import Text

_REMARKS = ("#", "%", "@")
_NAMING = re.compile(r"@ITEM=(-?\d+)=(.*)")
_SEQUENCE = re.compile(r"(\d+ +|-1 +)+-2")
_UTILITIES = re.compile(r"\d+( +\d+)* *:-?[\d.]+:-?[\d.]+( +-?[\d.]+)*")


def is_spmf(lines: list[str]) -> bool:
    """Whether the lines hold something that plain FIMI does not."""
    lines = [line.strip() for line in lines if line.strip()]
    if any(line.startswith(("@CONVERTED_FROM", "@ITEM=")) for line in lines):
        return True
    data = [line for line in lines if not line.startswith(_REMARKS)]
    if not any(" " in line for line in data):
        return False
    if all(map(_SEQUENCE.fullmatch, data)) or all(map(_UTILITIES.fullmatch, data)):
        return True
    rows = [line.split() for line in data]
    return len(data) < len(lines) and all("".join(row).isdigit() and len(set(row)) == len(row) for row in rows)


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
