"""The commands that show a catalogue: show, export and explore."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from jtgraph.cli.common import Format, FormatOption, Name, SegmentName, command, emit, open_catalogue, say

if TYPE_CHECKING:
    from jtgraph.api.store import Store
    from jtgraph.model.snapshot import Source

app = typer.Typer()

_Family = Annotated[
    int | None, typer.Option("--family", metavar="R", help="The family of this rank. Default: the first.")
]
_Round = Annotated[int | None, typer.Option("--round", metavar="L", help="The tree as it stood after this round.")]
_Item = Annotated[str | None, typer.Option("--item", metavar="ITEM", help="Only the cliques that hold this item.")]
_Limit = Annotated[str | None, typer.Option("--limit", metavar="N|all", help="How many cliques to show.")]


@command(app)
def show(
    name: Name,
    family: _Family = None,
    level: _Round = None,
    item: _Item = None,
    segment: SegmentName = None,
    limit: _Limit = None,
    form: FormatOption = Format.TABLE,
) -> None:
    """Show a catalogue's families and its junction tree."""
    from jtgraph.views.documents import family_records, selection_json
    from jtgraph.views.show import show_view

    most = _parse_limit(limit)
    with open_catalogue(name, segment) as catalogue:
        if form is Format.JSON:
            emit(form, [], document=selection_json(catalogue._source, family, level, item))
            return
        chosen = catalogue._select(family, level, item)
    if form is Format.TABLE:
        emit(form, [], view=lambda: show_view(chosen, most))
    elif (family, level, item) == (None, None, None):
        emit(form, family_records(chosen.name, chosen.overview))
    else:
        links = chosen.links if chosen.item is None else chosen.links_of(chosen.item)
        emit(form, [link.to_json() for link in links])


@command(app)
def export(
    name: Name,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="Ends in .html .svg .dot .graphml .json .csv .bif .uai")],
    family: _Family = None,
    level: _Round = None,
    item: _Item = None,
    segment: SegmentName = None,
    limit: _Limit = None,
) -> None:
    """Write a catalogue as a picture, a graph, a table or a probabilistic model."""
    most = _parse_limit(limit)
    with open_catalogue(name, segment) as catalogue:
        catalogue.export(file, family=family, round=level, item=item, limit=most)
    say(f"Wrote {file}.")


@command(app)
def explore(
    name: Name,
    port: Annotated[int, typer.Option(min=0, max=65535, metavar="P", help="0 takes a free one.")] = 0,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the address.")] = False,
) -> None:
    """Explore the stored catalogues in a browser, starting with NAME."""
    from jtgraph.cli.common import open_store
    from jtgraph.web.app import Explorer

    with (
        open_store() as store,
        Explorer(_StoredSources(store), store[name].name, port=port, browser=not no_browser) as explorer,
        suppress(KeyboardInterrupt),
    ):
        print(explorer.url, flush=True)
        say("Serving on this computer only. Press Ctrl-C to stop.")
        explorer.wait()


class _StoredSources(Mapping[str, "Source"]):
    """Whatever the store holds at the time of asking."""

    def __init__(self, store: "Store") -> None:
        self._store = store

    def __getitem__(self, name: str) -> "Source":
        return self._store[name]._source

    def __iter__(self) -> Iterator[str]:
        return iter(self._store)

    def __len__(self) -> int:
        return sum(1 for _ in self._store)


def _parse_limit(text: str | None) -> int | Literal["all"] | None:
    if text is None or text == "all":
        return None if text is None else "all"
    if not text.isdecimal() or int(text) < 1:
        raise typer.BadParameter('give a whole number of 1 or more, or "all".', param_hint="--limit")
    return int(text)
