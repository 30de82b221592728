"""What a sheet's file says of its cells besides their values: which are merged, and which are hidden."""

import posixpath
import re
import zipfile
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import partial
from typing import IO, NamedTuple
from xml.etree.ElementTree import fromstring, iterparse

from python_calamine import CalamineSheet, MergedCellsNotSupported

Span = tuple[int, int, int]
"""A merged cell's column, and its first and last row, all from 0."""

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_MARK = re.compile(rb'hidden=["\'](1|true)|:visibility="(collapse|filter)|rows-spanned="(?!1")')
_HIDDEN = re.compile(rb'<(?:\w+:)?(row|col)\s([^<>]*\bhidden=["\'](?:1|true)[^<>]*)>')


class Marks(NamedTuple):
    merged: list[Span]
    hidden: Counter[str]
    """How many of the kinds `row` and `column`."""


def marks_of(stream: IO[bytes], sheet: CalamineSheet) -> Marks:
    """Return a sheet's marks. Those that calamine does not give are looked up in the XML of .xlsx and .ods."""
    marks = Marks([], Counter())
    with suppress(MergedCellsNotSupported):
        ranges = sheet.merged_cell_ranges
        marks.merged.extend((left, top, bottom) for (top, left), (bottom, _) in ranges if bottom > top)
    if zipfile.is_zipfile(stream):
        with zipfile.ZipFile(stream) as book, suppress(KeyError, StopIteration):
            (_read_ods if "content.xml" in book.namelist() else _read_xlsx)(book, sheet.name, marks)
    return marks


def _marked_pieces(book: zipfile.ZipFile, member: str) -> Iterator[bytes]:
    """Yield those pieces of a large XML file, cut between tags, that have any mark."""
    rest = b""
    with book.open(member) as file:
        while more := file.read(1 << 20):
            piece, _, rest = (rest + more).rpartition(b">")
            if (b"hidden=" in piece or member == "content.xml") and _MARK.search(piece):
                yield piece + b">"


def _read_xlsx(book: zipfile.ZipFile, name: str, marks: Marks) -> None:
    sheet = next(
        own for own in fromstring(book.read("xl/workbook.xml")).iterfind(".//{*}sheet") if own.get("name") == name
    )
    link = next(value for key, value in sheet.items() if key.endswith("}id"))
    target = next(
        own.attrib["Target"] for own in fromstring(book.read("xl/_rels/workbook.xml.rels")) if own.get("Id") == link
    )
    for piece in _marked_pieces(book, posixpath.join("xl", target).lstrip("/")):
        for tag, attributes in _HIDDEN.findall(piece):
            ends = [int(end) for end in re.findall(rb'\b(?:min|max)=["\'](\d{1,7})', attributes)] or [0]
            marks.hidden["row" if tag == b"row" else "column"] += max(ends) - min(ends) + 1


def _read_ods(book: zipfile.ZipFile, name: str, marks: Marks) -> None:
    if not any(_marked_pieces(book, "content.xml")):
        return
    wanted, row, column = False, 0, 0
    with book.open("content.xml") as file:
        for _, node in iterparse(file, ["start"]):
            tag, get = node.tag.removeprefix(_TABLE), partial(_attribute, node.attrib)
            rows, columns = int(get("number-rows-repeated")), int(get("number-columns-repeated"))
            if tag == "table":
                wanted, row = get("name") == name, 0
            elif tag == "table-row":
                row, column = row + rows, 0
            elif tag.endswith("table-cell"):
                if wanted and (span := int(get("number-rows-spanned"))) > 1:
                    marks.merged.append((column, row - 1, row + span - 2))
                column += columns
            if wanted and tag in ("table-row", "table-column") and get("visibility") in ("collapse", "filter"):
                marks.hidden[tag.removeprefix("table-")] += rows * columns
            node.clear()


def _attribute(attributes: Mapping[str, str], name: str) -> str:
    return attributes.get(_TABLE + name, "1")
