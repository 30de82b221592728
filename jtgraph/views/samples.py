"""Rows as text that reads back as the same rows, the empty ones too."""

import csv
import io
import json
from collections.abc import Iterator

import numpy as np

from jtgraph.model.dataset import DataSet
from jtgraph.views.text import csv_cell, printable

MAX_COLUMNS = 2_000
_BLOCK_BYTES = 1 << 22


def why_not_csv(data: DataSet) -> str:
    """What would go wrong in a 0/1 table; empty if nothing."""
    if escaped := next((item for item in data.items if csv_cell(item) != item), None):
        return f'CSV has to escape the name "{escaped}", which then reads back changed'
    if set(data.items) <= {"0", "1"}:
        return "in CSV these items' names look like a row of data"
    return f"CSV has a column for each of the {len(data.items):,} items" if len(data.items) > MAX_COLUMNS else ""


def as_csv(data: DataSet) -> Iterator[str]:
    """A 0/1 table: in a file of baskets an empty row would be a blank line, which readers skip."""
    header = io.StringIO()
    csv.writer(header, lineterminator="\n").writerow(map(csv_cell, data.items))
    yield header.getvalue()
    blank = np.frombuffer(",".join("0" * len(data.items)).encode() + b"\n", dtype=np.uint8)
    step = max(1, _BLOCK_BYTES // len(blank))
    for start in range(0, data.rows, step):
        part = data.take(np.arange(start, min(start + step, data.rows)))
        block = np.tile(blank, (part.rows, 1))
        block[np.repeat(np.arange(part.rows), np.diff(part.indptr)), 2 * part.indices] = ord("1")
        yield block.tobytes().decode()


def as_json(data: DataSet) -> Iterator[str]:
    for number, row in enumerate(data):
        yield (",\n  " if number else "[\n  ") + json.dumps(row)
    yield "\n]\n"


def as_lines(data: DataSet) -> Iterator[str]:
    """For people."""
    for row in data:
        yield (", ".join(map(printable, row)) or "(empty)") + "\n"
