"""Arrow's batches from wherever they stream: a data set, a DuckDB relation, a Feather file or any other producer."""

from collections.abc import Iterable
from functools import partial
from typing import Any

from jtgraph.model.errors import InputError
from jtgraph.reading.formats.frames import record_batches_grid, rows_per_block
from jtgraph.reading.grid import Grid
from jtgraph.reading.streams import Opened, explained, need_extra

_READ_AHEAD = {"batch_readahead": 2, "fragment_readahead": 1}
"""By default a scan holds 64 batches, which can be far more than the rows' ones."""


def is_arrow_stream(source: Any) -> bool:
    scans = hasattr(source, "to_reader") or hasattr(source, "scanner")
    return hasattr(source, "__arrow_c_stream__") or (scans and type(source).__module__.startswith("pyarrow"))


def is_arrow_file(start: bytes) -> bool:
    """Return whether a file begins as Feather or as a saved stream does."""
    return start.startswith((b"ARROW1\0\0", b"\xff\xff\xff\xff"))


def stream_grid(source: Any) -> Grid:
    name = "the table"
    pa = need_extra("pyarrow", "parquet", f"{name} is Arrow")
    try:
        if hasattr(source, "scanner"):
            name, source = "the data set", source.scanner(**_READ_AHEAD)
        if isinstance(source, pa.ChunkedArray) and not pa.types.is_struct(source.type):
            source = pa.table({"items": source})
        reader = pa.RecordBatchReader.from_stream(source.to_reader() if hasattr(source, "to_reader") else source)
    except Exception as error:
        raise _broken(name, error) from error
    return reader_grid(name, reader.schema, explained(reader, partial(_broken, name)), "Arrow")


def arrow_file_grid(file: Opened) -> Grid:
    pa = need_extra("pyarrow", "parquet", f"{file.name} is a Feather or Arrow file")
    # Arrow's threads would call back into the Python stream.
    options = pa.ipc.IpcReadOptions(use_threads=False)
    try:
        if file.head(6) == b"ARROW1":
            reader = pa.ipc.open_file(file.stream, options=options)
            batches = map(reader.get_batch, range(reader.num_record_batches))
        else:
            reader = batches = pa.ipc.open_stream(file.stream, options=options)
    except Exception as error:
        raise _broken(file.name, error) from error
    checked = explained(map(_validated, batches), partial(_broken, file.name))
    return reader_grid(file.name, reader.schema, checked, "Arrow")


def _validated(batch: Any) -> Any:
    # Arrow uses a file's bytes as they are, so a damaged offset would crash the process.
    batch.validate(full=True)
    return batch


def reader_grid(name: str, schema: Any, batches: Iterable[Any], form: str) -> Grid:
    """Return the grid of batches of any size."""
    step = rows_per_block(len(schema))
    slices = (batch.slice(start, step) for batch in batches for start in range(0, batch.num_rows, step))
    return record_batches_grid(name, schema, slices, form)


def _broken(name: str, error: Exception) -> InputError:
    return InputError(f"{name} cannot be read to its end ({' '.join(str(error).split())[:300]}). Check its source.")
