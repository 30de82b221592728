"""All that a catalogue holds at one moment, and the parts of it that questions need."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from math import comb
from typing import Any, Generic, TypeVar

from jtgraph.model.blanks import Blanks
from jtgraph.model.columns import Columns
from jtgraph.model.counts import KeptCounts
from jtgraph.model.options import Options
from jtgraph.model.sizes import SizeCounts
from jtgraph.model.table import Itemset
from jtgraph.model.tree import Family, JunctionTree
from jtgraph.model.unread import FirstFamilies, UnreadList
from jtgraph.model.variables import ITEMS_ONLY, Domain

T = TypeVar("T")


@dataclass(frozen=True)
class Segment(Generic[T]):
    """A part of the rows. The segments of one `split` hold each row exactly once, and each knows every item."""

    name: str
    """Unique in its catalogue: a value of the `--by` column, or a number."""
    part: T
    split: int = 1


class _Lazy(Sequence[T]):
    """A tuple that is worked out when it is first read, so that a query which a kept count answers cuts no tree."""

    def __init__(self, items: Iterable[T]) -> None:
        self._pending = items

    @cached_property
    def _items(self) -> tuple[T, ...]:
        return tuple(self._pending)

    def __getitem__(self, index: Any) -> Any:
        return self._items[index]

    def __iter__(self) -> Iterator[T]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and self._items == tuple(other)


@dataclass(frozen=True)
class Cut:
    """The minimal subtrees for some items."""

    rows: int
    items: Mapping[str, int]
    """The counts of the items asked for. A name that the catalogue lacks is left out."""
    trees: Sequence[JunctionTree]
    """One a family, by rank. A tree is empty where its family links none of the items."""
    segments: Sequence[Segment["Cut"]] = ()
    items_complete: bool = True
    finished: bool = True
    known: KeptCounts = field(default_factory=KeptCounts)
    """The kept counts and candidates among the items asked for. It has a floor only for sizes that were looked up."""
    domain: Domain = ITEMS_ONLY
    """At least the variables of the items asked for and of the trees. `items` has all the values of the former."""
    categories: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """At least the columns of the items asked for."""
    blanks: Blanks = field(default_factory=Blanks)

    @cached_property
    def columns(self) -> Columns:
        return Columns(self.categories, self.domain)


@dataclass(frozen=True)
class Snapshot:
    """A catalogue's counts. It holds no rows."""

    rows: int
    items: Mapping[str, int]
    """Each item's count, sorted by name."""
    options: Options = field(default_factory=Options)
    families: tuple[Family, ...] = ()
    segments: tuple[Segment["Snapshot"], ...] = ()
    candidates: Mapping[Itemset, int] = field(default_factory=dict)
    """The listed candidates of two or more items, with their counts."""
    candidates_complete: bool = False
    """Whether `candidates` lists every itemset that meets the threshold."""
    items_complete: bool = True
    """False when mined from another miner's list: an item that it lacks is unknown, not absent."""
    fingerprints: tuple[str, ...] = ()
    """Of the data that was mined, then of each batch of rows added."""
    smoothing: float = 1.0
    """The pseudo-rows that likelihoods add to each table. Bounds and estimates never use them."""
    finished: bool = True
    counts: KeptCounts = field(default_factory=KeptCounts)
    """A source reads them, and their floors, only together with the candidates."""
    domain: Domain = ITEMS_ONLY
    """The variables, if it was mined with them. Its segments have the same."""
    categories: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """The data's columns of categories with their items, variables or not. No row holds two items of one column."""
    reading: Mapping[str, Any] | None = None
    """How its data was read. Only the reader looks inside."""
    sizes: SizeCounts | None = None
    """None where some rows' sizes were never seen: in older formats, and when mined from a list of itemsets."""
    blanks: Blanks = field(default_factory=Blanks)

    @cached_property
    def columns(self) -> Columns:
        return Columns(self.categories, self.domain)

    @cached_property
    def known(self) -> KeptCounts:
        """The kept counts together with the candidates, whose threshold is a floor while their list is complete."""
        least = self.options.least_count(self.rows)
        # Another miner's list has no known threshold, whatever the options say.
        floored = self.candidates_complete and self.items_complete and least > 0
        floors = dict.fromkeys(range(2, self.options.max_size + 1), least) if floored else {}
        return self.counts | KeptCounts(self.candidates, floors)

    @property
    def status(self) -> str:
        return "complete" if self.finished else "unfinished"

    @property
    def has_all_families(self) -> bool:
        """False if only the first families were read, and there may be more."""
        return not isinstance(self.families, FirstFamilies)

    def as_read(self, families: int | None, candidates: bool) -> "Snapshot":
        """Return what `Source.snapshot` gives for these arguments, here and in each segment. The rest raises."""
        if families is None and candidates:
            return self
        changes: dict[str, Any] = {}
        if families is not None and len(first := self.families[:families]) == families:
            changes["families"] = FirstFamilies(first)
        if not candidates:
            changes["counts"], changes["candidates"] = UnreadList("kept counts"), UnreadList("candidates")
            changes["candidates_complete"] = False
        segments = tuple(replace(s, part=s.part.as_read(families, candidates)) for s in self.segments)
        return replace(self, segments=segments, **changes)

    def first_families(self, count: int) -> "Snapshot":
        """Return the catalogue as if it, and each of its segments, had no more than so many families."""
        segments = tuple(replace(s, part=s.part.first_families(count)) for s in self.segments)
        return replace(self, families=self.families[:count], segments=segments)

    def cut(self, items: Collection[str], families: int | None = None) -> Cut:
        """Return the known counts and the first `families` minimal subtrees, here and in each segment."""
        axes = self.domain.axes(item for item in items if item in self.items)
        asked = [item for axis in axes for item in self.domain.states(axis) if item is not None]
        return Cut(
            self.rows,
            {item: self.items[item] for item in asked},
            _Lazy(family.tree.minimal_subtree(axes) for family in self.families[:families]),
            _Lazy(Segment(s.name, s.part.cut(items, families), s.split) for s in self.segments),
            self.items_complete,
            self.finished,
            self.known.among(asked),
            self.domain,
            self.categories,
            self.blanks,
        )


@dataclass(frozen=True)
class KnownItemsets:
    """Counts without rows: a downward closed list of itemsets, from a catalogue or another miner."""

    rows: int
    items: Mapping[str, int]
    """Each item's count, sorted by name."""
    itemsets: Mapping[Itemset, int]
    """Those of two or more items."""
    items_complete: bool = False
    itemsets_complete: bool = True
    """False when itemsets that meet the list's threshold are known to be missing."""
    description: str = ""


@dataclass(frozen=True)
class Figures:
    """A family without its tree."""

    rank: int
    entropy: float
    score: float
    shapes: Mapping[tuple[int, int], int]
    """How many cliques there are of each size and size of separator."""
    counted: int | None = None
    """With variables, how many itemsets it counts, which then does not follow from `shapes`."""

    @classmethod
    def of(cls, family: Family) -> "Figures":
        tree = family.tree
        shapes = Counter((len(clique.items), len(tree.separator(i))) for i, clique in enumerate(tree.cliques))
        counted = None if all(clique.binary for clique in tree.cliques) else tree.count_itemsets()
        return cls(family.rank, family.entropy, family.score, dict(shapes), counted)

    @property
    def cliques(self) -> int:
        return sum(self.shapes.values())

    @property
    def largest(self) -> int:
        return max((size for size, _ in self.shapes), default=1)

    @property
    def links(self) -> int:
        return self._subsets(2)

    @property
    def itemsets(self) -> int:
        """How many itemsets of two or more items it counts."""
        if self.counted is not None:
            return self.counted
        return sum(self._subsets(length) for length in range(2, self.largest + 1))

    def _subsets(self, length: int) -> int:
        """Return how many sets of this size its cliques hold. Each brings those that are not in its separator."""
        return sum(n * (comb(size, length) - comb(shared, length)) for (size, shared), n in self.shapes.items())


@dataclass(frozen=True)
class Overview:
    base: Snapshot
    """The rows, items, options and segments. Its families, kept counts and candidates were not read."""
    figures: tuple[Figures, ...]
    """Of every family, by rank."""
    family: Family | None
    """The one asked for, if there is one of that rank."""

    @classmethod
    def of(cls, snapshot: Snapshot, rank: int) -> "Overview":
        family = next((family for family in snapshot.families if family.rank == rank), None)
        return cls(snapshot.as_read(0, False), tuple(map(Figures.of, snapshot.families)), family)


@dataclass(frozen=True)
class CatalogueInfo:
    """What a catalogue is, without its items, itemsets or trees."""

    rows: int
    options: Options
    finished: bool
    segments: tuple[str, ...]
    kept: int
    """How many counts it keeps."""
    floors: Mapping[int, int]

    @classmethod
    def of(cls, whole: Snapshot) -> "CatalogueInfo":
        names = tuple(segment.name for segment in whole.segments)
        return cls(whole.rows, whole.options, whole.finished, names, len(whole.counts.itemsets), whole.counts.floors)

    @property
    def status(self) -> str:
        return "complete" if self.finished else "unfinished"
