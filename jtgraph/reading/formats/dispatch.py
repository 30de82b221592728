"""Which format a source is in, and which files are refused as data.

A file is judged by its content, since names mislead and pipes have none.
"""

import os
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import replace
from typing import Any

import numpy as np

from jtgraph.model.errors import InputError, OptionError, option
from jtgraph.reading.decoding import Text
from jtgraph.reading.formats import announced, arff, arrow_streams, cursors, delimited, frames, labelled, records
from jtgraph.reading.formats.sql_query import SqlQuery, kind_by_start
from jtgraph.reading.grid import Grid
from jtgraph.reading.read_options import ReadOptions, on_command_line
from jtgraph.reading.streams import Opened, open_bytes

_BINARY = {
    b"%PDF-": "a PDF document",
    b"\x93NUMPY": "a NumPy file",
    b"\x28\xb5\x2f\xfd": "packed with Zstandard",
    b"7z\xbc\xaf": "a 7-Zip archive",
    b"{\\rtf": "a rich text document",
    b"version https://git-lfs": "a Git LFS pointer, not the data itself",
}
_TAR_MARKS = (b"ustar\x00", b"ustar ")
_MARKUP = re.compile(r"\s*<(\?xml|!doctype|html|table)\b", re.IGNORECASE)
_DUMP = re.compile(r'\s*\{\s*"format": *"jtgraph-dump"')
# SPMF writes `1 2 #SUP: 3`, and Borgelt's programs `1 2 (37.5)`.
_ITEMSET_LINE = re.compile(r".*#SUP:.*|[^,;|\t(]+ \([\d./]+\)")

_LINES_JUDGED = 1000


def refuse_binary(name: str, start: bytes) -> None:
    what = next((what for mark, what in _BINARY.items() if start.startswith(mark)), None)
    if what or start[257:263] in _TAR_MARKS:
        raise InputError(f"{name} is {what or 'a tar archive'}. Give the data as CSV, JSON, .xlsx or Parquet.")


def refuse_document(name: str, start: str) -> None:
    if _MARKUP.match(start):
        raise InputError(f"{name} is a web page or XML. Download the data itself, or save it as CSV.")
    if _DUMP.match(start):
        raise InputError(f"{name} is the dump of a catalogue, and holds no rows. Use the command load.")


def refuse_itemsets(name: str, lines: list[str]) -> None:
    lines = [line.strip() for line in lines if line.strip() and not line.startswith("@")]
    if not lines:
        return
    columns = {cell.strip('" ') for cell in re.split("[,;\t]", lines[0])}
    headed = "support" in columns and not columns.isdisjoint({"itemsets", "items", "rules", "antecedents"})
    if headed or all(map(_ITEMSET_LINE.fullmatch, lines)):
        reader = f"mine {option('itemsets')}" if on_command_line() else "read_itemsets"
        raise InputError(
            f"{name} seems to be a miner's output, not rows of data. Give it to {reader}; or, if it is data, "
            f"pass {option('layout')}."
        )


@contextmanager
def open_grid(source: Any, request: ReadOptions) -> Iterator[Grid]:
    """Open any source as a grid of cells."""
    if isinstance(source, SqlQuery):
        from jtgraph.reading.formats.sql_files import query_grid

        with query_grid(source) as grid:
            yield grid
    elif isinstance(source, str | os.PathLike) or hasattr(source, "readline"):
        with open_bytes(source) as file, _open_file(file, request) as grid:
            if request.sheet is not None and "sheet" not in grid.details:
                raise OptionError(f"{file.name} is no workbook. Leave out {option('sheet')}.")
            yield replace(grid, details=grid.details | {"packing": list(file.packing)})
    else:
        yield _object_grid(source, request)


def _open_file(file: Opened, request: ReadOptions) -> AbstractContextManager[Grid]:
    magic = file.head(512)
    if kind := kind_by_start(magic):
        from jtgraph.reading.formats.sql_files import table_grid

        return table_grid(file, kind, request.sheet)
    if form := labelled.labelled_format(magic):
        return labelled.labelled_grid(file, form, request)
    if arrow_streams.is_arrow_file(magic):
        return nullcontext(arrow_streams.arrow_file_grid(file))
    return nullcontext(_file_grid(file, request))


def _file_grid(file: Opened, request: ReadOptions) -> Grid:
    magic = file.head(512)
    if magic.startswith(b"PAR1") and (magic[4:5] == b"\x15" or file.suffix == ".parquet"):
        return frames.parquet_grid(file)
    if magic.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        from jtgraph.reading.formats.excel import workbook_grid

        return workbook_grid(file, request)
    refuse_binary(file.name, magic)
    return _text_grid(Text.of(file, request.encoding, request.known), request)


def _text_grid(text: Text, request: ReadOptions) -> Grid:
    file, head = text.file, next(text.pieces())
    if not head.strip() and not any(piece.strip() for piece in text.pieces()):
        raise InputError(f"{file.name} is empty. Check that it was saved.")
    lines = head.split("\n")[:_LINES_JUDGED]
    # The last of many lines may be cut short.
    lines = lines[:-1] if len(lines) > 10 else lines
    refuse_document(file.name, head)
    if request.layout is None:
        refuse_itemsets(file.name, lines)
    return _announced_grid(text, head, lines, request) or _delimited_grid(text, request)


def _announced_grid(text: Text, head: str, lines: list[str], request: ReadOptions) -> Grid | None:
    """Return the grid of a format that shows by the file's start what it is, or None."""
    if head.lstrip()[:14].lower() == "%%matrixmarket":
        return announced.matrix_market_grid(text, request)
    if arff.is_arff(lines):
        return arff.arff_grid(text)
    if request.separator is None and records.is_json(head, text.file.suffix):
        return records.json_grid(text, head, request)
    if request.separator in (None, " ", "space") and delimited.is_spmf(lines, request.known):
        return delimited.spmf_grid(text)
    if request.separator is None:
        if announced.is_libsvm(lines, request):
            return announced.libsvm_grid(text, request)
        if announced.is_orange_basket(lines, text.file.suffix, request.known):
            return announced.orange_basket_grid(text)
    return None


def _delimited_grid(text: Text, request: ReadOptions) -> Grid:
    grid = delimited.delimited_grid(text.name, text.blocks(), request, {"format": "text", "encoding": text.encoding})
    return grid if request.header is False or request.header_lines else announced.with_orange_header(grid, request)


def _object_grid(source: Any, request: ReadOptions) -> Grid:
    libraries = {base.__module__.partition(".")[0] for base in type(source).__mro__}
    if "pandas" in libraries and hasattr(source, "iloc"):
        return frames.pandas_grid(source, request)
    if "polars" in libraries:
        return frames.polars_grid(source)
    if arrow_streams.is_arrow_stream(source):
        return arrow_streams.stream_grid(source)
    if cursors.is_cursor(source):
        return cursors.cursor_grid(source)
    if "scipy" in libraries and hasattr(source, "tocsr"):
        matrix = source.T if request.transpose else source
        return replace(frames.sparse_grid(matrix, request), transposed=request.transpose)
    return _collection_grid(source, request)


def _collection_grid(source: Any, request: ReadOptions) -> Grid:
    if isinstance(source, np.ndarray) and source.dtype.names and source.ndim == 1:
        return records.columns_grid("the array", list(source.dtype.names), source.tolist(), {"format": "NumPy"})
    if isinstance(source, np.ndarray) and not (source.ndim == 1 and source.dtype == object):
        return frames.array_grid(source)
    if isinstance(source, Mapping):
        return records.mapping_grid("the data", source, request, {"format": "Python"})
    if isinstance(source, Iterable) and not isinstance(source, bytes | bytearray):
        return records.rows_grid("the data", enumerate(source, 1), request, {"format": "Python"})
    raise InputError(
        f"cannot read a value of type {type(source).__name__}. Give a path, an open file, a frame, an array, "
        "a sparse matrix or an iterable of baskets."
    )
