"""The part of a catalogue that is being looked at: a family, a round or an item, and what sets segments apart."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from numbers import Integral
from typing import Any

import numpy as np

from jtgraph.model.dataset import find_item
from jtgraph.model.errors import NotFoundError, OptionError, counted, option
from jtgraph.model.snapshot import Overview, Segment, Snapshot
from jtgraph.model.source import Source, title_of
from jtgraph.model.tree import Family, JunctionTree, Pair, Round
from jtgraph.views.outline import TOP, Outline, RatedLink, rate_links
from jtgraph.views.picture import at_a_glance

TRAITS = 5


@dataclass(frozen=True)
class Selection:
    name: str
    title: str
    """What heads a page or a picture."""
    overview: Overview
    family: Family | None
    """As it stood after the chosen round. None in a catalogue with no link."""
    item: str | None = None
    """An item, or a variable."""
    linking: tuple[int, ...] = ()
    """The ranks of the families that link `item`."""

    @property
    def base(self) -> Snapshot:
        return self.overview.base

    @cached_property
    def axes(self) -> list[str]:
        """The variables, and the items that belong to none, sorted by name."""
        return sorted(self.base.domain.axes(self.base.items))

    @property
    def rounds(self) -> tuple[Round, ...]:
        """All of the family's, later ones included."""
        return self.overview.family.rounds if self.overview.family else ()

    @cached_property
    def tree(self) -> JunctionTree:
        if self.family is None:
            return JunctionTree()
        if self.item is None:
            return self.family.tree
        return JunctionTree.of(clique for clique in self.family.tree.cliques if self.item in clique.items)

    @cached_property
    def links(self) -> list[RatedLink]:
        """Those within `tree`, strongest first."""
        base = self.base
        links = rate_links(self.family, base.options.require, base.columns, base.blanks.items) if self.family else []
        return [link for link in links if all(item in self.tree.topmost for item in link.pair)]

    @cached_property
    def outline(self) -> Outline:
        return Outline.of(self.tree, self.links)

    @cached_property
    def glance(self) -> int:
        """How many cliques a picture opens with."""
        return at_a_glance(self.outline)

    @property
    def unlinked(self) -> tuple[Pair, ...]:
        """The links that refinement took out, if the chosen round is that one."""
        pairs = self.family.rounds[-1].unlinked if self.family else ()
        return tuple(pair for pair in pairs if self.item in (None, *pair))

    @property
    def refinement(self) -> str:
        """What refinement gained, if the chosen round is that one."""
        if self.family is None or not self.family.rounds[-1].refined or len(self.family.rounds) < 2:
            return ""
        before, after = self.family.rounds[-2:]
        return f"Refinement took the score from {before.score:,.1f} to {after.score:,.1f}."

    @property
    def single_items(self) -> int:
        """How many items and variables the family links to nothing."""
        return len(self.axes) - (len(self.family.tree.topmost) if self.family else 0)

    @property
    def caption(self) -> str:
        if self.family is None:
            return "No items are linked"
        where = f"Family {self.family.rank}"
        if len(self.family.rounds) < len(self.rounds):
            where += f" after round {self.family.rounds[-1].level}"
        if self.item is not None:
            return f"{where}, around {self.item}: {counted(len(self.tree.cliques), 'clique')}"
        trees = self.tree.parents.count(TOP)
        return (
            f"{where}: {counted(len(self.tree.cliques), 'clique')}"
            + (f" in {trees:,} trees" if trees > 1 else "")
            + (
                f", {counted(self.single_items, 'variable' if self.base.domain else 'item')} unlinked"
                if self.single_items
                else ""
            )
        )

    def links_of(self, item: str) -> list[RatedLink]:
        return [link for link in self.links if item in link.pair]

    def _states(self, axes: Iterable[str]) -> list[list[str | None]]:
        return [list(self.base.domain.states(axis)) for axis in axes]

    def to_json(self) -> dict[str, Any] | None:
        if self.family is None:
            return None
        cliques = [
            {
                "items": list(node.table.items),
                "counts": node.table.counts.tolist(),
                "parent": None if node.parent == TOP else node.parent,
                "separator": list(node.separator),
                "strength": node.strength,
                **({"count": node.count} if node.table.binary else {"states": self._states(node.table.items)}),
            }
            for node in self.outline.nodes
        ]
        return {
            "family": self.family.rank,
            "round": self.family.rounds[-1].level,
            "item": self.item,
            "cliques": cliques,
            "links": [link.to_json() for link in self.links],
            "unlinked": [list(pair) for pair in self.unlinked],
        }


def select(source: Source, family: int | None = None, level: int | None = None, item: str | None = None) -> Selection:
    """Return one family of a catalogue, by default the first, as it stood after a round, by default the last."""
    for keyword, value in (("family", family), ("round", level)):
        if value is not None and (isinstance(value, bool) or not isinstance(value, Integral)):
            raise OptionError(f"{option(keyword)} must be a whole number, not {value!r}.")
    rank = 1 if family is None else int(family)
    overview = source.overview(rank)
    chosen = at_round(_whole_family(source, overview, rank), level)
    if item is None:
        return chosen
    base = overview.base
    names = {**base.items, **dict.fromkeys(base.domain.variables, base.rows)}
    axis, _ = base.domain.locate(find_item(item, names, f'catalogue "{source.name}"', complete=base.items_complete))
    return replace(chosen, item=axis, linking=families_linking(source, base, axis))


def at_round(whole: Selection, level: int | None) -> Selection:
    if level is None:
        return whole
    if whole.family is None:
        raise _nothing_to_choose(whole.name)
    owner = f'family {whole.family.rank} of catalogue "{whole.name}"'
    _check_within(level, whole.rounds[0].level, whole.rounds[-1].level, owner, "round")
    return replace(whole, family=whole.family.after(level))


def families_linking(source: Source, base: Snapshot, axis: str) -> tuple[int, ...]:
    """Return the ranks of the families that link an item or column."""
    item = base.domain.states(axis)[-1] or axis
    return tuple(rank for rank, tree in enumerate(source.cut([item]).trees, 1) if tree.cliques)


def _whole_family(source: Source, overview: Overview, rank: int) -> Selection:
    name = source.name
    if overview.figures:
        _check_within(rank, 1, len(overview.figures), f'catalogue "{name}"', "family")
    elif rank != 1:
        raise _nothing_to_choose(name)
    return Selection(name, title_of(source), overview, overview.family)


def _nothing_to_choose(name: str) -> NotFoundError:
    return NotFoundError(f'catalogue "{name}" links no items, so it has no families or rounds to choose from.')


def _check_within(value: int, first: int, last: int, owner: str, noun: str) -> None:
    if not first <= value <= last:
        choice = f"Its only one is {first}." if first == last else f"Choose one from {first} to {last}."
        raise NotFoundError(f"{owner} has no {noun} {value}. {choice}")


@dataclass(frozen=True)
class Trait:
    """An item's frequency in a segment, and in all rows."""

    item: str
    frequency: float
    overall: float

    @property
    def sign(self) -> str:
        return "+" if self.frequency > self.overall else "-"


@dataclass(frozen=True)
class Profile:
    name: str
    split: int
    rows: int
    share: float
    traits: tuple[Trait, ...]

    def to_json(self) -> dict[str, Any]:
        return asdict(self) | {"traits": [asdict(trait) for trait in self.traits]}


def profiles(whole: Snapshot, split: int | None = None) -> list[Profile]:
    """Return what sets each segment apart, for one split or for each in turn, the largest segment first."""
    wanted = (segment for segment in whole.segments if split in (None, segment.split))
    ordered = sorted(wanted, key=lambda segment: (segment.split, -segment.part.rows))
    return [Profile(s.name, s.split, s.part.rows, s.part.rows / whole.rows, _traits(s, whole)) for s in ordered]


def _answering(part: Snapshot, item: str) -> int:
    """Return the rows in which it is known whether they hold an item."""
    return part.rows - part.items.get(part.blanks.item_hiding(item) or "", 0)


def _traits(segment: Segment[Snapshot], whole: Snapshot) -> tuple[Trait, ...]:
    """Return the items that differ most from the whole, by Kullback-Leibler divergence.

    A ratio would favour rare items, and a difference common ones.
    """
    if not segment.part.rows:
        return ()
    blanks, part = whole.blanks, segment.part
    names = [name for name in whole.items if name not in blanks.items and _answering(part, name)]
    here, overall = (
        np.array([own.items.get(name, 0) / _answering(own, name) for name in names]) for own in (part, whole)
    )
    divergence = np.zeros(len(names))
    for p, q in ((here, overall), (1 - here, 1 - overall)):
        held = (p > 0) & (q > 0)
        divergence[held] += p[held] * np.log(p[held] / q[held])
    divergence = divergence.round(12)
    best = np.argsort(-divergence, kind="stable")[:TRAITS]
    return tuple(Trait(names[i], float(here[i]), float(overall[i])) for i in best if divergence[i] > 0)
