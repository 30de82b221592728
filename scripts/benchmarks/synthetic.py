"""Seeded data of any size, in the shapes that are hard for the search."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from jtgraph.model.dataset import DataSet

_ROWS_AT_ONCE = 100_000


def from_ones(rows: np.ndarray, items: np.ndarray, height: int, width: int) -> DataSet:
    keys = np.sort(rows.astype(np.int64) * width + items)
    keys = keys[np.diff(keys, prepend=-1) > 0]
    indptr = np.searchsorted(keys, np.arange(height + 1, dtype=np.int64) * width)
    return DataSet(tuple(f"{i:06}" for i in range(width)), indptr, (keys % width).astype(np.int32))


def shop_blocks(rows: int, items: int, seed: int = 0) -> Iterator[DataSet]:
    """About ten items a basket: five by a Zipf law, and three in five of each of two themes of four items."""
    themes = np.random.default_rng(0).integers(items, size=(items // 3, 4))
    rng = np.random.default_rng(seed)

    def zipf(choices: int, size: int) -> np.ndarray:
        shares = np.cumsum(1 / (np.arange(choices) + 10))
        return np.searchsorted(shares, rng.random(size) * shares[-1])

    for start in range(0, rows, _ROWS_AT_ONCE):
        height = min(_ROWS_AT_ONCE, rows - start)
        loose = zipf(items, 5 * height).reshape(height, 5)
        themed = themes[zipf(len(themes), 2 * height)].reshape(height, 8)
        kept = np.hstack((np.ones((height, 5), dtype=bool), rng.random((height, 8)) < 0.6))
        yield from_ones(np.nonzero(kept)[0], np.hstack((loose, themed))[kept], height, items)


def write_shop(path: Path, rows: int, items: int, seed: int = 0) -> Path:
    """As a FIMI file."""
    names = np.frombuffer("".join(f"{i:06} " for i in range(items)).encode(), dtype=np.uint8).reshape(items, 7)
    with path.open("wb") as file:
        for block in shop_blocks(rows, items, seed):
            text = names[block.indices]
            text[block.indptr[1:] - 1, -1] = ord("\n")
            file.write(text.tobytes())
    return path


def hub(spokes: int, rows: int = 100_000) -> DataSet:
    """One item in a tenth of the rows, and others that occur only with it."""
    rng = np.random.default_rng(0)
    with_hub = np.arange(rows // 10)
    held = np.concatenate((with_hub, rng.choice(with_hub, 20 * spokes)))
    items = np.concatenate((np.zeros_like(with_hub), np.arange(1, spokes + 1).repeat(20)))
    return from_ones(held, items, rows, spokes + 1)


def chain(cliques: int) -> DataSet:
    """Each item shares ten rows with the next, and none with any other."""
    first = np.arange(cliques).repeat(10)
    return from_ones(np.arange(len(first)).repeat(2), np.stack((first, first + 1), 1).ravel(), len(first), cliques + 1)
