"""Typed columns: pandas and Polars frames, NumPy and SciPy arrays, Arrow tables and Parquet files."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from jtgraph.model.errors import InputError, notice, quoted
from jtgraph.reading import thresholds as th
from jtgraph.reading.cells import LIST, Kind, basket_rank, is_total, kind
from jtgraph.reading.grid import BLOCK_CELLS, Block, Grid, as_cell, as_texts
from jtgraph.reading.read_options import ReadOptions
from jtgraph.reading.roles import Role
from jtgraph.reading.streams import Opened, explaining, need_extra

Coded = tuple[list[str], NDArray[Any]]
"""Texts, and each cell's index into them."""
_TYPED_CELLS = 1 << 20

_NAME = "the frame"


def rows_per_block(width: int) -> int:
    """Enough rows that the work for each column is small beside the work for its cells."""
    return min(max(_TYPED_CELLS // max(width, 1), 256), 1 << 15)


def coded(values: NDArray[Any]) -> Coded:
    """The cells of a flat array."""
    if values.dtype.kind == "b":
        return ["False", "True"], values.view(np.uint8)
    if values.dtype.kind in "iuf":
        ones = values == 1
        if np.count_nonzero(values) == np.count_nonzero(ones):
            return ["0", "1"], ones.view(np.uint8)
    if values.dtype.kind in "iufMU":
        distinct, codes = np.unique(values, return_inverse=True)
        return [as_cell(value) for value in distinct], codes
    return list(map(as_cell, values.tolist())), np.arange(len(values))


def block_of_columns(columns: Sequence[Coded], start: int) -> Block:
    """Return the block that has these columns. `start` rows come before it."""
    size = len(columns[0][1])
    texts: list[str] = []
    codes = np.empty((len(columns), size), dtype=np.int32)
    for row, (own, local) in zip(codes, columns, strict=True):
        row[:] = local
        row += len(texts)
        texts += own
    return Block(as_texts(texts), np.full(size, len(columns)), np.arange(start, start + size) + 1, codes.T.ravel())


def matrix_blocks(matrix: NDArray[Any]) -> Iterator[Block]:
    step = max(_TYPED_CELLS // max(matrix.shape[1], 1), 1)
    for start in range(0, len(matrix), step):
        part = matrix[start : start + step]
        texts, codes = coded(part.ravel())
        lines = np.arange(start, start + len(part)) + 1
        yield Block(as_texts(texts), np.full(len(part), matrix.shape[1]), lines, codes)


def holds_flags(matrix: NDArray[Any]) -> bool:
    """Whether the first rows are all 0 or 1, which leaves no layout to detect."""
    head = matrix[: max(_TYPED_CELLS // max(matrix.shape[1], 1), 1)]
    return head.dtype.kind in "biuf" and np.count_nonzero(head) == np.count_nonzero(head == 1)


def _holds_counts(matrix: NDArray[Any]) -> bool:
    """Whether many numbers are zeros, and not only at the ends of rows, where they would be padding."""
    if matrix.dtype.kind not in "iuf":
        return False
    zeros = matrix[:1000] == 0
    return bool(zeros.mean() >= th.MANY_ZEROS and (zeros[:, :-1] & ~zeros[:, 1:]).any())


def array_grid(array: NDArray[Any]) -> Grid:
    if isinstance(array, np.ma.MaskedArray):
        array = np.ma.filled(array.astype(object), np.nan)
    array = np.asarray(array)
    if array.ndim != 2:
        raise InputError(f"the array has the shape {array.shape}. Give it a row per basket and a column per item.")
    layout = "table" if holds_flags(array) or _holds_counts(array) else None
    return Grid("the array", matrix_blocks(array), {"format": "NumPy"}, headless=True, layout=layout)


def sparse_grid(matrix: Any, request: ReadOptions) -> Grid:
    if matrix.ndim != 2:
        raise InputError(f"the matrix has the shape {matrix.shape}. Give it a row per basket and a column per item.")
    matrix = matrix.tocsr()
    width = matrix.shape[1]
    exact = any((request.columns, request.weight, request.by, request.basket, not request.is_first))
    blocks = _sparse_blocks(matrix, exact=exact)
    names = [str(column) for column in range(width)]
    roles = dict.fromkeys(range(width), Role("quantity"))
    return Grid("the matrix", blocks, {"format": "SciPy"}, names=names, layout="table", roles=roles, fill=["0"] * width)


def _sparse_blocks(matrix: Any, *, exact: bool) -> Iterator[Block]:
    step = max(_TYPED_CELLS * matrix.shape[0] // max(matrix.nnz, 1), 1)
    for start in range(0, matrix.shape[0], step):
        part = matrix[start : start + step].copy()
        part.sum_duplicates()
        # Weights may all differ, and only their sign matters.
        texts, codes = coded(part.data if exact or part.dtype.kind == "b" else np.sign(part.data))
        lines = np.arange(start, start + part.shape[0]) + 1
        yield Block(as_texts(texts), np.diff(part.indptr).astype(np.int64), lines, codes, part.indices)


def parquet_grid(file: Opened) -> Grid:
    pq = need_extra("pyarrow.parquet", "parquet", f"{file.name} is Parquet")
    try:
        parquet = pq.ParquetFile(file.stream, pre_buffer=False, buffer_size=1 << 16)
        schema = parquet.schema_arrow
    except Exception as error:
        raise _damaged(file.name, error) from error
    # Arrow's threads would call back into the Python stream.
    batches = parquet.iter_batches(rows_per_block(len(schema)), use_threads=False)
    return record_batches_grid(file.name, schema, batches, "Parquet")


def record_batches_grid(name: str, schema: Any, batches: Iterable[Any], form: str) -> Grid:
    # pandas stores its index as the last columns. One with no name is left out, and others come first, as in CSV.
    names, index = list(schema.names), []
    with suppress(ValueError, KeyError, TypeError):
        index = list(schema.pandas_metadata["index_columns"])
    kept = [i for i, column in enumerate(names) if not column.startswith(("__index_level_", "__null_dask_index__"))]
    kept.sort(key=lambda i: names[i] not in index)
    return Grid(name, _blocks(name, batches if kept else [], kept), {"format": form}, names=[names[i] for i in kept])


def _blocks(name: str, batches: Iterable[Any], kept: list[int]) -> Iterator[Block]:
    start = 0
    # Damage shows as any of Arrow's errors, or as a value that Python cannot hold.
    with explaining(partial(_damaged, name)):
        for batch in batches:
            yield block_of_columns([_cells(batch.column(i)) for i in kept], start)
            start += batch.num_rows


def _damaged(name: str, error: Exception) -> InputError:
    reason = " ".join(str(error).split())[:200]
    return InputError(f"{name} cannot be read as Parquet ({reason}). Copy or write it again.")


def _cells(column: Any) -> Coded:
    import pyarrow as pa
    import pyarrow.compute as pc

    form, types = column.type, pa.types
    if not column.null_count and (types.is_boolean(form) or types.is_integer(form) or types.is_floating(form)):
        return coded(column.to_numpy(zero_copy_only=False))
    if _is_list_of_names(form):
        lists = column.cast(pa.list_(pa.string()))
        if not lists.flatten().null_count:
            joined = pc.binary_join(lists, LIST).to_pylist()
            return [LIST + (cell or "") for cell in joined], np.arange(len(column))
    if types.is_nested(form) or types.is_null(form):
        values = [dict(value or ()) for value in column.to_pylist()] if types.is_map(form) else column.to_pylist()
        return coded(np.fromiter(values, object))
    encoded = column if types.is_dictionary(form) else column.dictionary_encode()
    codes = encoded.indices.cast(pa.int64()).fill_null(-1).to_numpy() + 1
    return ["", *map(as_cell, encoded.dictionary.to_pylist())], codes


def _is_list_of_names(form: Any) -> bool:
    from pyarrow import types

    if not (types.is_list(form) or types.is_large_list(form)):
        return False
    inner = form.value_type
    return bool(types.is_string(inner) or types.is_large_string(inner) or types.is_integer(inner))


def pandas_grid(frame: Any, request: ReadOptions) -> Grid:
    import pandas as pd

    if isinstance(frame, pd.Series):
        frame = _as_frame(frame)
    frame = _with_index(_without_margins(frame), request)
    named_rows = frame.index.nlevels == 1 and not frame.index.equals(pd.RangeIndex(len(frame)))
    return replace(_frame_grid(frame), index=frame.index if named_rows else None)


def _frame_grid(frame: Any) -> Grid:
    import pandas as pd

    details: dict[str, object] = {"format": "pandas"}
    names, dtypes = _pandas_names(frame.columns), list(frame.dtypes)
    if any(isinstance(dtype, pd.SparseDtype) for dtype in dtypes):
        fill = [as_cell(dtype.fill_value) if isinstance(dtype, pd.SparseDtype) else "" for dtype in dtypes]
        return Grid(_NAME, _sparse_frame_blocks(frame), details, names=names, layout="table", fill=fill)
    if len(set(dtypes)) == 1 and isinstance(dtypes[0], np.dtype) and dtypes[0].kind in "biuf":
        matrix = frame.to_numpy()
        return Grid(_NAME, matrix_blocks(matrix), details, names=names, layout="table" if holds_flags(matrix) else None)
    step = rows_per_block(len(names))
    columns = [column for _, column in frame.items()]
    blocks = (
        block_of_columns([_pandas_cells(column.iloc[start : start + step]) for column in columns], start)
        for start in range(0, len(frame), step)
        if columns
    )
    roles = {i: Role("category") for i, dtype in enumerate(dtypes) if _is_coded_category(dtype)}
    return Grid(_NAME, blocks, details, names=names, roles=roles)


def _as_frame(series: Any) -> Any:
    """Return a series as a frame.

    Numbers under several levels, as `groupby(...).size()` gives them, are the quantities of a long frame.
    """
    if series.index.nlevels > 1 and series.dtype.kind in "biuf":
        return series.to_frame("quantity").reset_index()
    return series.to_frame("items" if series.name is None else series.name)


def _without_margins(frame: Any) -> Any:
    """Return a frame without the totals that `crosstab` and `pivot_table` put in its last row and column."""
    if len(frame) < 2 or frame.empty or any(dtype.kind not in "iuf" for dtype in frame.dtypes):
        return frame
    row, column = (
        as_cell(name[0] if isinstance(name, tuple) else name) for name in (frame.index[-1], frame.columns[-1])
    )
    both = row == column and kind(row) is Kind.TEXT
    if not (both or is_total(row)):
        return frame
    if not (both and is_total(row)) and not np.allclose(frame.iloc[:-1].sum(), frame.iloc[-1].fillna(0)):
        return frame
    notice(f"{_NAME}: left out {quoted(row)} as a row {'and a column ' * both}of totals.")
    return frame.iloc[:-1, :-1] if both else frame.iloc[:-1]


def _is_coded_category(dtype: Any) -> bool:
    """Whether the caller declared a column of numbers to be categories."""
    return dtype.name == "category" and dtype.categories.dtype.kind in "iuf" and 2 < len(dtype.categories) <= 100


def _with_index(frame: Any, request: ReadOptions) -> Any:
    """Return the frame with its index as columns, where that is data.

    The index only names the rows, unless an option asks for it or it is the key of a long frame.
    """
    if request.transpose and frame.index.dtype.kind not in "iu":
        return frame.reset_index()
    named = [name for name in frame.index.names if name is not None and name not in frame.columns]
    wanted = [name for name in named if _is_asked_for(str(name), request)]
    if not wanted and named and not frame.index.is_unique and any(basket_rank(str(name)) for name in named):
        wanted = named
    return frame.reset_index(wanted) if wanted else frame


def _is_asked_for(name: str, request: ReadOptions) -> bool:
    """Whether an option names a column, or earlier rows were read by it."""
    was_key = name in request.usual_columns and request.usual_columns[name].name == "basket"
    asked = {*request.basket, request.item, request.by, *(request.settled or ())}
    return was_key or name in asked or name.casefold() in request.asked_names


def _pandas_names(columns: Any) -> list[str]:
    if columns.nlevels == 1:
        return [as_cell(name) for name in columns]
    # `unstack` leaves a level that only repeats the name of the values.
    levels = [i for i in range(columns.nlevels) if columns.get_level_values(i).nunique() > 1] or [-1]
    return ["=".join(filter(None, (as_cell(name[i]) for i in levels))) for name in columns]


def _pandas_cells(column: Any) -> Coded:
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "biufO":
        return coded(column.to_numpy())
    try:
        codes, distinct = column.factorize()
    except (TypeError, NotImplementedError):
        # Arrow's lists cannot be hashed.
        return coded(np.fromiter(column, object))
    return ["", *map(as_cell, distinct)], codes + 1


def _sparse_frame_blocks(frame: Any) -> Iterator[Block]:
    """The stored cells, which pandas keeps by column, in the order of their rows."""
    index: dict[str, int] = {}
    rows, codes = [], []
    for _, column in frame.items():
        array = column.array
        sparse = hasattr(array, "sp_index")
        texts, local = coded(array.sp_values) if sparse else _pandas_cells(column)
        rows.append(array.sp_index.indices if sparse else np.arange(len(frame), dtype=np.int32))
        codes.append(np.array([index.setdefault(text, len(index)) for text in texts], dtype=np.int32)[local])
    places = np.repeat(np.arange(len(rows), dtype=np.int32), [len(part) for part in rows])
    every_row, every_code = np.concatenate(rows), np.concatenate(codes)
    order = np.argsort(every_row, kind="stable")
    lengths = np.bincount(every_row, minlength=len(frame))
    done, vocabulary = 0, as_texts(index)
    for start in range(0, len(frame), BLOCK_CELLS):
        part = lengths[start : start + BLOCK_CELLS]
        cells = order[done : done + part.sum()]
        done += len(cells)
        yield Block(vocabulary, part, np.arange(start, start + len(part)) + 1, every_code[cells], places[cells])


def polars_grid(frame: Any) -> Grid:
    if hasattr(frame, "collect"):
        frame = frame.collect()
    if not hasattr(frame, "columns"):
        frame = frame.to_frame(frame.name or "items")
    step = rows_per_block(frame.width)
    blocks = (
        block_of_columns([_polars_cells(column) for column in frame.slice(start, step).iter_columns()], start)
        for start in range(0, frame.height, step)
    )
    return Grid(_NAME, blocks, {"format": "Polars"}, names=list(frame.columns))


def _polars_cells(column: Any) -> Coded:
    # NumPy has no integers of 128 bits.
    plain = str(column.dtype).startswith(("Int", "UInt", "Float", "Boolean")) and "128" not in str(column.dtype)
    return coded(column.to_numpy() if plain and not column.null_count() else np.fromiter(column.to_list(), object))
