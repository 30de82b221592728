"""The formats with named columns: mlxtend's frame and its CSV, and what arules writes or prints."""

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import Any, NamedTuple

from jtgraph.model.consistency import braces
from jtgraph.model.errors import InputError
from jtgraph.reading.itemsets.cells import has_bare_comma, python_items, r_items
from jtgraph.reading.itemsets.listing import Entry, Listing, Unit, Unreadable, parse_count, parse_support, rules_error
from jtgraph.reading.text import Text

_ROLES = (("itemsets", "itemset", "items"), ("count", "support_count", "freq"), ("support",))
_RULE_COLUMNS = {"rules", "lhs", "antecedents", "antecedent", "antecedants"}
_SEPARATORS = ",;\t| "


class Header(NamedTuple):
    line: int
    separator: str
    names: list[str]


class _Row(NamedTuple):
    place: str
    items: Any
    count_text: str | None
    support_text: str | None


def find_header(name: str, lines: Sequence[str]) -> Header | None:
    """The first line that names a column of itemsets and one of supports or counts."""
    for number, line in enumerate(lines, 1):
        for separator in _SEPARATORS:
            cells = re.split(" +" if separator == " " else re.escape(separator), line.strip(" "))
            names = [cell.strip().strip("\"'").strip().lower() for cell in cells]
            if _columns(name, names):
                return Header(number, separator, names)
    return None


def read_table(text: Text, header: Header) -> Listing:
    columns = _columns(text.name, header.names)
    rows = []
    for number, cells in _records(text, header):
        # R leaves the column of row names out of the header, and pandas does when it prints.
        cells = cells[1:] if _is_numbered(cells, len(header.names)) else cells
        if [cell.strip().lower() for cell in cells] == header.names:
            continue
        if len(cells) <= max(i for i in columns if i is not None) or any(map(str.strip, cells[len(header.names) :])):
            raise InputError(
                f"{text.name}, line {number}: {len(cells)} cells, but the header has {len(header.names)}. "
                "The file may be cut short, or an itemset may lack its quotes."
            )
        items, count, support = (None if i is None else cells[i] for i in columns)
        rows.append(_Row(f"line {number}", items, count, support))
    return _listing(text.name, header.names, rows)


def read_frame(frame: Any) -> Listing:
    """A pandas or Polars frame."""
    labels = list(frame.columns)
    names = [str(label).strip().lower() for label in labels]
    columns = _columns("the frame", names)
    if not columns:
        raise InputError(
            f'the frame needs the columns "itemsets" and "support" or "count", but has {braces(names[:8])}. '
            "Pass what mlxtend's apriori or fpgrowth returns."
        )
    items, counts, supports = ([None] * len(frame) if i is None else list(frame[labels[i]]) for i in columns)
    rows = [
        _Row(f"row {i}", cell, None if columns[1] is None else str(count), None if columns[2] is None else str(support))
        for i, (cell, count, support) in enumerate(zip(items, counts, supports, strict=True))
    ]
    return _listing("the frame", names, rows)


def _columns(name: str, names: list[str]) -> list[int | None]:
    """Where the itemsets, counts and supports are; nothing if these names are no such header."""
    if _RULE_COLUMNS.intersection(names) and not {"support", "confidence"}.isdisjoint(names):
        raise rules_error(name)
    items, count, support = (next((names.index(n) for n in role if n in names), None) for role in _ROLES)
    return [] if items is None or (count is None and support is None) else [items, count, support]


def _records(text: Text, header: Header) -> Iterator[tuple[int, list[str]]]:
    brackets = "()" if header.separator == " " and "itemsets" in header.names else "{}"
    lines = (_quoted(line.strip(" "), brackets) + "\n" for line in islice(text.lines(), header.line, None))
    reader = csv.reader(lines, delimiter=header.separator, skipinitialspace=True)
    try:
        for cells in reader:
            if any(map(str.strip, cells)) and not (cells[0].startswith("#") and not any(cells[1:])):
                yield header.line + reader.line_num, cells
    except csv.Error as error:
        raise InputError(f"{text.name}, line {header.line + reader.line_num}: {error}. Check its quotes.") from error


def _quoted(line: str, brackets: str) -> str:
    """R and pandas print a set with no quotes, though it may hold the separator."""
    opening = re.search("(frozenset)?" + re.escape(brackets[0]), line)
    start, stop = opening.start() if opening else -1, line.rfind(brackets[1]) + 1
    if not 0 <= start < stop or '"' in line[:start] or line[:start].endswith("("):
        return line
    return line[:start] + '"' + line[start:stop].replace('"', '""') + '"' + line[stop:]


def _is_numbered(cells: list[str], width: int) -> bool:
    return len(cells) == width + 1 and bool(cells[-1].strip()) and cells[0].strip("[] ").isdecimal()


def _listing(name: str, names: list[str], rows: list[_Row]) -> Listing:
    from_r = "itemsets" not in names and not any(re.match(r"\s*(frozenset|[\[({]['\"])", str(r.items)) for r in rows)
    spaced = from_r and not any(has_bare_comma(str(row.items)) for row in rows)
    entries = []
    for place, cell, count, support in rows:
        try:
            items = _items(cell, from_r, spaced)
            counted = None if count is None else parse_count(count)
            entries.append(Entry(place, items, counted, None if support is None else parse_support(support)))
        except Unreadable as error:
            raise InputError(f"{name}, {place}: {error}") from error
    units: tuple[Unit, ...] = (Unit.FRACTION,)
    if any("%" in (row.support_text or "") for row in rows):
        units = (Unit.PERCENT,)
    elif any((entry.support or 0) > 1 for entry in entries):
        units = (Unit.COUNT, Unit.PERCENT)
    return Listing(name, "arules" if from_r else "mlxtend", entries, units)


def _items(cell: Any, from_r: bool, spaced: bool) -> tuple[str, ...]:
    if isinstance(cell, str):
        return r_items(cell, spaced=spaced) if from_r else python_items(cell)
    if not isinstance(cell, Iterable):
        raise Unreadable(f"{cell!r} is not a set of items.")
    return tuple(map(str, cell))
