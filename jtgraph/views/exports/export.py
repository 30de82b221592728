"""Write a catalogue in the format that a file's extension names."""

import json
from collections.abc import Callable
from pathlib import Path

from jtgraph.files.atomic import replacing
from jtgraph.model.errors import OptionError, counted, notice
from jtgraph.model.snapshot import Source
from jtgraph.views.exports import graphs, networks
from jtgraph.views.exports.itemsets import itemsets_csv
from jtgraph.views.folding import Limit, most
from jtgraph.views.picture.svg import picture_svg
from jtgraph.views.selection import Selection, select
from jtgraph.views.summary import selection_json
from jtgraph.views.web.standalone import standalone_html

_PICTURES: dict[str, Callable[[Selection, int | None], str]] = {".html": standalone_html, ".svg": picture_svg}
_GRAPHS: dict[str, Callable[[Selection], str]] = {".dot": graphs.dot, ".graphml": graphs.graphml}
_NETWORKS: dict[str, Callable[[Selection], str]] = {".bif": networks.bif, ".uai": networks.uai}
EXTENSIONS = (*_PICTURES, *_GRAPHS, ".json", ".csv", *_NETWORKS)
_CLIQUES_DRAWN = 300


def export(source: Source, path: Path, family: int | None, level: int | None, item: str | None, limit: Limit) -> None:
    extension = path.suffix.lower()
    _check(path, extension, item, limit)
    if extension == ".csv":
        text = itemsets_csv(source, family, level)
    elif extension == ".json":
        text = json.dumps(selection_json(source, family, level, item, item_counts=True))
    elif extension in _PICTURES:
        text = _picture(select(source, family, level, item), extension, limit)
    else:
        text = (_GRAPHS | _NETWORKS)[extension](select(source, family, level, item))
    with replacing(path) as temporary:
        temporary.write_text(text + "\n", encoding="utf-8", newline="\n")
    _say_what_is_missing(source, extension)


def _say_what_is_missing(source: Source, extension: str) -> None:
    head = source.cut((), 1)
    if not head.finished:
        notice(f'catalogue "{source.name}" is unfinished, so this holds only what has been mined so far.')
    if extension in _NETWORKS and head.segments:
        notice("this network is the unsplit family's, while estimates mix the segments. --segment exports a segment.")


def _check(path: Path, extension: str, item: str | None, limit: Limit) -> None:
    if extension not in EXTENSIONS:
        raise OptionError(f'"{path}" names no format that can be exported. End it in one of {", ".join(EXTENSIONS)}.')
    if limit is not None and extension not in _PICTURES:
        raise OptionError(f"--limit folds a picture, and {extension} is always whole. Leave it out.")
    if item is not None and extension in (".csv", *_NETWORKS):
        raise OptionError(f"--item picks a part of a tree, and {extension} is always whole. Leave it out.")


def _picture(selection: Selection, extension: str, limit: Limit) -> str:
    cliques = len(selection.tree.cliques)
    # A page unfolds. A still picture that cannot be whole had better be legible.
    still = extension == ".svg" and cliques > _CLIQUES_DRAWN
    drawn = most(limit, selection.glance if still else _CLIQUES_DRAWN)
    if drawn is not None and cliques > drawn:
        notice(f"the picture has the strongest {drawn:,} of {counted(cliques, 'clique')}. --limit all draws them all.")
    return _PICTURES[extension](selection, drawn)
