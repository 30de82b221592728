"""Files for other people and tools: pictures, graphs and tables of itemsets."""

import json
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import networkx as nx

from jtgraph.files.atomic import replacing
from jtgraph.model.errors import OptionError, counted, need_pandas, notice, option
from jtgraph.model.options import Limit, most
from jtgraph.model.snapshot import Snapshot
from jtgraph.model.source import Source
from jtgraph.model.table import Itemset
from jtgraph.views.answers import ratio
from jtgraph.views.documents import selection_json
from jtgraph.views.html import standalone_html
from jtgraph.views.map_svg import map_picture
from jtgraph.views.networks import bif, uai
from jtgraph.views.outline import TOP, Node
from jtgraph.views.report import report_html
from jtgraph.views.selection import Selection, select
from jtgraph.views.svg import picture_svg
from jtgraph.views.text import csv_cell, csv_text, printable

if TYPE_CHECKING:
    import pandas as pd

_DOT_STYLES = {
    "attract": 'color="#0b7a75", style=solid',
    "repel": 'color="#c2410c", style=dashed',
    "neither": 'color="#64748b", style=dotted',
}


def clique_graph(selection: Selection) -> "nx.Graph[Any]":
    """Return the junction tree. A node is a clique's tuple of items."""
    graph: nx.Graph[Any] = nx.Graph(name=selection.name, rows=selection.base.rows)
    nodes = selection.outline.nodes
    for node in nodes:
        table = node.table
        cells = {"count": node.count} if table.binary else {"shape": list(table.shape)}
        graph.add_node(table.items, **cells, counts=table.counts.tolist(), **_figures(node))
        if node.parent != TOP:
            graph.add_edge(nodes[node.parent].table.items, table.items, separator=node.separator, **_figures(node))
    return graph


def item_graph(selection: Selection) -> "nx.Graph[Any]":
    """Return the chordal graph of the links, with a node for every variable and every item that is in none."""
    rows = selection.base.rows
    graph: nx.Graph[Any] = nx.Graph(name=selection.name, rows=rows)
    for axis in selection.axes:
        if variable := selection.base.domain.variables.get(axis):
            graph.add_node(axis, values={item: selection.base.items[item] for item in variable.items})
        else:
            graph.add_node(axis, count=selection.base.items[axis], frequency=selection.base.items[axis] / rows)
    for link in selection.links:
        graph.add_edge(*link.pair, **{key: value for key, value in link.to_json().items() if key != "items"})
    return graph


def graphml(selection: Selection) -> str:
    """Return the junction tree as GraphML. It has no lists, so they are JSON, which also keeps every name exact."""
    tree = clique_graph(selection)
    ids = {items: f"c{i}" for i, items in enumerate(tree)}
    graph: nx.Graph[Any] = nx.Graph(name=printable(selection.name), rows=selection.base.rows)
    for items, values in tree.nodes(data=True):
        lists: dict[str, str] = {key: json.dumps(values[key]) for key in ("counts", "shape") if key in values}
        lists["items"] = json.dumps(items)
        graph.add_node(ids[items], **values | lists, label=", ".join(map(printable, items)))
    for a, b, values in tree.edges(data=True):
        lists = {"separator": json.dumps(values["separator"]), "label": ", ".join(map(printable, values["separator"]))}
        graph.add_edge(ids[a], ids[b], **values | lists)
    return '<?xml version="1.0" encoding="UTF-8"?>\n' + "\n".join(nx.generate_graphml(graph))


def dot(selection: Selection) -> str:
    nodes = selection.outline.nodes
    strongest = max((node.strength for node in nodes), default=0) or 1
    lines = [
        "graph junction_tree {",
        f"  graph [rankdir=LR, fontname=Helvetica, labelloc=t, label={_label(selection.title, selection.caption)}];",
        "  node [shape=box, style=rounded, fontname=Helvetica];",
        "  edge [fontname=Helvetica, fontsize=10];",
    ]
    for i, node in enumerate(nodes):
        lead = node.lead
        values = f"{lead.driven_by}: " if lead.drivers else ""
        effect = f"({values}{lead.effect} x{ratio(lead.lift)}, {counted(lead.count, 'row')})"
        lines.append(f"  c{i} [label={_label(*node.table.items, effect)}];")
        if node.parent != TOP:
            style = f"{_DOT_STYLES[lead.effect]}, penwidth={1 + 5 * (node.strength / strongest) ** 0.5:.2f}"
            lines.append(f"  c{node.parent} -- c{i} [label={_label(*node.separator)}, {style}];")
    return "\n".join([*lines, "}"])


def _label(*lines: str) -> str:
    """Return lines as a quoted string, in which Graphviz reads both backslash escapes and HTML entities."""
    escaped = [printable(line).replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;") for line in lines]
    # A string may take only 16 kB, so each line is one of its own.
    return '"' + '\\n" + "'.join(escaped) + '"'


def _figures(node: Node) -> dict[str, object]:
    return {"strength": node.strength, "effect": node.lead.effect, "lift": node.lead.lift}


def itemsets_csv(source: Source, family: int | None, level: int | None) -> str:
    chosen = _chosen(source, family, level)
    lines = (
        [csv_cell(json.dumps(items, ensure_ascii=False)), len(items), count, count / chosen.rows, rank]
        for items, count, rank in _listed(chosen)
    )
    return ("items,size,count,frequency,family\n" + csv_text(lines)).removesuffix("\n")


def itemsets_frame(source: Source, family: int | None) -> "pd.DataFrame":
    """Return the itemsets as a frame, without those that no row holds: a rule would divide by their support."""
    pandas = need_pandas()
    chosen = _chosen(source, family, None)
    held = [(count / chosen.rows, frozenset(items), count, rank) for items, count, rank in _listed(chosen) if count]
    frame: pd.DataFrame = pandas.DataFrame(held, columns=["support", "itemsets", "count", "family"])
    return frame.astype({"support": "float64", "count": "int64", "family": "Int64"})


def _chosen(source: Source, family: int | None, level: int | None) -> Snapshot:
    """Return the catalogue with every family, unless one family or round is asked for."""
    if family is None and level is None:
        return source.snapshot()
    selection = select(source, family, level)
    return replace(selection.base, families=(selection.family,) if selection.family else ())


def _listed(chosen: Snapshot) -> Iterator[tuple[Itemset, int, int | None]]:
    """Yield each itemset once, with its count and first family. Single items are in all, and have no rank."""
    for item, count in chosen.items.items():
        yield (item,), count, None
    seen: set[Itemset] = set()
    for family in chosen.families:
        for items, count in sorted(family.tree.itemsets(), key=lambda found: (len(found[0]), found[0])):
            if items not in seen:
                seen.add(items)
                yield items, count, family.rank


_PICTURES: dict[str, Callable[[Selection, int | None], str]] = {".html": standalone_html, ".svg": picture_svg}
_GRAPHS: dict[str, Callable[[Selection], str]] = {".dot": dot, ".graphml": graphml}
_NETWORKS: dict[str, Callable[[Selection], str]] = {".bif": bif, ".uai": uai}
EXTENSIONS = (*_PICTURES, *_GRAPHS, ".json", ".csv", *_NETWORKS)
_CLIQUES_DRAWN = 300


def export(
    source: Source, path: Path, family: int | None, level: int | None, item: str | None, limit: Limit, *, as_map: bool
) -> None:
    """Write a catalogue in the format that the path's extension names."""
    extension = path.suffix.lower()
    if as_map and extension != ".svg":
        raise OptionError(f"{option('map')} draws an .svg file. For a page with the map, write a report.")
    _check(path, extension, item, limit)
    if as_map:
        text = map_svg(source, family, level, item, limit)
    elif extension == ".csv":
        text = itemsets_csv(source, family, level)
    elif extension == ".json":
        text = json.dumps(selection_json(source, family, level, item, item_counts=True))
    elif extension in _PICTURES:
        text = _picture(select(source, family, level, item), extension, limit)
    else:
        text = (_GRAPHS | _NETWORKS)[extension](select(source, family, level, item))
    _write(source, path, text)


def map_svg(source: Source, family: int | None, level: int | None, item: str | None, limit: Limit) -> str:
    """Return the map of items, or refuse the options that only a tree has."""
    for keyword, value in (("family", family), ("round", level), ("limit", limit)):
        if value is not None:
            raise OptionError(f"{option(keyword)} is for a tree, and has no meaning for the map. Leave it out.")
    return map_picture(source, item)


def write_report(source: Source, path: Path, drivers: Sequence[str] = (), segment: str | None = None) -> None:
    """Write the page of findings, of a catalogue or of one of its segments."""
    if path.suffix.lower() not in (".html", ".htm"):
        raise OptionError(f'a report is a web page, so its name must end in .html, and "{path}" does not.')
    _write(source, path, report_html(source, drivers, segment))


def _write(source: Source, path: Path, text: str) -> None:
    with replacing(path) as temporary:
        temporary.write_text(text + "\n", encoding="utf-8", newline="\n")
    _say_what_is_missing(source, path.suffix.lower())


def _say_what_is_missing(source: Source, extension: str) -> None:
    head = source.info()
    if not head.finished:
        notice(f'catalogue "{source.name}" is unfinished, so this holds only what has been mined so far.')
    if extension in _NETWORKS and head.segments:
        notice("this network is the unsplit family's, while estimates mix the segments. Each segment can be exported.")
    if extension == ".uai":
        notice("pyAgrum reads the tables of a UAI file in another order, and gets wrong figures. Give it a .bif file.")


def _check(path: Path, extension: str, item: str | None, limit: Limit) -> None:
    if extension not in EXTENSIONS:
        raise OptionError(f'"{path}" names no format that can be exported. End it in one of {", ".join(EXTENSIONS)}.')
    if limit is not None and extension not in _PICTURES:
        raise OptionError(f"{option('limit')} folds a picture, and {extension} is always whole. Leave it out.")
    if item is not None and extension in (".csv", *_NETWORKS):
        raise OptionError(f"{option('item')} picks a part of a tree, and {extension} is always whole. Leave it out.")


def _picture(selection: Selection, extension: str, limit: Limit) -> str:
    cliques = len(selection.tree.cliques)
    # A page unfolds. A still picture that cannot be whole had better be legible.
    still = extension == ".svg" and cliques > _CLIQUES_DRAWN
    drawn = most(limit, selection.glance if still else _CLIQUES_DRAWN)
    if drawn is not None and cliques > drawn:
        notice(
            f"the picture has {drawn:,} of {counted(cliques, 'clique')}: the strongest, and those on the way to them. "
            f"{option('limit', 'all')} draws them all."
        )
    return _PICTURES[extension](selection, drawn)
