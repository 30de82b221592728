"""A data set: rows of named items, held by their ones. Also the rules for item names, and joining shards."""

import unicodedata
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from jtgraph.model.blanks import Blanks
from jtgraph.model.errors import LimitError, NotFoundError, did_you_mean
from jtgraph.model.table import Ints

# A Neo4j index key holds about 8 kB, and a character takes up to four bytes.
MAX_NAME_LENGTH = 1_000
MAX_ITEMS = 2_000_000
# A clique's table has 2^size cells.
MAX_CLIQUE_SIZE = 16
MAX_COUNT = 2 ** (63 - MAX_CLIQUE_SIZE) - 1
"""The cells of the largest table still add up within 64 bits."""

NO_LABEL = "(missing)"
"""The label of a row that has none."""
_LINES_AT_ONCE = 1 << 16


def check_items(items: Collection[str]) -> None:
    """Refuse more items, or a longer name, than a catalogue can hold."""
    if len(items) > MAX_ITEMS:
        raise LimitError(f"the data has {len(items):,} items, and the limit is {MAX_ITEMS:,}. Leave out rare items.")
    longest = max(items, key=len, default="")
    if len(longest) > MAX_NAME_LENGTH:
        raise LimitError(
            f'the item "{longest[:40]}..." has {len(longest):,} characters, and the limit is {MAX_NAME_LENGTH:,}. '
            "Check the file's separator and quotes, or shorten the name."
        )


def clean(name: str) -> str:
    """Return a name without outer spaces and with accents composed, so that names which look alike are equal."""
    return unicodedata.normalize("NFC", name.strip())


def find_item(name: str, known: Collection[str], owner: str, *, complete: bool = True) -> str:
    """Return the item meant by `name`: itself, or the only one that differs in case. `owner` is for the message."""
    for spelling in (name, clean(name)):
        if spelling in known:
            return spelling
    folded = clean(name).casefold()
    fits = [item for item in known if item.casefold() == folded]
    if len(fits) == 1:
        return fits[0]
    if fits:
        spellings = " and ".join(f'"{item}"' for item in fits)
        raise NotFoundError(f'{owner} has no item "{name}", but has {spellings}. Type one of them exactly.')
    unknown = "" if complete else " It was mined from a list that omits rare items, so that item's count is unknown."
    commonest = sorted(known, key=known.__getitem__, reverse=True) if isinstance(known, Mapping) else known
    if values := [f'"{item}"' for item in commonest if item.casefold().startswith(f"{folded}=")]:
        such = " or ".join(values[:3])
        raise NotFoundError(f'{owner} has no item "{name}". That is a column: name one of its values, such as {such}.')
    raise NotFoundError(f'{owner} has no item "{name}".{unknown}{did_you_mean(name, commonest)}')


@dataclass(frozen=True, eq=False)
class Labels:
    """A value for each row, from a column that is kept apart from the items (`--by`)."""

    column: str
    values: tuple[str, ...]
    """The distinct values, sorted."""
    codes: Ints
    """Each row's index into `values`."""

    def groups(self) -> list[Ints]:
        """Return the lines that have each value."""
        return lines_by_code(self.codes, len(self.values))


def sorted_labels(column: str, names: Sequence[str], codes: Ints) -> Labels:
    """Return the labels for `codes`, which point into `names`. Equal names become one value."""
    values = sorted(set(names))
    index = {value: i for i, value in enumerate(values)}
    return Labels(column, tuple(values), np.array([index[name] for name in names], dtype=np.int32)[codes])


def lines_by_code(codes: Ints, size: int) -> list[Ints]:
    """Return the rising positions of each code from 0 to below `size`."""
    return list(np.split(np.argsort(codes, kind="stable"), np.bincount(codes, minlength=size).cumsum()[:-1]))


@dataclass(frozen=True, eq=False)
class DataSet:
    """Rows in compressed sparse form: row r holds the items `indices[indptr[r]:indptr[r + 1]]`.

    `items` is sorted and distinct, so an item's index is its rank by name. Each row's indices rise strictly.
    """

    items: tuple[str, ...]
    indptr: Ints
    indices: Ints
    labels: Labels | None = None
    layout: str = "baskets"
    description: str = ""
    """One line on how the source was read."""
    details: dict[str, object] = field(default_factory=dict)
    """The reader's choices, such as the encoding and each column's role, ready for JSON."""
    weights: Ints | None = None
    """How many rows each line stands for, 1 or more. None where each stands for one."""
    categories: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """The columns of categories or bins, each with its sorted items. No row holds two items of one column."""
    reading: Mapping[str, Any] | None = None
    """The choices by which a file became these rows, as JSON, so that further files can be read in the same way."""
    ids: Sequence[str] | None = None
    """Each line's id, where the file has one."""
    blanks: Blanks = field(default_factory=Blanks)
    """The columns that have blank cells, and whether a row holds a blank item, such as `age=?`, for each."""

    @classmethod
    def of(cls, baskets: Iterable[Iterable[str]], items: Iterable[str] = ()) -> "DataSet":
        """Return the data set of these baskets, with no cleaning. `items` adds names that no row need hold."""
        rows = [set(basket) for basket in baskets]
        names = tuple(sorted(set(items).union(*rows)))
        index = {name: i for i, name in enumerate(names)}
        indices = np.array([i for row in rows for i in sorted(index[name] for name in row)], dtype=np.int32)
        return cls(names, np.cumsum([0, *map(len, rows)], dtype=np.int64), indices)

    @property
    def lines(self) -> int:
        """How many rows are written out, which is the length of every array by row."""
        return len(self.indptr) - 1

    @cached_property
    def rows(self) -> int:
        """How many rows the lines stand for."""
        return self.lines if self.weights is None else int(self.weights.sum())

    @cached_property
    def counts(self) -> Ints:
        """How many rows hold each item, in the order of `items`."""
        counts = np.zeros(len(self.items), dtype=np.int64)
        if self.weights is not None:
            np.add.at(counts, self.indices, self.weights.repeat(np.diff(self.indptr)))
            return counts
        # bincount copies its input to 64 bits, so large data goes in slices.
        for start in range(0, len(self.indices), 1 << 22):
            counts += np.bincount(self.indices[start : start + (1 << 22)], minlength=len(counts))
        return counts

    def take(self, rows: Ints) -> "DataSet":
        """Return the given lines, in that order, over the same items."""
        starts = self.indptr[rows]
        lengths = self.indptr[rows + 1] - starts
        indptr = np.concatenate(([0], np.cumsum(lengths, dtype=np.int64)))
        indices = self.indices[np.repeat(starts - indptr[:-1], lengths) + np.arange(indptr[-1])]
        labels = self.labels and Labels(self.labels.column, self.labels.values, self.labels.codes[rows])
        weights = None if self.weights is None else self.weights[rows]
        return DataSet(
            self.items,
            indptr,
            indices,
            labels,
            self.layout,
            weights=weights,
            categories=self.categories,
            blanks=self.blanks,
        )

    def held_twice(self, homes: Ints) -> set[int]:
        """Return the groups of which some row holds two items. `homes` is each item's group, or -1."""
        found: set[int] = set()
        for start in range(0, self.lines, _LINES_AT_ONCE):
            bounds = self.indptr[start : start + _LINES_AT_ONCE + 1]
            own = homes[self.indices[bounds[0] : bounds[-1]]]
            keys = np.sort((np.arange(len(bounds) - 1, dtype=np.int64).repeat(np.diff(bounds)) << 32 | own)[own >= 0])
            found.update(np.unique(keys[1:][keys[1:] == keys[:-1]] & 0xFFFFFFFF).tolist())
        return found

    def renumbered(self, items: Sequence[str], names: Iterable[str | None]) -> "DataSet":
        """Return the rows over `items`. Each old item goes by one of `names`, and is dropped if that is no item."""
        index: dict[str | None, int] = {item: i for i, item in enumerate(items)}
        ranks = np.array([index.get(name, -1) for name in names], dtype=np.int32)
        indices = ranks[self.indices]
        dropped = np.flatnonzero(indices < 0)
        indptr, indices = self.indptr - dropped.searchsorted(self.indptr), np.delete(indices, dropped)
        if (np.diff(ranks[ranks >= 0]) <= 0).any():
            keys = np.arange(self.lines, dtype=np.int64).repeat(np.diff(indptr)) << 32 | indices
            keys.sort()
            keys = keys[np.diff(keys, prepend=-1) > 0]
            indptr, indices = keys.searchsorted(np.arange(self.lines + 1, dtype=np.int64) << 32), keys.astype(np.int32)
        return replace(self, items=tuple(items), indptr=indptr, indices=indices)

    def __len__(self) -> int:
        return self.lines

    def __iter__(self) -> Iterator[tuple[str, ...]]:
        for start, stop in pairwise(self.indptr):
            yield tuple(self.items[i] for i in self.indices[start:stop].tolist())

    def __repr__(self) -> str:
        return f"<DataSet: {self.rows:,} rows, {len(self.items):,} items>"


def item_counts(parts: Iterable[DataSet]) -> Counter[str]:
    counts: Counter[str] = Counter()
    for part in parts:
        counts.update(dict(zip(part.items, part.counts.tolist(), strict=True)))
    return counts


def concatenate(parts: Sequence[DataSet], names: Mapping[str, str]) -> DataSet:
    """Return the parts' rows, over all the items of `names`."""
    items = tuple(sorted(set(names.values())))
    index = {name: i for i, name in enumerate(items)}
    indices = np.empty(sum(len(part.indices) for part in parts), dtype=np.int32)
    bounds = [np.zeros(1, dtype=np.int64)]
    start = 0
    for part in parts:
        renumber = np.array([index[names[item]] for item in part.items], dtype=np.int32)
        mine = renumber[part.indices]
        if (np.diff(renumber) < 0).any():
            mine = mine[np.lexsort((mine, np.arange(part.lines).repeat(np.diff(part.indptr))))]
        indices[start : start + len(mine)] = mine
        bounds.append(part.indptr[1:].astype(np.int64) + start)
        start += len(mine)
    labels = _labels([part.labels for part in parts if part.labels])
    return DataSet(
        items,
        np.concatenate(bounds),
        indices,
        labels,
        weights=_weights(parts),
        categories=categories_of(parts, names),
        blanks=Blanks.of_parts(part.blanks for part in parts),
    )


def categories_of(parts: Iterable[DataSet], names: Mapping[str, str]) -> dict[str, tuple[str, ...]]:
    """Return each column of categories with its items in all the parts, as `names` calls them."""
    found: dict[str, set[str]] = {}
    for part in parts:
        for column, items in part.categories.items():
            found.setdefault(column, set()).update(names[item] for item in items)
    return {column: tuple(sorted(items)) for column, items in sorted(found.items())}


def _weights(parts: Sequence[DataSet]) -> Ints | None:
    if all(part.weights is None for part in parts):
        return None
    return np.concatenate([np.ones(p.lines, dtype=np.int64) if p.weights is None else p.weights for p in parts])


def _labels(parts: Sequence[Labels]) -> Labels | None:
    if not parts:
        return None
    starts = accumulate((len(part.values) for part in parts), initial=0)
    codes = np.concatenate([part.codes.astype(np.int32) + start for part, start in zip(parts, starts, strict=False)])
    return sorted_labels(parts[0].column, [value for part in parts for value in part.values], codes)
