"""Baskets' keys that are whole numbers, as those from a database or from Parquet mostly are.

A dictionary of a million keys as texts takes 200 MB, and more time than fetching their lines. An array takes 8 MB.
"""

from collections.abc import Iterator

import numpy as np

from jtgraph.model.table import Ints
from jtgraph.reading.builder import Ids, compact
from jtgraph.reading.grid import BLOCK_CELLS, Block

_POWERS_OF_TEN = 10 ** np.arange(1, 19)


class NumberKeys:
    """Takes blocks for as long as each of their keys is a number that is written in the one plain way."""

    def __init__(self, column: int) -> None:
        self._column = column
        self._runs: list[tuple[Ints, Ints]] = []
        """For each block, the key and the length of each run of lines that share one."""

    def take(self, block: Block) -> bool:
        """Keep a block's keys, or return False if they are not all such numbers."""
        if block.codes is None or block.places is not None or (block.lengths <= self._column).any():
            return False
        codes = block.codes[block.starts + self._column].astype(np.int64)
        firsts = np.flatnonzero(np.diff(codes, prepend=-1))
        numbers = _as_numbers(block.texts[codes[firsts]].tolist())
        if numbers is not None:
            self._runs.append((numbers, compact(np.diff(firsts, append=block.size))))
        return numbers is not None

    def as_texts(self) -> Iterator[list[str]]:
        """Yield each block's keys as they were written."""
        for numbers, lengths in self._runs:
            yield list(map(str, np.repeat(numbers, lengths).tolist()))

    def finish(self) -> tuple[Ints, Ids]:
        """Return each line's basket, where baskets are numbered as they first appear, and each basket's key."""
        keys = np.concatenate([numbers for numbers, _ in self._runs])
        keys.sort()
        keys = keys[np.diff(keys, prepend=-1) != 0]
        baskets, numbered, lines = np.full(len(keys), -1, dtype=np.int32), 0, []
        for numbers, lengths in self._runs:
            # A search in rising order stays in the processor's cache.
            own, firsts, inverse = np.unique(numbers, return_index=True, return_inverse=True)
            places = keys.searchsorted(own)
            by_appearance = places[np.argsort(firsts)]
            new = by_appearance[baskets[by_appearance] < 0]
            baskets[new] = np.arange(numbered, numbered + len(new))
            numbered += len(new)
            lines.append(np.repeat(baskets[places][inverse], lengths))
        self._runs.clear()
        keys[baskets] = keys.copy()
        chunks = (keys[start : start + BLOCK_CELLS].tolist() for start in range(0, len(keys), BLOCK_CELLS))
        return np.concatenate(lines), Ids([Ids.packed(list(map(str, chunk))) for chunk in chunks])


def _as_numbers(texts: list[str]) -> Ints | None:
    digits = "".join(texts)
    if not (digits.isascii() and digits.isdigit()):
        return None
    try:
        numbers = np.fromiter(map(int, texts), np.int64, len(texts))
    except (ValueError, OverflowError):
        return None
    # With a leading zero, 007 is another key than 7.
    is_plain = int(_POWERS_OF_TEN.searchsorted(numbers, side="right").sum()) + len(texts) == len(digits)
    return numbers if is_plain else None
