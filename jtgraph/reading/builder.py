"""Building a data set from cells, a block at a time, in memory that follows the number of ones."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from jtgraph.model.dataset import DataSet, check_items, clean
from jtgraph.model.errors import InputError, counted, notice
from jtgraph.model.table import Bools, Ints
from jtgraph.reading.cells import LIST
from jtgraph.reading.further.recorded import Recorded
from jtgraph.reading.grid import BLOCK_CELLS, Block, as_cell, is_nested
from jtgraph.reading.names import with_checked_spellings

_SLICE = 1 << 20


class Words(dict[str, int]):
    """Numbers texts in the order met, after cleaning them. The empty text is 0."""

    def __init__(self) -> None:
        super().__init__({"": 0})
        self.names = [""]
        self._texts: object = None
        self._table: Ints = np.zeros(0, dtype=np.int32)

    def __missing__(self, text: str) -> int:
        name = clean(text)
        code = self[text] = self.setdefault(name, len(self.names))
        if code == len(self.names):
            self.names.append(name)
        return code

    def codes(self, cells: Sequence[str]) -> Ints:
        return np.fromiter(map(self.__getitem__, cells), np.int32, len(cells))

    def codes_in(self, block: Block, which: Ints | Bools | slice) -> Ints:
        """The codes of some cells. Only texts that those cells use are numbered."""
        if block.codes is None:
            return self.codes(block.cells(which))
        if block.texts is not self._texts:
            # Blocks of one source often share their texts, and then the table from those to ours is kept.
            self._texts, self._table = block.texts, np.full(len(block.texts), -1, dtype=np.int32)
        local = block.codes[which]
        codes = self._table.take(local)
        if codes.min(initial=0) < 0:
            new = np.zeros(len(block.texts), dtype=bool)
            new[local[codes < 0]] = True
            self._table[new] = self.codes(block.texts[new].tolist())
            codes = self._table.take(local)
        return codes


def compact(values: NDArray[Any]) -> NDArray[Any]:
    """Numbers from 0 up, in the smallest type that holds them."""
    return values.astype(np.min_scalar_type(int(values.max(initial=0))))


class Ids(Sequence[str]):
    """The ids of rows, held as a few long strings until one is asked for, since most uses of a data set need none."""

    def __init__(self, chunks: list[str], chosen: Ints | None = None) -> None:
        """Take texts as `packed` gives them, and the places of those that are wanted, if not all."""
        self._chunks, self._chosen = chunks, chosen

    @staticmethod
    def packed(texts: Sequence[str]) -> str:
        chunk = "\0".join(texts)
        return chunk if chunk.count("\0") < len(texts) else "\0".join(text.replace("\0", "") for text in texts)

    @cached_property
    def _texts(self) -> NDArray[Any]:
        chunks = (chunk.replace(LIST, ", ").encode("utf-8", "replace").decode() for chunk in self._chunks)
        texts = np.concatenate([np.array(chunk.split("\0"), dtype=np.dtypes.StringDType()) for chunk in chunks])
        if self._chosen is not None:
            # NumPy 2.1 corrupts long strings that are picked by an index of any other type.
            texts = texts[self._chosen.astype(np.intp)]
        return np.strings.strip(texts)

    def __len__(self) -> int:
        return sum(chunk.count("\0") + 1 for chunk in self._chunks) if self._chosen is None else len(self._chosen)

    def __getitem__(self, index: Any) -> Any:
        found = self._texts[index]
        return found if isinstance(found, str) else found.tolist()

    def __iter__(self) -> Iterator[str]:
        return iter(self._texts)


class Builder:
    """Takes rows of codes into `words`, in which an item may repeat, and gives a data set."""

    def __init__(self) -> None:
        self.words = Words()
        self._chunks: list[tuple[NDArray[Any], NDArray[Any]]] = []

    def add(self, size: int, rows: Ints, codes: Ints) -> None:
        """Append `size` rows, in which row `rows[i]` holds `codes[i]`. Code 0 is no item."""
        if not codes.all():
            rows, codes = rows[codes > 0], codes[codes > 0]
        if (rows[1:] < rows[:-1]).any():
            codes = codes[np.argsort(rows, kind="stable")]
        self._chunks.append((compact(np.bincount(rows, minlength=size)), compact(codes)))

    def finish(self, baskets: Ints | None = None) -> DataSet:
        """Return the data set. With `baskets`, row r goes into basket `baskets[r]`, or nowhere if that is -1."""
        names = self.words.names
        items = sorted(set(names[1:]))
        check_items(items)
        index = {name: i for i, name in enumerate(items)}
        ranks = np.array([index.get(name, 0) for name in names], dtype=np.int64)
        ones = sum(len(codes) for _, codes in self._chunks)
        keys: Iterator[Ints]
        if baskets is None:
            rows = sum(len(lengths) for lengths, _ in self._chunks)
            keys = (np.sort(chunk) for chunk in self._keys(ranks, None))
        else:
            rows, keys = int(baskets.max(initial=-1)) + 1, self._sorted_together(ranks, baskets, ones)
        return DataSet(tuple(items), *_compressed(keys, rows, ones))

    def _keys(self, ranks: Ints, baskets: Ints | None) -> Iterator[Ints]:
        """Each one as a number that sorts by row, then by item. Chunks are freed as they go."""
        start = 0
        self._chunks.reverse()
        while self._chunks:
            lengths, codes = self._chunks.pop()
            stop = start + len(lengths)
            rows = np.arange(start, stop) if baskets is None else baskets[start:stop]
            yield np.repeat(rows.astype(np.int64) << 32, lengths) | ranks[codes]
            start = stop

    def _sorted_together(self, ranks: Ints, baskets: Ints, ones: int) -> Iterator[Ints]:
        keys, filled = np.empty(ones, dtype=np.int64), 0
        for chunk in self._keys(ranks, baskets):
            keys[filled : filled + len(chunk)] = chunk
            filled += len(chunk)
        keys.sort()
        for start in range(int(np.searchsorted(keys, 0)), ones, _SLICE):
            yield keys[start : start + _SLICE]


def _compressed(chunks: Iterable[Ints], rows: int, most: int) -> tuple[Ints, Ints]:
    """`indptr` and `indices` from rising keys, without repeats."""
    indptr, indices = np.zeros(rows + 1, dtype=np.int64), np.empty(most, dtype=np.int32)
    filled, last = 0, -1
    for chunk in chunks:
        keys = chunk[np.diff(chunk, prepend=last) > 0]
        if len(keys):
            first, last = int(keys[0] >> 32), int(keys[-1])
            lengths = np.bincount((keys >> 32) - first)
            indptr[first + 1 : first + 1 + len(lengths)] += lengths
            indices[filled : filled + len(keys)] = keys & 0xFFFFFFFF
            filled += len(keys)
    indices.resize(filled, refcheck=False)
    return np.cumsum(indptr, out=indptr), indices


def from_pairs(pairs: Iterable[Sequence[Any]], *, ignore_case: bool = False, source: str = "the pairs") -> DataSet:
    """A data set from (basket, item) pairs in any order. A pair whose item is None stands for an empty basket."""
    builder, keys, chunks = Builder(), Words(), []
    pairs = iter(pairs)
    while batch := list(islice(pairs, BLOCK_CELLS)):
        # A basket may be any value, such as a node, a date or a list of several keys.
        baskets = keys.codes(["" if basket is None else repr(basket) for basket, _ in batch]) - 1
        items = [as_cell(item) if basket is not None else "" for basket, item in batch]
        if odd := next((item for _, item in batch if is_nested(item)), None):
            raise InputError(f"{source}: an item must be one name, not a {type(odd).__name__}. Give a pair for each.")
        builder.add(len(batch), np.arange(len(batch)), builder.words.codes(items))
        chunks.append(baskets)
    if len(builder.words.names) == 1:
        raise InputError(f"{source}: there is no pair of a basket and an item.")
    baskets = np.concatenate(chunks)
    if lost := int((baskets < 0).sum()):
        notice(f"{source}: skipped {counted(lost, 'pair')} with no basket.")
    data = with_checked_spellings(source, builder.finish(baskets), ignore_case=ignore_case)
    sizes = f"{counted(data.rows, 'basket')} and {counted(len(data.items), 'item')}"
    description = f"{source}: {counted(len(baskets), 'pair')} make {sizes}"
    reading = Recorded("baskets", ignore_case=ignore_case).to_json()
    return replace(data, layout="long", description=description, reading=reading)
