"""Synthetic rows from a catalogue's model."""

import numpy as np

from jtgraph.inference.distribution import Draw, draws_of, first_tree, holders, mixture
from jtgraph.model.dataset import DataSet
from jtgraph.model.errors import LimitError
from jtgraph.model.snapshot import Snapshot
from jtgraph.querying.ask import note_if_unfinished
from jtgraph.querying.settings import whole_number

MAX_ENTRIES = 200_000_000
"""Rows plus the items in them."""


def sample(whole: Snapshot, rows: int, seed: int) -> DataSet:
    rows, rng = whole_number("--rows", rows, 1), np.random.default_rng(whole_number("--seed", seed, 0))
    most = int(MAX_ENTRIES / (1 + sum(whole.items.values()) / max(1, whole.rows)))
    if rows > most:
        raise LimitError(f"a sample of this catalogue holds at most {most:,} rows. Draw several, with different seeds.")
    note_if_unfinished(whole)
    weights, parts = zip(*mixture(whole), strict=True)
    owners = rng.choice(len(parts), rows, p=weights)
    position = {item: i for i, item in enumerate(whole.items)}
    width = max(1, len(position))
    ones = [np.zeros(0, dtype=np.int64)]
    for number, part in enumerate(parts):
        own = np.flatnonzero(owners == number)
        ones += [own[held] * width + position[item] for item, held in holders(_draws(part), len(own), rng)]
    cells = np.concatenate(ones)
    ones.clear()
    cells.sort()
    return DataSet(tuple(position), cells.searchsorted(np.arange(rows + 1) * width), (cells % width).astype(np.int32))


def _draws(part: Snapshot) -> list[Draw]:
    tree = first_tree(part)
    alone = [(item, count) for item, count in part.items.items() if count and item not in tree.topmost]
    return draws_of(tree) + [Draw(item, (), np.array([count / part.rows])) for item, count in alone]
