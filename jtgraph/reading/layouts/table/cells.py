"""A table's cells, kept sparsely until all of them have been seen."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from jtgraph.model.table import Ints
from jtgraph.reading.builder import Builder, Words, compact
from jtgraph.reading.grid import Block, Grid
from jtgraph.reading.layouts.table.columns import Column


@dataclass
class Cells:
    """A table as each column's usual text, and the cells that differ from it."""

    words: Words = field(default_factory=Words)
    usual: Ints = field(default_factory=lambda: np.zeros(0, dtype=np.int32))
    pairs: dict[int, int] = field(default_factory=dict)
    """Numbers each column and text that occur together, written as `column << 32 | code`."""
    counts: list[int] = field(default_factory=list)
    chunks: list[tuple[NDArray[Any], NDArray[Any]]] = field(default_factory=list)
    """How many unusual cells each row has, and their pairs."""
    rows: int = 0

    def add(self, grid: Grid, block: Block, width: int, unread: list[int]) -> None:
        rows, columns, codes = (self._dense if block.places is None else self._sparse)(grid, block, width, unread)
        distinct, inverse, counts = _unique(columns.astype(np.int64), codes, width, len(self.words.names))
        numbers = [self.pairs.setdefault(key, len(self.pairs)) for key in distinct.tolist()]
        self.counts += [0] * (len(self.pairs) - len(self.counts))
        for number, count in zip(numbers, counts.tolist(), strict=True):
            self.counts[number] += count
        pairs = compact(np.array(numbers, dtype=np.int64))[inverse]
        self.chunks.append((compact(np.bincount(rows, minlength=block.size)), pairs))
        self.rows += block.size

    def _dense(self, grid: Grid, block: Block, width: int, unread: list[int]) -> tuple[Ints, Ints, Ints]:
        if not unread and (block.lengths == width).all():
            matrix = self.words.codes_in(block, slice(None)).reshape(block.size, width)
        else:
            which = (block.columns < width) & ~np.isin(block.columns, unread)
            matrix = np.zeros((block.size, width), dtype=np.int32)
            matrix[block.rows[which], block.columns[which]] = self.words.codes_in(block, which)
        if not self.rows:
            # Where most cells of a column agree, the middle one is theirs.
            first = np.sort(matrix[:: max(block.size // 31, 1)], axis=0)
            self.usual = first[len(first) // 2].copy()
        places = np.flatnonzero(matrix != self.usual)
        return places // width, places % width, matrix.ravel()[places]

    def _sparse(self, grid: Grid, block: Block, width: int, unread: list[int]) -> tuple[Ints, Ints, Ints]:
        more = self.words.codes([grid.filler(column) for column in range(len(self.usual), width)])
        self.usual = np.concatenate((self.usual, more))
        which = ~np.isin(block.columns, unread)
        rows, columns, codes = block.rows[which], block.columns[which], self.words.codes_in(block, which)
        unusual = codes != self.usual[columns]
        return rows[unusual], columns[unusual], codes[unusual]

    def columns(self, names: list[str], unread: list[int], ignored: int) -> dict[int, Column]:
        """`ignored` rows are blank lines that do not count."""
        counts: list[dict[str, int]] = [{} for _ in names]
        for key, count in zip(self.pairs, self.counts, strict=True):
            counts[key >> 32][self.words.names[key & 0xFFFFFFFF]] = count
        for own, code in zip(counts, self.usual.tolist(), strict=True):
            own[self.words.names[code]] = self.rows - sum(own.values())
            own[""] = own.get("", 0) - ignored
        left = set(unread)
        return {
            index: Column(name, {cell: count for cell, count in own.items() if count > 0})
            for index, (name, own) in enumerate(zip(names, counts, strict=True))
            if index not in left
        }

    def build(self, builder: Builder, items: dict[int, dict[str, list[str]]]) -> None:
        """Turn the cells into the items that they stand for."""
        names = self.words.names
        keys = [*self.pairs, *(column << 32 | code for column, code in enumerate(self.usual.tolist()))]
        lists = [items.get(key >> 32, {}).get(names[key & 0xFFFFFFFF], []) for key in keys]
        sizes = np.array(list(map(len, lists)), dtype=np.int64)
        codes = builder.words.codes([item for own in lists for item in own])
        starts, homes = np.cumsum(sizes) - sizes, np.array(keys, dtype=np.int64) >> 32
        meaningful = np.flatnonzero(sizes[len(self.pairs) :])
        self.chunks.reverse()
        while self.chunks:
            lengths, pairs = self.chunks.pop()
            rows, pairs = np.repeat(np.arange(len(lengths)), lengths), pairs.astype(np.int64)
            if len(meaningful):
                more_rows, columns = _usual_cells(len(lengths), meaningful, rows, homes[pairs])
                rows, pairs = np.concatenate((rows, more_rows)), np.concatenate((pairs, columns + len(self.pairs)))
            held = sizes[pairs]
            offsets = np.repeat(starts[pairs] - (np.cumsum(held) - held), held) + np.arange(held.sum())
            builder.add(len(lengths), np.repeat(rows, held), codes[offsets])


def _unique(columns: Ints, codes: Ints, width: int, words: int) -> tuple[Ints, Ints, Ints]:
    """The distinct pairs, each cell's index among them, and their counts; with no sorting where texts are few."""
    if width * words > 4 * len(codes):
        return np.unique(columns << 32 | codes, return_inverse=True, return_counts=True)
    small = columns * words + codes
    counts = np.bincount(small, minlength=1)
    used = np.flatnonzero(counts)
    return used // words << 32 | used % words, (np.cumsum(counts > 0) - 1)[small], counts[used]


def _usual_cells(size: int, wanted: Ints, rows: Ints, columns: Ints) -> tuple[Ints, Ints]:
    """The cells of the wanted columns that are not among the given ones."""
    usual = np.ones((size, len(wanted)), dtype=bool)
    among = np.isin(columns, wanted)
    usual[rows[among], np.searchsorted(wanted, columns[among])] = False
    more_rows, places = np.nonzero(usual)
    return more_rows, wanted[places]
