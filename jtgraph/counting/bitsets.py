"""Counting with an item's rows as 64-bit words: quick for items that many rows hold."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from jtgraph.model.dataset import DataSet
from jtgraph.model.table import Bools, Ints

Words = NDArray[np.uint64]

# Temporary arrays of this many words stay in the processor's cache.
BLOCK = 1 << 16
_ABSENT_THEN_PRESENT = np.array([[2**64 - 1], [0]], dtype=np.uint64)


def words_for(rows: int) -> int:
    return -(-rows // 64)


def pack_items(data: DataSet, line_of: Ints, lines: int) -> Words:
    """A line of words for each item whose `line_of` is not -1."""
    bits = np.empty((lines, words_for(data.rows)), dtype=np.uint64)
    step = max(1, (1 << 16) // (lines + 1)) * 64
    for start in range(0, data.rows, step):
        bounds = data.indptr[start : start + step + 1]
        width = words_for(len(bounds) - 1) * 64
        cells = (line_of * width).take(data.indices[bounds[0] : bounds[-1]])
        cells += np.arange(len(bounds) - 1).repeat(np.diff(bounds))
        # One spare line, which index -1 reaches, takes the items that are not wanted.
        flags = np.zeros((lines + 1) * width, dtype=np.bool_)
        flags[cells] = True
        packed = np.packbits(flags[: lines * width], bitorder="little").view(np.uint64)
        bits[:, start // 64 : (start + width) // 64] = packed.reshape(lines, width // 64)
    return bits


def pack_rows(held: Ints, rows: int) -> Words:
    """The words in which exactly the rows `held` are set."""
    flags = np.zeros(words_for(rows) * 64, dtype=np.bool_)
    flags[held] = True
    return np.packbits(flags, bitorder="little").view(np.uint64)


def holds(bits: Words, lines: Ints, rows: Ints) -> Bools:
    """Whether each row is set in the line beside it."""
    found = bits.reshape(-1).view(np.uint8).take(lines * (bits.shape[1] * 8) + (rows >> 3))
    held: Bools = (found >> (rows & 7).astype(np.uint8) & 1).view(np.bool_)
    return held


def split(masks: Words, separators: Words) -> Words:
    """Split each mask (n, words) by the states of its separator (n, size, words), giving (n, states, words)."""
    count, size, words = separators.shape
    sides = separators[:, :, None] ^ _ABSENT_THEN_PRESENT
    for axis in range(size):
        masks = masks.reshape(count, -1, 1, words) & sides[:, axis, None]
    return masks.reshape(count, -1, words)


def ones(words: Words) -> Ints:
    """The set bits along the last axis."""
    # Summing bytes into a narrow type is the quickest way that NumPy has.
    narrow = np.uint16 if words.shape[-1] < 1 << 10 else np.uint32
    total: Ints = np.add.reduce(np.bitwise_count(words), axis=-1, dtype=narrow).astype(np.int64)
    return total


def together_at_once(bits: Words, keys: Ints, lengths: Sequence[int], others: Ints) -> Ints:
    """Small requests in one step. A line of `keys` is a separator, then the item."""
    lines = bits.take(keys, axis=0)
    masks = split(lines[:, -1], lines[:, :-1])
    theirs = bits.take(others, axis=0)[:, None]
    if len(lengths) == 1:
        return ones(masks & theirs)
    masks = masks.repeat(lengths, axis=0)
    masks &= theirs
    return ones(masks)


def together_in_blocks(bits: Words, separator: Words, item: Words, others: Ints) -> Ints:
    """One request of any size, in blocks that fit the cache."""
    states = 1 << len(separator)
    counts = np.zeros((len(others), states), dtype=np.int64)
    width = min(len(item), max(1, BLOCK // states))
    step = max(1, BLOCK // (states * width))
    for left in range(0, len(item), width):
        span = slice(left, left + width)
        masks = split(item[None, span], separator[None, :, span])
        for start in range(0, len(others), step):
            counts[start : start + step] += ones(masks & bits[others[start : start + step], None, span])
    return counts


def products(bits: Words, first: Ints, second: Ints) -> Ints:
    """The rows shared by each of `first` and each of `second`, by a matrix product."""
    counts = np.zeros((len(first), len(second)), dtype=np.int64)
    # float32 counts exactly up to 2^24, which a block's rows stay under.
    width = max(1, (1 << 16) // len(second))
    for left in range(0, bits.shape[1], width):
        block = np.ascontiguousarray(bits[second, left : left + width])
        flags = np.unpackbits(block.view(np.uint8), axis=1).astype(np.float32)
        counts += (flags[: len(first)] @ flags.T).astype(np.int64)
    return counts
