"""The commands that show a catalogue: show, export, report, explore and serve."""

from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Annotated

import typer

from jtgraph.cli.common import Format, FormatOption, Name, SegmentName, command, emit, number_or_all, say
from jtgraph.cli.connect import check_apart, is_file, open_catalogue, open_catalogues, open_file, open_store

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
    """Show a catalogue's families and its junction tree.

    Examples:
        jtgraph show shop
        jtgraph show shop --item pasta --family 2
    """
    most = number_or_all(limit)
    with open_catalogue(name, segment) as catalogue:
        summary = catalogue.show(family=family, round=level, item=item, limit=most)
        document = summary.to_json() if form is Format.JSON else None
    emit(form, summary.to_records() if form is Format.CSV else [], document=document, view=lambda: summary)


@command(app)
def export(
    name: Name,
    file: Annotated[
        Path,
        typer.Argument(
            metavar="FILE", help="Its ending chooses the kind: .html .svg .dot .graphml .json .csv .bif .uai"
        ),
    ],
    family: _Family = None,
    level: _Round = None,
    item: _Item = None,
    segment: SegmentName = None,
    limit: _Limit = None,
    as_map: Annotated[bool, typer.Option("--map", help="Draw the map of items as .svg, in place of a tree.")] = False,
) -> None:
    """Write a catalogue as a picture, a graph, a table or a probabilistic model.

    Examples:
        jtgraph export shop tree.html
        jtgraph export shop map.svg --map
        jtgraph export shop itemsets.csv
    """
    most = number_or_all(limit)
    check_apart(name, file)
    with open_catalogue(name, segment) as catalogue:
        catalogue.export(file, map=as_map, family=family, round=level, item=item, limit=most)
    say(f"Wrote {file}.")


@command(app)
def report(
    name: Name,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The page to write. It ends in .html.")],
    drivers: Annotated[
        list[str] | None,
        typer.Option("--drivers", metavar="COLUMN", help="Also explain this column or item. Repeat it for several."),
    ] = None,
    segment: SegmentName = None,
) -> None:
    """Write the findings, the map and the rules as one page to send on.

    Examples:
        jtgraph report shop shop.html
        jtgraph report survey survey.html --drivers travel
    """
    with open_catalogue(name, segment) as catalogue:
        catalogue.report(file, drivers=drivers or ())
    say(f"Wrote {file}.")


@command(app)
def explore(
    name: Name,
    port: Annotated[
        int, typer.Option(min=0, max=65535, metavar="P", help="The port to listen on; 0 takes a free one.")
    ] = 0,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the address.")] = False,
) -> None:
    """Explore a file or the stored catalogues in a browser, starting with NAME.

    Examples:
        jtgraph explore shop
        jtgraph explore shop --port 8080 --no-browser
    """
    with ExitStack() as stack:
        if is_file(name):
            explorer = open_file(name).explore(port=port, browser=not no_browser)
        else:
            explorer = stack.enter_context(open_store()).explore(name, port=port, browser=not no_browser)
        with explorer, suppress(KeyboardInterrupt):
            print(explorer.url, flush=True)
            say("Serving on this computer only. Press Ctrl-C to stop.")
            explorer.wait()


@command(app)
def serve(
    names: Annotated[
        list[str] | None,
        typer.Argument(metavar="NAME", help="Catalogues, dumps or data files. Default: the whole store."),
    ] = None,
    host: Annotated[
        str, typer.Option(metavar="H", help="The address to listen on. Any but loopback needs JTGRAPH_TOKEN.")
    ] = "127.0.0.1",
    port: Annotated[
        int, typer.Option(min=0, max=65535, metavar="P", help="The port to listen on; 0 takes a free one.")
    ] = 8417,
) -> None:
    """Answer queries, suggestions, patterns and rules as JSON over HTTP.

    A request looks like GET /api/v1/catalogues/shop/query?item=pasta&item=basil, and
    /api/v1/openapi.json describes them all.

    Examples:
        jtgraph serve
        jtgraph serve shop.csv --port 9000
    """
    with ExitStack() as stack:
        if names:
            first, *others = stack.enter_context(open_catalogues(*dict.fromkeys(names)))
            server = first.serve(*others, host=host, port=port)
        else:
            server = stack.enter_context(open_store()).serve(host=host, port=port)
        with server, suppress(KeyboardInterrupt):
            print(server.url, flush=True)
            say(f"{server.url}/api/v1/openapi.json describes the requests. Press Ctrl-C to stop.")
            server.wait()
