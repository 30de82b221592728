"""Baskets, records and mappings, as Python collections or as JSON and JSON Lines."""

import json
import re
import sys
from collections.abc import Iterable, Iterator, Mapping
from itertools import chain, islice
from typing import Any

import ijson

from jtgraph.model.errors import InputError, LimitError
from jtgraph.reading.cells import Kind, is_flag, is_heading, is_list, kind, stem
from jtgraph.reading.decoding import MAX_LINE, Text
from jtgraph.reading.grid import MAX_DEPTH, Grid, as_cell, as_names, dense_blocks, is_nested, sparse_blocks, too_deep
from jtgraph.reading.read_options import ReadOptions

Numbered = Iterator[tuple[int, Any]]
_HEAD = 200

Event = tuple[str, Any]
_LINES_SUFFIXES = (".jsonl", ".ndjson")
_START = re.compile(
    r'\s*(\[\s*(\[|\{\s*["}]|\]\s*(\n|$)|".*?"\s*[,\]]|[-\d.]+\s*[,\]].*\]|\d+\]\n)|\{\s*(".*?"\s*:|\}))'
)
_ARRAY = re.compile(r"\[ *\d+( +\d+)+\]")
_DECODER = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=lambda _: None)
_OPENINGS = ("start_array", "start_map")


def rows_grid(name: str, rows: Numbered, request: ReadOptions, details: dict[str, object], unit: str = "row") -> Grid:
    """A grid from baskets or from records, whichever the first is."""
    head = list(islice(((n, _settled(row)) for n, row in rows), _HEAD))
    rows = chain(head, rows)
    if head and isinstance(head[0][1], Mapping):
        names: list[str] = []
        return Grid(name, sparse_blocks(_records(f"{name}, {unit}", rows, names)), details, unit, names, fill=[])
    first = [row for _, row in _baskets(f"{name}, {unit}", iter(head))]
    blocks = dense_blocks(_baskets(f"{name}, {unit}", rows))

    headed = (
        bool(first)
        and len(first[0]) > 1
        and request.usual_columns.keys() >= set(first[0])
        and not request.known >= {*first[0]}
    )
    if request.layout or request.basket or request.item or request.header or request.only or headed:
        plain = request.layout == "baskets" and not request.header
        return Grid(name, blocks, details, unit, headless=plain, layout="baskets" if plain else None)
    if _is_matrix(first[1:] or first, sets=any(isinstance(row, set | frozenset) for _, row in head)):
        return Grid(name, blocks, details, unit, layout="table")
    return Grid(name, blocks, details, unit, headless=True, layout="baskets")


def mapping_grid(name: str, mapping: Mapping[Any, Any], request: ReadOptions, details: dict[str, object]) -> Grid:
    """Return the grid of a mapping.

    A mapping holds columns, as a frame's `to_dict` gives them, or else a basket or a record for each key.
    """
    values = list(mapping.values())
    if values and all(isinstance(value, Mapping) for value in values):
        alike = all(value.keys() == values[0].keys() for value in values)
        if alike and values[0] and _are_rows(values[0]) and not _are_rows(mapping):
            return columns_grid(name, list(mapping), ([value[row] for value in values] for row in values[0]), details)
    elif _is_record(mapping):
        values = [mapping]
    elif _are_columns(mapping):
        return columns_grid(name, list(mapping), zip(*values, strict=True), details)
    return rows_grid(name, enumerate(values, 1), request, details)


def columns_grid(name: str, names: list[Any], rows: Iterable[Any], details: dict[str, object]) -> Grid:
    cells = ((n, list(map(as_cell, row if is_nested(row) else [row]))) for n, row in enumerate(rows, 1))
    return Grid(name, dense_blocks(cells), details, names=[as_cell(column) for column in names])


def _settled(row: Any) -> Any:
    """Return a row that can be read twice, which a generator cannot."""
    return list(row) if isinstance(row, Iterator) else row


def _baskets(where: str, rows: Numbered) -> Iterator[tuple[int, list[str]]]:
    for number, row in rows:
        if isinstance(row, str | bytes | Mapping) or not isinstance(row, Iterable):
            if as_cell(row):
                raise InputError(
                    f'{where} {number}: expected a basket, such as ["tea", "jam"], but found {str(row)[:40]!r}. '
                    "Give each basket as a list of its items."
                )
            row = []
        yield number, as_names(row)


def _records(where: str, rows: Numbered, names: list[str]) -> Iterator[tuple[int, dict[int, str]]]:
    places: dict[str, int] = {}
    for number, record in rows:
        if not isinstance(record, Mapping):
            raise InputError(f"{where} {number}: expected fields with names, like the first. Make all rows alike.")
        cells = {}
        for key, cell in _fields(record, "", 0):
            if key not in places:
                places[key] = len(names)
                names.append(key)
            cells[places[key]] = cell
        yield number, cells


def _fields(record: Mapping[Any, Any], prefix: str, depth: int) -> Iterator[tuple[str, str]]:
    if depth > MAX_DEPTH:
        raise too_deep("a record")
    for key, value in record.items():
        if isinstance(value, dict) and not is_list(str(key)):
            yield from _fields(value, f"{prefix}{key}.", depth + 1)
        else:
            yield f"{prefix}{key}", as_cell(value)


def _is_matrix(rows: list[list[str]], *, sets: bool) -> bool:
    """Whether rows of one length hold flags, or counts with repeated zeros, and so cannot be baskets."""
    if sets or len({len(row) for row in rows}) != 1:
        return False
    cells = {cell for row in rows for cell in row if cell}
    if cells and cells <= {"True", "False"}:
        return True
    if all(map(is_flag, cells)):
        return any(len(set(row)) < len(row) for row in rows) and bool(cells)
    return all(kind(cell) is Kind.NUMBER for cell in cells) and any(row.count("0") > 1 for row in rows)


def _are_rows(keys: Iterable[Any]) -> bool:
    """Whether the keys are numbers or serials, as those of a frame's index mostly are."""
    return all(stem(str(key)) is not None for key in keys)


def _is_record(mapping: Mapping[Any, Any]) -> bool:
    return not all(value is None or (is_nested(value) and not isinstance(value, Mapping)) for value in mapping.values())


def _are_columns(mapping: Mapping[Any, Any]) -> bool:
    """Whether the values are lists of one length, of which one repeats a value or has a column's name."""
    values = list(mapping.values())
    if any(value is None or isinstance(value, set | frozenset) for value in values) or len(set(map(len, values))) != 1:
        return False
    if any(is_heading(str(key)) and not any(map(str.isdigit, str(key))) for key in mapping):
        return True
    heads = [[as_cell(cell) for cell in islice(value, _HEAD)] for value in values[:_HEAD]]
    flags = all(is_flag(cell) for head in heads for cell in head)
    return flags or sum(len(set(head)) < len(head) for head in heads) >= len(heads) / 2


def is_json(head: str, suffix: str) -> bool:
    if suffix in (".json", *_LINES_SUFFIXES):
        return True
    return _START.match(head[:4096]) is not None and not any(map(_is_python, head.split("\n")[:100]))


def _is_python(line: str) -> bool:
    """Whether a line is a printed list.

    Python prints a list's names in single quotes, unless one holds an apostrophe, and NumPy prints no commas.
    """
    if _ARRAY.fullmatch(line):
        return True
    return line.startswith(("['", '["')) and line.endswith("]") and "'" in line and not _is_whole(line)


def json_grid(text: Text, head: str, request: ReadOptions) -> Grid:
    first, _, rest = head.lstrip().partition("\n")
    if (rest.strip() and _is_whole(first)) or (text.file.suffix in _LINES_SUFFIXES and first.strip() not in "[{"):
        details: dict[str, object] = {"format": "JSON Lines", "encoding": text.encoding}
        return rows_grid(text.name, json_lines(text), request, details, "line")
    details = {"format": "JSON", "encoding": text.encoding}
    events = _events(text)
    event, _ = next(events)
    if event == "start_map":
        return _object_grid(text.name, events, request, details)
    if event != "start_array":
        raise InputError(f'{text.name} holds one JSON value. Give a list of baskets, such as [["tea", "jam"]].')
    rows = chain(_elements(text.name, events), _no_more_lists(text.name, events))
    return rows_grid(text.name, enumerate(rows, 1), request, details)


def _is_whole(line: str) -> bool:
    try:
        _DECODER.decode(line)
    except (ValueError, RecursionError):
        return False
    return True


def json_lines(text: Text) -> Iterator[tuple[int, Any]]:
    """Yield each line's number and value, with numbers as they are written."""
    for number, line in enumerate(text.lines(), 1):
        if not line.strip():
            continue
        try:
            yield number, _DECODER.decode(line)
        except RecursionError:
            raise too_deep(f"{text.name}, line {number}") from None
        except json.JSONDecodeError as error:
            raise InputError(
                f"{text.name}, line {number}: not JSON at column {error.colno} ({error.msg}). Mend the line."
            ) from error


def json_list(text: Text) -> Iterator[Any]:
    """Yield the elements of a file that holds one list."""
    events = _events(text)
    next(events)
    return chain(_elements(text.name, events), _no_more_lists(text.name, events))


def _events(text: Text) -> Iterator[Event]:
    found = ijson.sendable_list()
    parser = ijson.basic_parse_coro(found)
    waiting = 0
    try:
        for piece in filter(None, text.pieces()):
            if re.search(r"[\[:,]\s*-?\d{4000}", piece):
                raise ValueError("a number is too long")
            parser.send(piece.encode("utf-8", "replace"))
            waiting = 0 if found else waiting + len(piece)
            if waiting > MAX_LINE:
                raise LimitError(
                    f"{text.name} has a value over the limit of {MAX_LINE:,} characters. Check its quotes."
                )
            yield from found
            found.clear()
        parser.close()
    except InputError:
        raise
    except (ijson.JSONError, ValueError, ArithmeticError) as error:
        raise _malformed(text, error) from error
    yield from found


def _malformed(text: Text, error: Exception) -> InputError:
    """The streaming parser keeps no line numbers, so a small file is parsed again to find the place."""
    reason = error.args[0] if error.args else ""
    reason = reason.decode("utf-8", "replace") if isinstance(reason, bytes) else str(reason)
    where, reason = text.name, " ".join(reason.split("\n")[0].split())
    if len(text.file.head(MAX_LINE)) < MAX_LINE:
        try:
            _DECODER.decode("".join(text.pieces()))
        except json.JSONDecodeError as located:
            where, reason = f"{text.name}, line {located.lineno}", f"{located.msg}, at column {located.colno}"
        except RecursionError:
            pass
    return InputError(f"{where}: not valid JSON ({reason}). Mend it, or check that the whole file was saved.")


def _value(name: str, event: Event, events: Iterator[Event], depth: int) -> Any:
    kind, value = event
    if kind not in _OPENINGS:
        return sys.intern(str(value)) if kind in ("string", "number") else value
    if depth >= MAX_DEPTH:
        raise too_deep(name)
    if kind == "start_array":
        return list(_elements(name, events, depth + 1))
    return {key: _value(name, next(events), events, depth + 1) for key in _keys(events)}


def _elements(name: str, events: Iterator[Event], depth: int = 1) -> Iterator[Any]:
    for event in events:
        if event[0] == "end_array":
            return
        yield _value(name, event, events, depth)


def _keys(events: Iterator[Event]) -> Iterator[str]:
    for event, key in events:
        if event == "end_map":
            return
        yield key


def _object_grid(name: str, events: Iterator[Event], request: ReadOptions, details: dict[str, object]) -> Grid:
    """Return the grid of a JSON object.

    An object wraps the list of rows, which is then streamed; or else it is the data itself.
    """
    members: dict[str, Any] = {}
    for key in _keys(events):
        event = next(events)
        if event[0] != "start_array":
            members[key] = _value(name, event, events, 1)
            continue
        first = next(events)
        elements = _elements(name, chain([first], events), 2)
        if first[0] in _OPENINGS:
            rows = chain(elements, _no_more_lists(name, events))
            if isinstance(members.get("columns"), list):
                return columns_grid(name, members["columns"], rows, details)
            return rows_grid(name, enumerate(rows, 1), request, details)
        members[key] = list(elements)

    list(events)
    return mapping_grid(name, members, request, details)


def _no_more_lists(name: str, events: Iterator[Event]) -> Iterator[Any]:
    """Read to the end, so that damage there is noticed and no second list of rows is dropped."""
    depth, last = 0, ""
    for event, _ in events:
        if depth == 1 and last == "start_array" and event in _OPENINGS:
            raise InputError(f"{name} holds several lists of rows. Save the one to read in a file of its own.")
        depth += (event in _OPENINGS) - event.startswith("end")
        last = event
    yield from ()
