"""The commands that manage the store: list, rename, drop, sweep, verify, dump, load, attach and cypher."""

import json
import math
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from jtgraph.cli.common import Format, FormatOption, Name, StoredName, clear_progress, command, emit, say
from jtgraph.cli.connect import check_apart, is_file, open_catalogue, open_file, open_store
from jtgraph.model.errors import InputError, StoreError, counted, notice
from jtgraph.views.text import printable

if TYPE_CHECKING:
    from jtgraph.store.recipes import Recipe

app = typer.Typer()

_Dump = Annotated[Path, typer.Argument(metavar="FILE", help="The dump: JSON, gzipped if its name ends in .gz.")]

Given = dict[str, list[str]]
"""The texts that `--param` gave for each key."""


@command(app, "list")
def list_catalogues(form: FormatOption = Format.TABLE) -> None:
    """List the stored catalogues.

    Examples:
        jtgraph list
        jtgraph list --format json
    """
    with open_store() as store:
        records = store.list()
    if form is Format.TABLE:
        if not records:
            say("The store is empty: `jtgraph mine FILE` makes a catalogue.")
        unused = {key for key in ("segments", "replacement") if not any(record[key] for record in records)}
        records = [{key: value for key, value in record.items() if key not in unused} for record in records]
    emit(form, records)


@command(app)
def rename(
    old: Annotated[str, typer.Argument(metavar="OLD", help="The catalogue.")],
    new: Annotated[str, typer.Argument(metavar="NEW", help="Its new name.")],
) -> None:
    """Give a catalogue another name.

    Examples:
        jtgraph rename june summer
    """
    with open_store() as store:
        store.rename(old, new)
    say(f'Renamed "{old}" to "{new}".')


@command(app)
def drop(
    name: StoredName,
    yes: Annotated[bool, typer.Option("--yes", "-y", help="Do not ask first.")] = False,
    wait: Annotated[bool, typer.Option("--wait", help="Return only when all its nodes are deleted.")] = False,
) -> None:
    """Delete a catalogue. On a terminal it asks first.

    Examples:
        jtgraph drop summer --yes
    """

    def confirm() -> bool:
        clear_progress()
        return typer.confirm(f'Drop catalogue "{printable(name)}" for good?', abort=True, err=True)

    with open_store() as store:
        store.drop(name, wait=wait, confirm=confirm if not yes and sys.stdin.isatty() else None)
    say(f'Dropped "{name}".')


@command(app)
def sweep() -> None:
    """Wait until the nodes of dropped and replaced catalogues are deleted.

    Examples:
        jtgraph sweep
    """
    with open_store() as store:
        store.sweep()
    say("Nothing is left of dropped catalogues.")


@command(app)
def verify(name: Name, form: FormatOption = Format.TABLE) -> None:
    """Check a stored catalogue or a dump, and name what a hand edit broke.

    Examples:
        jtgraph verify shop
    """
    if is_file(name):
        faults = _faults_of_file(name)
    else:
        with open_store() as store:
            faults = store.verify(name)
    document = {"name": name, "sound": not faults, "faults": faults}
    lines = faults or [f'Catalogue "{name}" is sound.']
    emit(form, [{"fault": fault} for fault in faults], document=document, view=lambda: "\n".join(map(printable, lines)))
    if faults:
        raise StoreError(f'catalogue "{name}" is broken. `mine --replace` or `load --replace` writes it anew.')


def _faults_of_file(path: str) -> list[str]:
    """Return the first fault of a dump, which is checked whenever it is opened."""
    from jtgraph.api.dumps import is_dump

    try:
        open_file(path)
    except InputError as error:
        if not is_dump(path):
            raise
        return [str(error)]
    return []


@command(app)
def dump(name: Name, file: _Dump) -> None:
    """Write a whole catalogue to a file, to keep it or move it to another server.

    Examples:
        jtgraph dump shop shop.json.gz
    """
    check_apart(name, file)
    with open_catalogue(name, None) as catalogue:
        catalogue.dump(file)
    say(f'Wrote "{name}" to {file}.')


@command(app)
def load(
    file: _Dump,
    name: Annotated[str | None, typer.Option("--name", metavar="NAME", help="Default: the name in the dump.")] = None,
    replace: Annotated[bool, typer.Option("--replace", help="Take the place of a catalogue of that name.")] = False,
) -> None:
    """Store the catalogue of a dump.

    Examples:
        jtgraph load shop.json.gz --name copy
    """
    from jtgraph.api.catalogue import load as open_dump

    # A file that is no dump must not cost the start of a server.
    dumped = open_dump(file)
    with open_store() as store:
        stored = store.save(dumped.name if name is None else name, dumped, replace=replace)
    say(f'Loaded "{stored.name}".')


@command(app)
def attach(
    name: StoredName,
    label: Annotated[str | None, typer.Option("--label", metavar="LABEL", help="The label of your nodes.")] = None,
    key: Annotated[
        str | None, typer.Option("--property", metavar="KEY", help="Their property that holds an item's name.")
    ] = None,
    remove: Annotated[bool, typer.Option("--remove", help="Untie them: all, or those of --label.")] = False,
    form: FormatOption = Format.TABLE,
) -> None:
    """Tie a catalogue's items to your own nodes, with STANDS_FOR edges.

    Examples:
        jtgraph attach shop --label Product --property name
        jtgraph attach shop --remove
    """
    if not remove and not (label and key):
        raise typer.BadParameter("pass --label and --property, as in --label Product --property sku.")
    with open_store() as store:
        done = store.attach(name, label=label, property=key, remove=remove)
    if remove:
        line = f"Removed {counted(done['removed'], 'STANDS_FOR edge')}."
    else:
        edges = counted(done["edges"], "STANDS_FOR edge")
        line = f"Tied {done['matched']:,} of {counted(done['items'], 'item')} to {label}.{key}, with {edges}."
    emit(form, [done], document=done, view=lambda: printable(line))


@command(app)
def cypher(
    query: Annotated[
        str | None, typer.Argument(metavar="QUERY", help="Cypher to run; - reads it from standard input.")
    ] = None,
    recipe: Annotated[str | None, typer.Option(metavar="NAME", help="Run a recipe in place of a QUERY.")] = None,
    param: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KEY=VALUE",
            help='The value of $KEY. For a QUERY, a VALUE that is JSON (5, true, [1,2], "39") is read as JSON, and '
            "any other (tea, 007) as text. Repeat a KEY to give a list.",
        ),
    ] = None,
    write: Annotated[bool, typer.Option("--write", help="Let the QUERY change the database.")] = False,
    listing: Annotated[bool, typer.Option("--list", help="List the recipes and their parameters.")] = False,
    show: Annotated[bool, typer.Option("--show", help="Print the recipe for another client, and run nothing.")] = False,
    form: FormatOption = Format.TABLE,
) -> None:
    """Run Cypher on the store: a query of your own, or a recipe.

    Examples:
        jtgraph cypher --list
        jtgraph cypher --recipe goes-with --param catalogue=shop --param item=pasta
        jtgraph cypher 'MATCH (c:JtCatalogue) RETURN c.name, c.rows'
    """
    if [query is not None, recipe is not None, listing].count(True) != 1:
        raise typer.BadParameter("pass one of a QUERY, --recipe NAME and --list.")
    if write and query is None:
        raise typer.BadParameter("--write goes with a QUERY; recipes only read.")
    if show and recipe is None:
        raise typer.BadParameter("--show goes with --recipe.")
    given = _given(param or [])
    if query is not None:
        _run_query(sys.stdin.read() if query == "-" else query, given, write, form)
    elif recipe is not None:
        _run_recipe(recipe, given, show, form)
    else:
        _list_recipes(form)


def _run_query(query: str, given: Given, write: bool, form: Format) -> None:
    values = _values(given)
    with open_store() as store:
        records = store.cypher(query, values, write=write)
    _emit(form, records, "Done." if write else "No rows.")
    numbers = [key for key, value in values.items() if type(value) in (int, float)]
    if numbers and not records and not write:
        key = numbers[0]
        notice(f"${key} was sent as a number. If it is a name, put it in double quotes: '{key}=\"{given[key][0]}\"'.")


def _run_recipe(name: str, given: Given, show: bool, form: Format) -> None:
    from jtgraph.store.recipes import find_recipe

    recipe = find_recipe(name)
    lists = [parameter.name for parameter in recipe.parameters if parameter.kind == "items"]
    for key in given.keys() - lists:
        if len(given[key]) > 1:
            raise typer.BadParameter(f"{key} takes one value.", param_hint="--param")
    values = {key: _names(texts) if key in lists else texts[0] for key, texts in given.items()}
    if show:
        print(recipe.script(values))
        return
    # A wrong parameter should not wait for a server to start.
    values = recipe.arguments(values)
    with open_store() as store:
        _emit(form, store.recipe(name, **values), "No rows.")


def _names(texts: list[str]) -> list[object]:
    """Return the names from a repeated key, or from one JSON list."""
    value = _value(texts[0]) if len(texts) == 1 else None
    return value if isinstance(value, list) else [*texts]


def _list_recipes(form: Format) -> None:
    from jtgraph.store.recipes import all_recipes

    recipes = all_recipes().values()
    document = [
        {"name": r.name, "description": r.description, "parameters": [*map(vars, r.parameters)]} for r in recipes
    ]
    emit(
        form,
        [{"name": r.name, "parameters": _usage(r), "description": r.description} for r in recipes],
        document=document,
    )


def _usage(recipe: "Recipe") -> str:
    return " ".join(p.name if p.default is None else f"[{p.name}={p.default}]" for p in recipe.parameters)


def _emit(form: Format, records: list[dict[str, Any]], if_empty: str) -> None:
    emit(form, records)
    if not records and form is Format.TABLE:
        say(if_empty)


def query_parameters(pairs: list[str] | None) -> dict[str, object]:
    """Return the values that `--param` gives to a query's parameters."""
    return _values(_given(pairs or []))


def _values(given: Given) -> dict[str, object]:
    return {key: _value(texts[0]) if len(texts) == 1 else [*map(_value, texts)] for key, texts in given.items()}


def _given(pairs: list[str]) -> Given:
    given: Given = {}
    for pair in pairs:
        key, equals, text = pair.partition("=")
        if not equals or not key.strip("$ "):
            raise typer.BadParameter("each must be KEY=VALUE.", param_hint="--param")
        given.setdefault(key.strip("$ "), []).append(text)
    return given


def _value(text: str) -> object:
    try:
        value = json.loads(text)
    except (ValueError, RecursionError):
        return text
    # Python's parser also takes NaN and Infinity, and numbers that Neo4j cannot hold.
    if isinstance(value, float):
        return value if math.isfinite(value) else text
    return text if isinstance(value, int) and abs(value) >= 2**63 else value
