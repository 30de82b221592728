"""Themes: groups of items that the trees' links hold together, found by Louvain's community detection."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import networkx as nx
import numpy as np

from jtgraph.inference.chance import SizeModel, size_model
from jtgraph.model.snapshot import Snapshot
from jtgraph.model.source import Source
from jtgraph.model.table import Table
from jtgraph.model.tree import Link, Pair
from jtgraph.patterns.chance import TwoByTwo
from jtgraph.views.answered_links import answered_links
from jtgraph.views.size_links import beyond_size

# Later families sharpen the themes, but each costs about as much to read as there are items.
_ITEMS_READ, _MOST_FAMILIES = 20_000, 10
# Modularity alone lumps many items into a few broad groups, and a finer resolution tears a handful apart.
_MANY_ITEMS, _FINE_RESOLUTION = 60, 1.5
# In large data, two rare items that met once or twice are a coincidence.
_LEAST_TOGETHER, _ROWS_A_MEETING = 3, 500
_LEADERS = 3


@dataclass(frozen=True, slots=True)
class Association:
    """A link of some family, measured over all rows: a map has no room for a link's condition.

    Where chance allows for the sizes of the rows, so do the figures of a link between two items.
    """

    pair: Pair
    """Items or columns."""
    strength: float
    """The mutual information, in nats."""
    affinity: float
    """The squared phi coefficient, or Cramér's V. Unlike the strength, it does not favour common items."""
    items: Pair
    """The pair itself, or the values of its columns that drive the link most."""
    count: int
    lift: float
    """This and `count` are those of `items`."""

    @property
    def effect(self) -> str:
        """`attract` or `repel`. Columns have no sign, since some of their values attract and others repel."""
        return "depend" if self.items != self.pair else "attract" if self.lift > 1 else "repel"

    def other(self, name: str) -> str:
        return self.pair[self.pair[0] == name]


@dataclass(frozen=True)
class Theme:
    members: tuple[str, ...]
    """Items or columns, those with the strongest links in the theme first."""
    links: tuple[Association, ...] = ()
    """Those among the members, strongest first."""
    loose: bool = False
    """Whether these are the members of no theme."""

    @property
    def leaders(self) -> tuple[str, ...]:
        """The members that name the theme."""
        return self.members[:_LEADERS]

    @property
    def name(self) -> str:
        return "In no theme" if self.loose else ", ".join(self.leaders)


@dataclass(frozen=True)
class Themes:
    """Each item or column of a catalogue in one theme.

    >>> import jtgraph
    >>> rows = [["jam", "scones"], ["nails", "saw"], []] * 30
    >>> [theme.name for theme in read_themes(jtgraph.mine(rows)._source).found]
    ['jam, scones', 'nails, saw']
    """

    base: Snapshot
    found: tuple[Theme, ...]
    """The strongest first."""
    loose: Theme
    links: tuple[Association, ...]
    """Strongest first."""

    @cached_property
    def theme_of(self) -> dict[str, Theme]:
        return {name: theme for theme in (*self.found, self.loose) for name in theme.members}

    @property
    def noun(self) -> str:
        """What most of the members are."""
        return "column" if 2 * len(self.base.domain) > len(self.theme_of) else "item"

    def links_of(self, name: str) -> list[Association]:
        """Return the links of an item or column, strongest first."""
        return [link for link in self.links if name in link.pair]


def read_themes(source: Source) -> Themes:
    """Return the themes of a catalogue, from as many of its families as can be read in a moment."""
    families = min(max(_ITEMS_READ // max(1, len(source.item_counts())), 1), _MOST_FAMILIES)
    snapshot = source.snapshot(families=families)
    # That a column has one value a row is no finding.
    made = [
        link for own in snapshot.families[:families] for link in own.links if not snapshot.columns.share(*link.pair)
    ]
    if snapshot.blanks.items:
        made = list(answered_links(source.snapshot(families=families, candidates=True), made))
    links = [associate(link.table.marginal(link.pair)) for link in made]
    links = [link for link in links if link.strength and all(link.items)]
    if (sizes := size_model(snapshot)) is not None:
        links = _allowing_for(sizes, snapshot, links)
    return _grouped(snapshot, sorted(links, key=_strongest_first))


def _allowing_for(sizes: SizeModel, snapshot: Snapshot, links: Sequence[Association]) -> list[Association]:
    """Return the links of two items that are more than the sizes of the rows explain, and those of columns."""
    pairs = [link for link in links if link.effect != "depend"]
    counts = [(link.count, *map(snapshot.items.__getitem__, link.pair), snapshot.rows) for link in pairs]
    plain = TwoByTwo(*np.array(counts, dtype=np.float64).reshape(-1, 4).T)
    figures = beyond_size(plain, sizes.expected([link.pair for link in pairs]), len(snapshot.items))
    found = [link for link in links if link.effect == "depend"]
    for link, real, strength, affinity, lift in zip(pairs, *(column.tolist() for column in figures), strict=True):
        if real:
            found.append(replace(link, strength=round(strength, 12), affinity=round(affinity, 12), lift=lift))
    return found


def associate(table: Table) -> Association:
    """Measure the association in a table of two items or columns."""
    first, second = table.items
    if table.binary:
        # Plain arithmetic, since a wide catalogue has tens of thousands of these.
        (neither, b), (a, both) = table.cube.tolist()
        spread = (a + both) * (b + both) * (a + neither) * (b + neither)
        affinity = (both * neither - a * b) ** 2 / spread if spread else 0.0
        items, lift = (first, second), both * (neither + a + b + both) / ((a + both) * (b + both) or 1)
    else:
        counts = table.cube
        expected = np.outer(counts.sum(axis=1), counts.sum(axis=0)) / table.rows
        chi_squared = float(((counts - expected) ** 2 / np.where(expected > 0, expected, 1)).sum())
        affinity = chi_squared / table.rows / max(1, min(int(counts.any(axis=axis).sum()) for axis in (0, 1)) - 1)
        drivers = Link((first, second), table).drivers()
        items, both, lift = (drivers[0].items, drivers[0].count, drivers[0].lift) if drivers else (("", ""), 0, 1)
    strength = table.mutual_information((first, second))
    return Association((first, second), round(strength, 12), round(affinity, 12), items, both, lift)


def _strongest_first(link: Association) -> tuple[float, Pair]:
    return -link.strength, link.pair


def _grouped(snapshot: Snapshot, links: Sequence[Association]) -> Themes:
    least = min(_LEAST_TOGETHER, 1 + snapshot.rows // _ROWS_A_MEETING)
    group_of = _communities([link for link in links if link.effect != "repel" and link.count >= least])
    members: dict[int, list[str]] = defaultdict(list)
    within: dict[int, list[Association]] = defaultdict(list)
    for name in snapshot.domain.axes(item for item in snapshot.items if item not in snapshot.blanks.items):
        members[group_of.get(name, -1)].append(name)
    for link in links:
        if (group := group_of.get(link.pair[0], -1)) == group_of.get(link.pair[1], -1):
            within[group].append(link)
    commonest = sorted(members.pop(-1, []), key=lambda name: (-snapshot.items.get(name, snapshot.rows), name))
    found = [_theme(names, within[group], snapshot.items) for group, names in members.items()]
    found.sort(key=lambda theme: (-round(sum(_binding(theme.links).values()), 10), theme.members))
    return Themes(snapshot, tuple(found), Theme(tuple(commonest), tuple(within[-1]), loose=True), tuple(links))


def _communities(links: Sequence[Association]) -> dict[str, int]:
    """Return the number of each linked name's community, of two or more."""
    names = sorted({name for link in links for name in link.pair})
    # Numbers stand for the names, since the order of a set of strings differs from run to run.
    number = {name: i for i, name in enumerate(names)}
    graph: nx.Graph[int] = nx.empty_graph(len(names))
    graph.add_weighted_edges_from(
        (number[link.pair[0]], number[link.pair[1]], link.affinity or 1e-12) for link in links
    )
    resolution = _FINE_RESOLUTION if len(names) > _MANY_ITEMS else 1
    communities = nx.community.louvain_communities(graph, resolution=resolution, seed=0) if links else []
    group_of = {names[i]: group for group, nodes in enumerate(communities) if len(nodes) > 1 for i in nodes}
    for link in links:
        for name in link.pair:
            if name not in group_of and link.other(name) in group_of:
                group_of[name] = group_of[link.other(name)]
    return group_of


def _theme(names: Iterable[str], links: Sequence[Association], counts: Mapping[str, int]) -> Theme:
    binding = _binding(links)
    members = sorted(names, key=lambda name: (-round(binding[name], 10), -counts.get(name, 0), name))
    return Theme(tuple(members), tuple(links))


def _binding(links: Iterable[Association]) -> dict[str, float]:
    """Return the strength of each name's links that do not repel."""
    binding: dict[str, float] = defaultdict(float)
    for link in links:
        if link.effect != "repel":
            for name in link.pair:
                binding[name] += link.strength
    return binding
