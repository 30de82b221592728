"""A catalogue's methods that print it, draw it, or hand it to other tools."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from jtgraph.api.contents import CatalogueContents
from jtgraph.model.errors import OptionError
from jtgraph.model.options import Limit
from jtgraph.querying.question import Names, as_names

if TYPE_CHECKING:
    import networkx as nx
    import pandas as pd

    from jtgraph.views.selection import Selection
    from jtgraph.views.summary import Summary
    from jtgraph.views.svg import Picture
    from jtgraph.web.app import Explorer


class ShowingMethods(CatalogueContents):
    """The part of `Catalogue` that gives summaries, pictures, pages and exports."""

    def show(
        self, *, family: int | None = None, round: int | None = None, item: str | None = None, limit: Limit = None
    ) -> "Summary":
        """Return the families' figures and one junction tree, to print or to turn into JSON.

        Args:
            family: The tree's rank. By default the first.
            round: Take that family as it stood after this round.
            item: Only the cliques that hold this item or variable.
            limit: How many cliques to print, or "all". By default a screenful.

        >>> mine([["tea", "jam"]] * 30 + [["rice"]] * 60).show().to_json()["rows"]
        90
        """
        from jtgraph.views.summary import Summary

        return Summary(self._cached, family, round, item, limit)

    def picture(
        self,
        *,
        map: bool = False,
        family: int | None = None,
        round: int | None = None,
        item: str | None = None,
        limit: Limit = None,
    ) -> "Picture":
        """Return a drawing of one junction tree, or of the map of items, which a notebook shows.

        Args:
            map: Draw the items, grouped into themes, in place of a tree.
            family: The tree's rank. By default the first.
            round: Take that family as it stood after this round.
            item: Only the cliques that hold this item or variable. On the map, its theme.
            limit: How many cliques to draw, or "all". By default as many as are legible.
        """
        from jtgraph.model.options import most
        from jtgraph.views.export import map_svg
        from jtgraph.views.svg import Picture, picture_svg

        if map:
            return Picture(map_svg(self._source, family, round, item, limit))
        selection = self._select(family, round, item)
        return Picture(picture_svg(selection, most(limit, selection.glance)))

    def report(self, path: str | os.PathLike[str], *, drivers: Names = ()) -> None:
        """Write the findings, the map and the rules as one page that needs no network, for a reader new to jtgraph.

        Args:
            path: The file, whose name ends in .html.
            drivers: A column or item, or several, to explain in a section of its own.
        """
        from jtgraph.views.export import write_report

        whole, segment = self._within or (self._source, None)
        write_report(whole, Path(path).expanduser(), as_names(drivers), segment)

    def explore(self, *, port: int = 0, browser: bool = True) -> "Explorer":
        """Serve the explorer on loopback, in the background, until the result's `close()`.

        Args:
            port: The port to listen on. 0 takes a free one.
            browser: Open the page in the default browser.
        """
        from jtgraph.web.app import Explorer

        return Explorer({self.name: self._source}, self.name, port=port, browser=browser)

    def export(
        self,
        path: str | os.PathLike[str],
        *,
        map: bool = False,
        family: int | None = None,
        round: int | None = None,
        item: str | None = None,
        limit: Limit = None,
    ) -> None:
        """Write a picture, a graph, a table or a probabilistic model. The file is written whole or not at all.

        Args:
            path: Its ending names the format: .html, .svg, .dot, .graphml, .json, .csv, .bif or .uai.
            map: Draw the map of items as .svg, in place of a tree.
            family: The tree's rank. By default the first, and for .csv all.
            round: Take that family as it stood after this round.
            item: Only the cliques that hold this item or variable.
            limit: How many cliques a picture draws, or "all".
        """
        from jtgraph.views.export import export

        export(self._source, Path(path).expanduser(), family, round, item, limit, as_map=map)

    def to_networkx(
        self, nodes: Literal["cliques", "items"] = "cliques", *, family: int | None = None, round: int | None = None
    ) -> "nx.Graph[Any]":
        """Return one family as a NetworkX graph.

        Args:
            nodes: "cliques" for the junction tree, whose nodes are tuples of items; "items" for the items' links.
            family: The tree's rank. By default the first.
            round: Take that family as it stood after this round.

        >>> list(mine([["tea", "jam"]] * 30 + [[]] * 60).to_networkx("items").edges)
        [('jam', 'tea')]
        """
        from jtgraph.views.export import clique_graph, item_graph

        if nodes not in ("cliques", "items"):
            raise OptionError(f'nodes must be "cliques" or "items", not {nodes!r}.')
        return (clique_graph if nodes == "cliques" else item_graph)(self._select(family, round))

    def itemsets(self, *, family: int | None = None) -> "pd.DataFrame":
        """Return the families' itemsets as a pandas DataFrame, in the form that mlxtend's `association_rules` takes.

        Args:
            family: Only the family of this rank.
        """
        from jtgraph.views.export import itemsets_frame

        return itemsets_frame(self._source, family)

    def _select(self, family: int | None, level: int | None, item: str | None = None) -> "Selection":
        from jtgraph.views.selection import select

        return select(self._source, family, level, item)

    def _repr_svg_(self) -> str:
        return self.picture(map=True).svg
