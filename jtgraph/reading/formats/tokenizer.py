"""Splits plain lines with NumPy, so that a cell whose text was seen before never becomes a Python string."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jtgraph.model.table import Bools, Ints
from jtgraph.reading.grid import Block

_CAPACITY = 1 << 20
_SLOT_BITS = 21
_WORDS = 5
"""A text is held as so many words of eight bytes. Longer ones are looked up one by one."""
_MASKS = np.array([(1 << 8 * size) - 1 for size in range(9)], dtype=np.uint64)
_MIXER = np.uint64(0x9E3779B97F4A7C15)
_NEWLINE = ord("\n")
_IS_SPACE = np.array([chr(byte).isspace() for byte in range(128)])

Packed = list[NDArray[np.uint64]]
"""The first, second, ... word of each cell, filled up with zeros."""


class _Cells(NamedTuple):
    data: bytes
    starts: Ints
    sizes: Ints
    words: Packed
    slots: Ints

    def only(self, which: Ints) -> "_Cells":
        words = [word[which] for word in self.words]
        return _Cells(self.data, self.starts[which], self.sizes[which], words, self.slots[which])


class Tokens:
    """The distinct texts so far. A hash points to a likely one, which is then compared byte for byte."""

    def __init__(self, separator: str) -> None:
        self._separator = separator
        self._codes: dict[bytes, int] = {}
        self._slots = np.zeros(1 << _SLOT_BITS, dtype=np.int32)
        self._texts = np.empty(_CAPACITY, dtype=object)
        self._filled = np.zeros(_CAPACITY, dtype=bool)
        self._words = np.zeros((_WORDS, _CAPACITY), dtype=np.uint64)
        self._sizes = np.full(_CAPACITY, -1, dtype=np.int32)

    def block(self, lines: list[str], first: int) -> Block | None:
        """Return the cells of some lines.

        Lines with no quotes or zero bytes, numbered from `first`. None where splitting strings does better.
        """
        data = ("\n".join(lines) + "\n").encode("utf-8", "surrogatepass")
        if not self._separator.isascii() or (self._separator == " " and not data.isascii()):
            return None
        starts, sizes, lengths = self._cut(np.frombuffer(data, np.uint8))
        if len(self._codes) + len(starts) > _CAPACITY:
            return None
        words = _pack(data, starts, sizes)
        codes = self._look_up(_Cells(data, starts, sizes, words, _hash(words)))
        blank = self._blank_rows(codes, lengths)
        return Block(self._texts, lengths, np.arange(first, first + len(lines)), codes, blank=blank)

    @property
    def pays(self) -> bool:
        """Whether the tables still save time. They do not once there are very many texts, as in a column of ids."""
        return len(self._codes) < _CAPACITY // 2

    def _cut(self, data: NDArray[np.uint8]) -> tuple[Ints, Ints, Ints]:
        """Where each cell starts, its size, and how many cells each line has."""
        spaced = self._separator == " "
        ends = np.flatnonzero(_IS_SPACE.take(data) if spaced else (data == ord(self._separator)) | (data == _NEWLINE))
        starts = np.concatenate(([0], ends[:-1] + 1))
        sizes = ends - starts
        cells_so_far = np.flatnonzero(data.take(ends) == _NEWLINE) + 1
        if spaced and not sizes.all():
            kept = np.flatnonzero(sizes)
            starts, sizes, cells_so_far = starts.take(kept), sizes.take(kept), kept.searchsorted(cells_so_far)
        return starts, sizes, np.diff(cells_so_far, prepend=0)

    def _look_up(self, cells: _Cells) -> Ints:
        codes, missed = self._find(cells)
        if len(missed):
            # A new text often comes several times in a block, as a basket's key does. One of each is learnt first.
            new = cells.only(missed)
            self._learn(new.only(np.unique(new.slots, return_index=True)[1]))
            codes[missed], again = self._find(new)
            codes[missed[again]] = self._learn(new.only(again))
        return codes

    def _find(self, cells: _Cells) -> tuple[Ints, Ints]:
        """Each cell's likely code, and the cells for which that is wrong."""
        codes = self._slots.take(cells.slots).astype(np.intp)
        wrong = self._sizes.take(codes) != cells.sizes
        for held, word in zip(self._words, cells.words, strict=False):
            wrong |= held.take(codes) != word
        return codes, np.flatnonzero(wrong)

    def _learn(self, cells: _Cells) -> Ints:
        """The codes by a plain look-up, which then fill the cells' slots."""
        spans = zip(cells.starts.tolist(), cells.sizes.tolist(), strict=True)
        codes = np.array([self._code(cells.data[start : start + size]) for start, size in spans], dtype=np.intp)
        self._slots[cells.slots] = codes
        self._sizes[codes] = np.where(cells.sizes <= 8 * _WORDS, cells.sizes, -1)
        for held, word in zip(self._words, cells.words, strict=False):
            held[codes] = word
        return codes

    def _code(self, cell: bytes) -> int:
        code = self._codes.get(cell)
        if code is None:
            code = self._codes[cell] = len(self._codes)
            self._texts[code] = text = cell.decode("utf-8", "surrogatepass")
            self._filled[code] = bool(text.strip())
        return code

    def _blank_rows(self, codes: Ints, lengths: Ints) -> Bools:
        if self._separator == " ":
            return np.equal(lengths, 0)
        return ~np.logical_or.reduceat(self._filled.take(codes), np.cumsum(lengths) - lengths)


def _pack(data: bytes, starts: Ints, sizes: Ints) -> Packed:
    padded = data + bytes(8 * _WORDS)
    # Overlapping words, one for each byte at which a cell may start.
    words: NDArray[np.uint64] = np.ndarray((len(padded) - 7,), "<u8", padded, strides=(1,))
    longest = min(int(sizes.max(initial=1)), 8 * _WORDS)
    return [words[starts + done] & _MASKS.take(sizes - done, mode="clip") for done in range(0, max(longest, 1), 8)]


def _hash(packed: Packed) -> Ints:
    """Return each cell's slot.

    Taken from the last word to the first, so that words of zeros at the end change nothing.
    """
    mixed = np.zeros(len(packed[0]), dtype=np.uint64)
    for word in reversed(packed):
        mixed ^= word
        mixed *= _MIXER
        mixed ^= mixed >> np.uint64(32)
    return (mixed * _MIXER >> np.uint64(64 - _SLOT_BITS)).astype(np.intp)
