"""A catalogue or a segment as one question sees it, with what has been worked out for that question so far."""

from collections.abc import Sequence
from functools import cached_property

from jtgraph.inference.distribution import mixture
from jtgraph.model.snapshot import Cut
from jtgraph.model.tree import JunctionTree
from jtgraph.querying.contingency import MAX_CELLS, ContingencyTable
from jtgraph.querying.formulas import Formula, items_of
from jtgraph.querying.known_counts import domain_of
from jtgraph.querying.query_tree import Pruned, prune
from jtgraph.querying.state_space import StateSpace

_NO_LINKS = JunctionTree()
_FEW_CLIQUES = 30


class Scope:
    """A cut, whose families are pruned and whose tables are built once for a question's bounds and its estimate."""

    def __init__(self, cut: Cut, *, uses_counts: bool = True) -> None:
        self.cut = cut
        self.uses_counts = uses_counts
        """False for the trees alone."""
        self._pruned: dict[tuple[int, frozenset[str]], Pruned] = {}
        self._tables: dict[object, ContingencyTable | None] = {}

    @property
    def first(self) -> int:
        """The rank of the family behind the estimates."""
        return min(1, len(self.cut.trees))

    def tree(self, rank: int) -> JunctionTree:
        """Return a family's subtree. Rank 0 stands for the single items, which have none."""
        return self.cut.trees[rank - 1] if rank else _NO_LINKS

    def pruned(self, rank: int, items: Sequence[str]) -> Pruned:
        """Return a family pruned for some of the cut's items."""
        cut, axes = self.cut, self.cut.domain.axes(items)
        if (key := (rank, frozenset(axes))) not in self._pruned:
            tree = self.tree(rank)
            if len(tree.cliques) > _FEW_CLIQUES and 2 * len(items) < len(cut.items):
                tree = tree.minimal_subtree(axes)
            self._pruned[key] = prune(tree, cut.items, cut.rows, cut.domain, axes)
        return self._pruned[key]

    def linking(self, items: Sequence[str]) -> list[Pruned]:
        """Return the families that link some of the items, pruned."""
        families = (self.pruned(rank, items) for rank in range(1, len(self.cut.trees) + 1))
        return [pruned for pruned in families if not pruned.links_nothing]

    def grid(self, formulas: Sequence[Formula]) -> StateSpace:
        """Return the grid of some formulas, in which a column of categories is one axis."""
        return StateSpace.of(formulas, domain_of(self.cut, items_of(*formulas)))

    def table(self, formulas: Sequence[Formula]) -> ContingencyTable | None:
        """Return the contingency table of some formulas, if it is small enough and the known counts are to be used."""
        if not self.uses_counts or (grid := self.grid(formulas)).size > MAX_CELLS:
            return None
        if (key := (grid.key, frozenset(items_of(*formulas)))) not in self._tables:
            self._tables[key] = ContingencyTable.of(self.cut, grid)
        return self._tables[key]

    @cached_property
    def splits(self) -> dict[int, dict[str, "Scope"]]:
        """The segments that have rows, by split and name."""
        splits: dict[int, dict[str, Scope]] = {}
        for segment in self.cut.segments:
            if segment.part.rows:
                splits.setdefault(segment.split, {})[segment.name] = Scope(segment.part, uses_counts=self.uses_counts)
        return splits

    @cached_property
    def mixture(self) -> list[tuple[float, "Scope"]]:
        """The parts whose first families make the model, with their weights."""
        scopes = {id(part.cut): part for split in self.splits.values() for part in split.values()}
        return [(weight, scopes.get(id(part), self)) for weight, part in mixture(self.cut)]
