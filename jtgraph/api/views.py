"""A catalogue's pictures, graphs and files."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from jtgraph.api.base import Sourced
from jtgraph.model.errors import OptionError

if TYPE_CHECKING:
    import networkx as nx
    import pandas as pd

    from jtgraph.views.selection import Selection
    from jtgraph.views.svg import Picture
    from jtgraph.web.app import Explorer


class Views(Sourced):
    """`family` is a rank, by default 1, and `round` gives that family as it stood after a round."""

    def export(
        self,
        path: str | os.PathLike[str],
        *,
        family: int | None = None,
        round: int | None = None,
        item: str | None = None,
        limit: int | Literal["all"] | None = None,
    ) -> None:
        """Write .html, .svg, .dot, .graphml, .json, .csv, .bif or .uai. The file is written whole or not at all."""
        from jtgraph.views.export import export

        export(self._source, Path(path).expanduser(), family, round, item, limit)

    def to_networkx(
        self, nodes: Literal["cliques", "items"] = "cliques", *, family: int | None = None, round: int | None = None
    ) -> "nx.Graph[Any]":
        """The junction tree, whose nodes are tuples of items; or the graph of the items and their links."""
        from jtgraph.views.export import clique_graph, item_graph

        if nodes not in ("cliques", "items"):
            raise OptionError(f'nodes must be "cliques" or "items", not {nodes!r}.')
        return (clique_graph if nodes == "cliques" else item_graph)(self._select(family, round))

    def itemsets(self, *, family: int | None = None) -> "pd.DataFrame":
        """The itemsets of all families, or of one, in the form that mlxtend's `association_rules` takes."""
        from jtgraph.views.export import itemsets_frame

        return itemsets_frame(self._source, family)

    def picture(
        self,
        *,
        family: int | None = None,
        round: int | None = None,
        item: str | None = None,
        limit: int | Literal["all"] | None = None,
    ) -> "Picture":
        """The tree's strongest cliques, or those that hold `item`. A notebook draws it."""
        from jtgraph.views.outline import most
        from jtgraph.views.svg import Picture, picture_svg

        selection = self._select(family, round, item)
        return Picture(picture_svg(selection, most(limit, selection.glance)))

    def explore(self, *, port: int = 0, browser: bool = True) -> "Explorer":
        """Serve the explorer on loopback, in the background, until `close()`. Port 0 takes a free one."""
        from jtgraph.web.app import Explorer

        return Explorer({self._source.name: self._source}, self._source.name, port=port, browser=browser)

    def _repr_svg_(self) -> str:
        return self.picture().svg

    def _select(self, family: int | None, level: int | None, item: str | None = None) -> "Selection":
        from jtgraph.views.selection import select

        return select(self._source, family, level, item)
