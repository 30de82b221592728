"""Filling the blanks of a table."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Unpack

from jtgraph.api.catalogue import Catalogue, load
from jtgraph.generating.filled import Filled, filled_table
from jtgraph.generating.guesses import catalogue_guesses, own_guesses
from jtgraph.model.errors import inform
from jtgraph.model.options import whole_number
from jtgraph.querying.ask import note_if_unfinished
from jtgraph.reading.written_table import read_written
from jtgraph.views.filled import check_output, write_filled

if TYPE_CHECKING:
    from jtgraph.reading.keywords import ReadKeywords


def fill(
    data: object = None,
    *,
    using: Catalogue | str | os.PathLike[str] | None = None,
    output: str | os.PathLike[str] | None = None,
    seed: int = 0,
    **reading: "Unpack[ReadKeywords]",
) -> Filled:
    """Give each blank of a table its likeliest value, with a probability. It needs no server.

    The result is a list of the blanks, and its `to_table()` is the filled table.

    Args:
        data: A table, in any form that `read` takes. Its blanks are read as unknown.
        using: A catalogue, or the path of a dump, whose model fills the blanks. By default the table's own rows do.
        output: Write the filled table to this file, as CSV with every other cell as it was.
        seed: The same seed gives the same guesses.
        reading: The keywords of `read`.

    >>> rows = [{"drink": "tea", "food": "jam"}] * 30 + [{"drink": "beer", "food": "nuts"}] * 30
    >>> [(cell.row, cell.column, cell.value) for cell in fill([*rows, {"drink": "tea", "food": None}])]
    [(61, 'food', 'jam')]
    """
    seed = whole_number("seed", seed, 0)
    path = None if output is None else Path(output).expanduser()
    if path is not None:
        check_output(path, data)
    whole = None
    if using is not None:
        whole = (using if isinstance(using, Catalogue) else load(using))._cached.snapshot(families=1)
        note_if_unfinished(whole)
    table, rows = read_written(data, whole, reading)
    inform(f"read {rows.description}")
    filled = filled_table(
        table, rows, own_guesses(rows, seed) if whole is None else catalogue_guesses(whole, rows), data
    )
    if path is not None:
        write_filled(filled, path, data, table.details)
    return filled
