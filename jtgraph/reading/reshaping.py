"""Changes to a grid's shape before its layout is guessed: swapping rows and columns, and taking off a last cell."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from itertools import chain, islice

import numpy as np

from jtgraph.model.errors import InputError, counted, listed, notice
from jtgraph.model.table import Ints
from jtgraph.reading import thresholds as th
from jtgraph.reading.builder import Words, compact
from jtgraph.reading.cells import Kind, is_id, is_thing, kind, number
from jtgraph.reading.grid import BLOCK_CELLS, Block, Grid, as_texts

_FIRST_LINES = 4


def transposed(grid: Grid, known: Collection[str]) -> Grid:
    """Return the grid with its columns as rows. All its cells are held meanwhile, as small numbers."""
    words = Words()
    blocks = [_coded(block, words) for block in grid.blocks]
    lengths = np.concatenate([np.zeros(0, dtype=np.int64), *(block.lengths for block in blocks)])
    width = int(lengths.max(initial=0)) if grid.names is None else len(grid.names)
    fill, names = words.codes([grid.filler(column) for column in range(width)]), words.codes(grid.names or [])
    matrix = np.empty((len(lengths), width), dtype=np.min_scalar_type(len(words.names)))
    matrix[:], start = fill, 0
    for block in blocks:
        # A copy, so that its cached rows and columns are freed at once.
        own = replace(block)
        matrix[start + own.rows, own.columns] = own.codes
        start += own.size
    if grid.names is None:
        lines = np.concatenate([lengths[:0], *(block.lines for block in blocks)])
        matrix = _rectangle(grid, matrix, lengths, lines)
    else:
        matrix = np.vstack((names.astype(matrix.dtype), matrix))
    columns = _columns(_without_notes(grid.name, matrix, words, known), words)
    return Grid(grid.name, columns, grid.details, "column", headless=grid.headless, layout="table", transposed=True)


def _coded(block: Block, words: Words) -> Block:
    block = block if block.blank is None else block.only(~block.blank)
    return replace(block, texts=as_texts([]), codes=compact(words.codes_in(block, slice(None))))


def _rectangle(grid: Grid, matrix: Ints, lengths: Ints, lines: Ints) -> Ints:
    """Return the table without a title, and with the corner that R leaves out. Refuse ragged lines."""
    width = matrix.shape[1]
    top = int(np.argmax(np.count_nonzero(matrix, axis=1) > 1)) if matrix.size else 0
    if len(matrix) > top + 1 and lengths[top] == width - 1:
        matrix[top], lengths[top] = np.roll(matrix[top], 1), width
    if not grid.padded and len(short := np.flatnonzero(lengths[top:] < width)):
        row = top + short[0]
        raise InputError(
            f"{grid.at(lines[row])}: {counted(lengths[row], 'cell')}, but other lines have {width}. "
            "Only a table can be transposed: mend the line."
        )
    return matrix[top:]


def _without_notes(source: str, matrix: Ints, words: Words, known: Collection[str]) -> Ints:
    """Return a table of amounts without its columns of words or ids, which describe the items and are no rows.

    A column that gives some line a `known` value is a row, however few numbers it has.
    """
    if min(matrix.shape) < 2:
        return matrix
    used, codes = np.unique(
        matrix[1 : 2 + min(th.TELLING_LINES, 10 * th.SAMPLE_CELLS // matrix.shape[1]), 1:], return_inverse=True
    )
    kinds = np.array([kind(words.names[code]) for code in used.tolist()])[codes]
    names = [words.names[code] for code in matrix[0, 1:].tolist()]
    worded = (kinds == Kind.TEXT).sum(axis=0) > th.MOST * (kinds != Kind.MISSING).sum(axis=0)
    notes = np.flatnonzero(worded | [is_id(name) and is_thing(name) for name in names])
    if not 0 < len(notes) <= len(names) / 2:
        return matrix
    if known:
        notes = notes[[not _has_known_value(matrix[1:, [0, note + 1]], words, known) for note in notes.tolist()]]
    if len(notes):
        notice(f"{source}: left out {listed(names[c] for c in notes)}, which describes the items and is no row.")
    return np.delete(matrix, notes + 1, axis=1)


def _has_known_value(pairs: Ints, words: Words, known: Collection[str]) -> bool:
    return any(f"{words.names[line]}={words.names[cell]}" in known for line, cell in pairs.tolist())


def _columns(matrix: Ints, words: Words) -> Iterator[Block]:
    if not len(matrix):
        return
    texts, step = as_texts(words.names), max(BLOCK_CELLS // len(matrix), 1)
    for start in range(0, matrix.shape[1], step):
        part = matrix[:, start : start + step].T
        lines = np.arange(start, start + len(part)) + 1
        yield Block(
            texts, np.full(len(part), len(matrix)), lines, part.ravel(), blank=np.count_nonzero(part, axis=1) == 0
        )


def without_last_cells(grid: Grid, *, optional: bool) -> Grid:
    """Return the grid with each line's last value moved to its block's `tails`.

    It stays as it is if a column is called `last`, or if that is `optional` and the first lines end in no number.
    """
    head = list(islice(grid.blocks, 1))
    grid = replace(grid, blocks=chain(head, grid.blocks))
    rows = [block.row(row) for block in head for row in range(min(block.size, _FIRST_LINES))]
    rows = [cells for row in rows if (cells := [cell.strip() for cell in row if cell.strip()])]
    if not rows or "last" in rows[0][:-1] or (optional and all(number(row[-1]) is None for row in rows)):
        return grid
    words = Words()
    return replace(grid, blocks=(_cut_short(block, words) for block in grid.blocks), tailed=True)


def _cut_short(block: Block, words: Words) -> Block:
    filled = np.flatnonzero(words.codes_in(block, slice(None)))
    lasts = filled[np.diff(block.rows[filled], append=block.size) > 0]
    lengths, tails = block.lengths.copy(), np.full(block.size, "", dtype=object)
    lengths[block.rows[lasts]] = block.columns[lasts]
    tails[block.rows[lasts]] = as_texts(block.cells(lasts))
    return replace(block.keeping(block.columns < lengths[block.rows]), lengths=lengths, tails=tails)
