"""A table's lines that hold no value."""

from collections.abc import Iterator

import numpy as np

from jtgraph.model.errors import counted, notice
from jtgraph.model.table import Bools, Ints
from jtgraph.reading.cells import present
from jtgraph.reading.grid import Block, Grid
from jtgraph.reading.layouts.rows import mention_blanks
from jtgraph.reading.layouts.table.cells import Cells
from jtgraph.reading.request import Request


class Gaps:
    """Lines with no values. Bare separators are a row of zeros in a table that writes no zeros, and else blank."""

    def __init__(self, grid: Grid, request: Request) -> None:
        self._grid, self._keep = grid, request.keep_empty
        self._blank: list[Bools] = []
        self._skipped = 0
        self._first: int | None = None

    def passing(self, blocks: Iterator[Block]) -> Iterator[Block]:
        for block in blocks:
            blank = np.zeros(block.size, dtype=bool) if block.blank is None or self._keep else block.blank
            if blank.any():
                self._first = self._first or int(block.lines[blank][0])
                bare = blank & (block.lengths <= 1)
                self._skipped += int(bare.sum())
                block, blank = block.only(~bare), blank[~bare]
            if block.size:
                self._blank.append(blank)
                yield block

    def settle(self, cells: Cells) -> Ints | None:
        """Each row's number among those that count, or -1; None if all count."""
        blank = np.concatenate(self._blank)
        if blank.any() and not any(present(text) is False for text in cells.words.names):
            # Below the last value, they are only the rest of the sheet.
            inner = blank & np.logical_or.accumulate(~blank[::-1])[::-1]
            if inner.any():
                lines = counted(int(inner.sum()), "empty " + self._grid.unit)
                notice(f"{self._grid.name} leaves absent items blank, so its {lines} count as rows with no items.")
            blank &= ~inner
        mention_blanks(self._grid, self._skipped + int(blank.sum()), self._first or 0)
        return np.where(blank, -1, np.cumsum(~blank) - 1) if blank.any() else None
