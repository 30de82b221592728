"""Counting with an item's rows as 64-bit words: quick for items that many rows hold."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from jtgraph.counting.counter import lines_at_once
from jtgraph.model.dataset import DataSet
from jtgraph.model.table import Bools, Ints

Words = NDArray[np.uint64]

# Temporary arrays of this many words stay in the processor's cache.
BLOCK = 1 << 16
_ABSENT_THEN_PRESENT = np.array([[2**64 - 1], [0]], dtype=np.uint64)


def words_for(rows: int) -> int:
    """Return the number of words that have a bit for each row."""
    return -(-rows // 64)


def pack_items(data: DataSet, line_of: Ints, lines: int) -> Words:
    """Return a line of words for each item whose `line_of` is not -1."""
    bits = np.empty((lines, words_for(data.lines)), dtype=np.uint64)
    step = min(max(1, (1 << 16) // (lines + 1)) * 64, lines_at_once(data))
    in_order = np.array_equal(line_of, np.arange(lines))
    for start in range(0, data.lines, step):
        bounds = data.indptr[start : start + step + 1]
        width = words_for(len(bounds) - 1) * 64
        items = data.indices[bounds[0] : bounds[-1]]
        cells = np.arange(len(bounds) - 1).repeat(bounds[1:] - bounds[:-1])
        cells += np.multiply(items if in_order else line_of.take(items), width, dtype=np.intp)
        # One spare line, which index -1 reaches, takes the items that are not wanted.
        flags = np.zeros((lines + 1) * width, dtype=np.bool_)
        flags[cells] = True
        packed = np.packbits(flags[: lines * width], bitorder="little").view(np.uint64)
        bits[:, start // 64 : (start + width) // 64] = packed.reshape(lines, width // 64)
    return bits


def pack_rows(held: Ints, rows: int) -> Words:
    """Return the words in which exactly the rows `held` are set."""
    flags = np.zeros(words_for(rows) * 64, dtype=np.bool_)
    flags[held] = True
    return np.packbits(flags, bitorder="little").view(np.uint64)


def holds(bits: Words, lines: Ints, rows: Ints) -> Bools:
    """Return whether each row is set in the line beside it."""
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
    """Count the set bits along the last axis."""
    # Summing bytes into a narrow type is the quickest way that NumPy has.
    narrow = np.uint16 if words.shape[-1] < 1 << 10 else np.uint32
    total: Ints = np.add.reduce(np.bitwise_count(words), axis=-1, dtype=narrow).astype(np.int64)
    return total


class Tally:
    """Adds up the weights of the rows whose bits are set, exactly and without unpacking them.

    The rows of a word share its least weight. What some of them have beyond that is written in binary, with a mask for
    each digit, so that rows sorted by weight need few masks.
    """

    def __init__(self, weights: Ints | None) -> None:
        self.extra_words = 0
        """What the weights add to the work on one bitset."""
        self._least: Ints | None = None
        if weights is None or not len(weights):
            return
        by_word = np.pad(weights.astype(np.int64), (0, -len(weights) % 64), mode="edge").reshape(-1, 64)
        self._least = by_word.min(axis=1)
        uneven = np.flatnonzero(by_word.max(axis=1) > self._least)
        beyond = by_word[uneven] - self._least[uneven, None]
        masks = np.zeros((len(uneven), int(beyond.max(initial=0)).bit_length()), dtype=np.uint64)
        for digit in range(masks.shape[1]):
            masks[:, digit] = np.packbits(beyond >> digit & 1, bitorder="little").view(np.uint64)
        word, digits = np.nonzero(masks)
        self._words, self._masks, self._values = uneven[word], masks[word, digits], np.int64(1) << digits
        self.extra_words = len(by_word) + 3 * len(word)

    def __call__(self, words: Words, left: int = 0) -> Ints:
        """Return the weight along the last axis, which starts at word `left` of the rows."""
        if self._least is None:
            return ones(words)
        width = words.shape[-1]
        total: Ints = np.bitwise_count(words) @ self._least[left : left + width]
        first, last = self._words.searchsorted((left, left + width)).tolist()
        step = max(1, 4 * BLOCK // max(1, total.size))
        for start in range(first, last, step):
            span = slice(start, min(start + step, last))
            masked = words.take(self._words[span] - left, axis=-1) & self._masks[span]
            total += np.bitwise_count(masked) @ self._values[span]
        return total


def together_at_once(bits: Words, keys: Ints, lengths: Sequence[int], others: Ints, tally: Tally) -> Ints:
    """Answer small requests in one step. A line of `keys` is a separator, then the item."""
    lines = bits.take(keys, axis=0)
    masks = split(lines[:, -1], lines[:, :-1])
    theirs = bits.take(others, axis=0)[:, None]
    if len(lengths) == 1:
        return tally(masks & theirs)
    masks = masks.repeat(lengths, axis=0)
    masks &= theirs
    return tally(masks)


def together_in_blocks(bits: Words, held: Words, given: Sequence[Words], others: Ints, tally: Tally) -> Ints:
    """Count the lines `others` by line of `held` and cell of some axes, in blocks that fit the cache.

    `given` has a line for each state of each axis but its first.
    """
    cells, words = len(held) * math.prod([len(states) + 1 for states in given]), bits.shape[1]
    counts = np.zeros((len(others), cells), dtype=np.int64)
    width = max(1, min(words, BLOCK // cells))
    step = max(1, BLOCK // (cells * width))
    for left in range(0, words, width):
        span = slice(left, left + width)
        masks = held[:, span]
        for states in given:
            parts = np.empty((len(masks), len(states) + 1, masks.shape[1]), dtype=np.uint64)
            later = np.bitwise_and(masks[:, None], states[:, span], out=parts[:, 1:])
            np.bitwise_xor(masks, later[:, 0] if len(states) == 1 else np.bitwise_or.reduce(later, 1), out=parts[:, 0])
            masks = parts.reshape(-1, masks.shape[1])
        for start in range(0, len(others), step):
            counts[start : start + step] += tally(masks & bits[others[start : start + step], None, span], left)
    return counts


def together_near(bits: Words, held: Words, given: Words, others: Ints) -> Ints:
    """Count the lines `others` in the rows of `held`, by state of the items `given`, and with no weights.

    Only the words with a row that holds a given item are read, so the first cell is left incomplete.
    """
    spots = np.flatnonzero(held & np.bitwise_or.reduce(given) != 0)
    counts = np.zeros((len(others), 1 << len(given)), dtype=np.int64)
    step = max(1, 4 * BLOCK // counts.size)
    for start in range(0, len(spots), step):
        some = spots[start : start + step]
        masks = split(held.take(some)[None], given.take(some, axis=1)[None])
        theirs = bits.reshape(-1).take(others[:, None, None] * bits.shape[1] + some)
        counts[:, 1:] += ones(masks[:, 1:] & theirs)
    return counts


def shared(first: Words, second: Words, tally: Tally) -> Ints:
    """Count the rows shared by each line of `first` and each later line of `second`, which starts with the same lines.

    The other entries of the answer mean nothing.
    """
    counts = np.empty((len(first), len(second)), dtype=np.int64)
    start = 0
    while start < len(first):
        stop = start + max(1, BLOCK // second[start:].size)
        counts[start:stop, start + 1 :] = tally(first[start:stop, None] & second[start + 1 :])
        start = stop
    return counts


def products(bits: Words, first: Ints, second: Ints) -> Ints:
    """Count the rows shared by each of `first` and each of `second`, by a matrix product."""
    counts = np.zeros((len(first), len(second)), dtype=np.int64)
    # float32 counts exactly up to 2^24, which a block's rows stay under.
    width = max(1, (1 << 16) // len(second))
    for left in range(0, bits.shape[1], width):
        block = np.ascontiguousarray(bits[second, left : left + width])
        flags = np.unpackbits(block.view(np.uint8), axis=1).astype(np.float32)
        counts += (flags[: len(first)] @ flags.T).astype(np.int64)
    return counts
