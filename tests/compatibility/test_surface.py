"""What programs may rely on is recorded in surface/, a fact a line. A released line is never changed or taken out.

JTGRAPH_RECORD=1 adds the new facts to the files.
"""

import dataclasses
import inspect
import io
import json
import os
import re
from functools import cached_property
from pathlib import Path

import pytest

import jtgraph
from jtgraph.store.recipes import all_recipes
from jtgraph.web import app, json_api
from tests.support.commands import commands

HERE = Path(__file__).parent
SHOP = HERE.parents[1] / "examples" / "shop.csv"
VOTES = "party,a,b,c\n" + "left,1,1,0\nleft,1,1,1\nleft,0,0,1\nright,0,1,1\nright,1,0,0\nright,0,1,1\n" * 20
BLANKS = VOTES + "left,1,,0\n"
# Under these keys, the keys are the user's names.
BY_NAME = {"items", "item_counts", "unknown_items", "probabilities", "columns"}
# And under these they are sizes, columns or values.
BY_NAME |= {"floors", "categories", "variables", "labels"}
# Two years, in which tea goes first with jam and then with rice.
YEARS = "year,colour,tea,jam,rice\n" + (
    "old,red,1,1,0\nold,blue,0,0,1\nold,grey,0,0,0\nnew,red,1,0,1\nnew,blue,0,1,0\nnew,red,1,0,1\n" * 60
)


def check(part, facts):
    path = HERE / "surface" / f"{part}.txt"
    facts, recorded = set(facts), set(path.read_text(encoding="utf-8").splitlines())
    # An argument that was required may gain a default.
    facts |= recorded & {fact.partition("=")[0] for fact in facts if ": keyword " in fact}
    assert sorted(recorded - facts) == [], "released, and now gone"
    if os.environ.get("JTGRAPH_RECORD"):
        path.write_text("".join(f"{fact}\n" for fact in sorted(facts)), encoding="utf-8")
    else:
        assert sorted(facts - recorded) == [], "new: if it is meant to stay, record it"


def signature_facts(name, function):
    yield name
    parameters = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    for position, p in enumerate(parameters):
        if p.kind in (p.POSITIONAL_ONLY, p.POSITIONAL_OR_KEYWORD):
            yield f"{name}: argument {position} is {p.name}"
        if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY):
            yield f"{name}: keyword {p.name}" + ("" if p.default is p.empty else f"={p.default!r}")
        if p.kind in (p.VAR_POSITIONAL, p.VAR_KEYWORD):
            yield f"{name}: {p.kind.description}"


def attribute_facts(kind, methods=False):
    names = {field.name for field in dataclasses.fields(kind)} if dataclasses.is_dataclass(kind) else set()
    names |= set(getattr(kind, "_fields", ()))
    # A class that is no dataclass lists its attributes in its docstring.
    names |= set(re.findall(r"^ +(\w+): ", (kind.__doc__ or "").partition("Attributes:")[2], re.MULTILINE))
    for name in names | set(dir(kind)):
        member = inspect.getattr_static(kind, name, None)
        if name.startswith("_"):
            continue
        if name in names or isinstance(member, property | cached_property):
            yield f"{kind.__name__}.{name}"
        elif inspect.isfunction(member) and (methods or name in ("to_json", "close")):
            yield from signature_facts(f"{kind.__name__}.{name}", member)


def results(tmp_path):
    """One of each kind of value that the API returns."""
    shop = jtgraph.mine(SHOP, families=1)
    answer, family = shop.query("tea", "jam", "beer", explain=True), shop.families[0]
    (tmp_path / "votes.csv").write_text(VOTES)
    added = jtgraph.mine(SHOP, families=1).add([["tea"]])
    yield from (answer.count, answer.explanation, answer.explanation.steps[0], shop.suggest("tea")[0], shop.picture())
    yield from (family, family.rounds[0], family.links[0], family.tree, family.tree.cliques[0], added, added.old)
    yield from (shop.evaluate(SHOP), jtgraph.mine(tmp_path / "votes.csv", by="party").classify(tmp_path / "votes.csv"))
    with shop.explore(browser=False) as explorer:
        yield explorer
    (tmp_path / "years.csv").write_text(YEARS)
    years = jtgraph.mine(tmp_path / "years.csv", by="year", variables=True, families=1)
    compared = years.segment("old").compare(years.segment("new"))
    yield from (shop.frequent()[0], shop.patterns()[0].adjusted)
    yield from (shop.patterns(), shop.patterns()[0], shop.rules()[0], shop.show())
    yield from (shop.drivers("basil"), shop.drivers("basil")[0], shop.drivers("basil")[0].values[0])
    filled = jtgraph.fill(io.StringIO(BLANKS))
    yield from (filled, filled[0], added.sharpness)
    yield jtgraph.mine(jtgraph.read(io.StringIO(BLANKS), missing="unknown"), families=1).query("b").answered
    with shop.serve() as server:
        yield server
    yield from (compared, compared.items[0], compared.items[0].first, years.families[0].links[0].drivers()[0])


def python_facts(tmp_path):
    for name in jtgraph.__all__:
        value = getattr(jtgraph, name)
        yield name
        if inspect.isfunction(value) or value is jtgraph.Options:
            yield from signature_facts(name, value)
        elif issubclass(value, Exception):
            yield from (f"{name} is a {base.__name__}" for base in value.__mro__[1:-3])
        else:
            yield from attribute_facts(value, methods=value in (jtgraph.Catalogue, jtgraph.Store))
    yield from signature_facts("JunctionTreeClassifier", jtgraph.JunctionTreeClassifier)
    yield from signature_facts("JunctionTreeImputer", jtgraph.JunctionTreeImputer)
    for result in results(tmp_path):
        yield from attribute_facts(type(result))
        for name in ("to_frame", "drivers", "total", "reach", "notes", "url", "to_table", "unfilled"):
            if hasattr(result, name):
                yield f"{type(result).__name__}.{name}"


def test_the_python_api(tmp_path):
    check("python", python_facts(tmp_path))


def command_facts(cli):
    for words, command in commands():
        yield words
        arguments = [p for p in command.params if p.param_type_name == "argument"]
        yield from (f"{words}: argument {position} is {p.name}" for position, p in enumerate(arguments))
        for option in (p for p in command.params if p not in arguments):
            default = "" if option.default in (None, False) else f", by default {option.default}"
            yield from (f"{words} {flag}{default}" for flag in (*option.opts, *option.secondary_opts))
        for flag, choices in re.findall(r"(--[\w-]+) [\[<](\w+\|[\w|]+)", cli(*words.split(), "--help").stdout):
            yield from (f"{words} {flag} {choice}" for choice in choices.split("|"))
    for recipe in all_recipes().values():
        yield from (f"cypher --recipe {recipe.name} --param {p.name}" for p in recipe.parameters)


def test_the_commands_and_their_options(cli):
    check("commands", command_facts(cli))


def keys(value, path):
    if isinstance(value, list):
        for element in value:
            yield from keys(element, f"{path}[]")
    elif isinstance(value, dict) and path.rpartition(".")[2] not in BY_NAME:
        for key, inner in value.items():
            yield f"{path}.{key}"
            yield from keys(inner, f"{path}.{key}")


@pytest.fixture
def product(store):
    """A node of the user's own, to tie an item to."""
    store.cypher("CREATE (:SurfaceProduct {name: 'tea'})", write=True)
    yield
    store.cypher("MATCH (n:SurfaceProduct) DETACH DELETE n", write=True)


@pytest.mark.usefixtures("product")
def test_the_keys_of_json_output(store, cli, tmp_path):
    votes, queries, export = tmp_path / "votes.csv", tmp_path / "queries.txt", tmp_path / "shop.json"
    votes.write_text(VOTES)
    queries.write_text("tea and jam\nno such item\n")
    years = tmp_path / "years.csv"
    years.write_text(YEARS)
    blanks = tmp_path / "blanks.csv"
    blanks.write_text(BLANKS)
    runs = [
        ("inspect", SHOP),
        ("mine", SHOP, "--families", 1),
        ("mine", votes, "--by", "party"),
        ("show", "shop"),
        ("show", "votes"),
        ("query", "shop", "tea", "jam", "beer", "--explain"),
        ("query", "shop", "tea", "--given", "jam"),
        ("query", "votes", "a", "b", "c", "--explain"),
        ("suggest", "shop", "tea"),
        ("evaluate", "shop", SHOP, "--per-row"),
        ("classify", "votes", votes),
        ("add", "shop", SHOP, "--again"),
        ("verify", "shop"),
        ("list",),
        ("cypher", "--list"),
        ("db", "status"),
        ("inspect", years, "--by", "year", "--weight", "tea"),
        ("mine", years, "--by", "year", "--variables", "--families", 1),
        ("show", "years"),
        ("show", "years", "--item", "colour"),
        ("classify", "years", years, "--explain"),
        ("patterns", "shop"),
        ("rules", "shop"),
        ("frequent", "shop"),
        ("drivers", "shop", "basil"),
        ("fill", SHOP.with_name("survey.csv"), "--using", SHOP.with_name("survey.csv")),
        ("inspect", blanks, "--missing", "unknown"),
        ("mine", blanks, "--missing", "unknown", "--families", 1),
        ("query", "blanks", "b", "--given", "a"),
        ("compare", "years", "--segment", "old", "--segment", "new"),
        ("attach", "years", "--label", "SurfaceProduct", "--property", "name"),
        ("attach", "years", "--remove"),
    ]
    documents = [(run[0], cli(*run, "--format", "json").stdout) for run in runs]
    documents.append(("query --file", cli("query", "shop", "--file", queries, "--format", "json", code=1).stdout))
    cli("export", "shop", export)
    documents.append(("export", export.read_text(encoding="utf-8")))
    check("json", (key for name, text in documents for key in keys(json.loads(text), name)))


def test_the_columns_of_csv_output(cli, tmp_path):
    """A program may take a column by its position, so new ones come last."""
    shop, years, table = tmp_path / "shop.json", tmp_path / "years.json", tmp_path / "years.csv"
    table.write_text(YEARS)
    jtgraph.mine(SHOP, families=1, output=shop)
    jtgraph.mine(table, by="year", families=1, output=years)
    (tmp_path / "blanks.csv").write_text(BLANKS)
    runs = [
        *((command, shop) for command in ("patterns", "rules", "frequent", "show")),
        *((command, shop, "basil") for command in ("query", "suggest", "drivers")),
        *((command, years, table) for command in ("evaluate", "classify")),
        ("compare", years, "--segment", "old", "--segment", "new"),
        ("add", years, table, "--again"),
        ("inspect", table),
        ("fill", tmp_path / "blanks.csv"),
    ]
    headers = {run[0]: cli(*run, "--format", "csv").stdout.splitlines()[0].split(",") for run in runs}
    check("csv", (f"{name}: column {i} is {key}" for name, header in headers.items() for i, key in enumerate(header)))


def test_the_labels_and_properties_of_the_graph(store):
    store.mine("surface", SHOP, families=1, min_count=20, segments=2, require=[("tea", "jam")])
    store.mine("refined", SHOP, families=1, score="aic", refine=True, counts=40)
    store.mine("blanks", io.StringIO(BLANKS), families=1)
    edges = store.cypher(
        "MATCH (c:JtCatalogue) WHERE c.name IN ['surface', 'refined', 'blanks'] MATCH (c)-[*0..2]->(a) "
        "WITH DISTINCT a MATCH (a)-[e]->(b) RETURN DISTINCT labels(a)[0] AS a, type(e) AS e, labels(b)[0] AS b, "
        "keys(a) AS of_a, keys(e) AS of_e, keys(b) AS of_b"
    )
    facts = [f"({edge['a']})-[{edge['e']}]->({edge['b']})" for edge in edges]
    check("graph", facts + [f"{edge[end]}.{key}" for edge in edges for end in "aeb" for key in edge[f"of_{end}"]])


@pytest.mark.usefixtures("product")
def test_the_labels_and_properties_of_variables_and_ties(store, tmp_path):
    (tmp_path / "years.csv").write_text(YEARS)
    store.mine("years", tmp_path / "years.csv", variables=True, families=2)
    store.attach("years", label="SurfaceProduct", property="name")
    edges = store.cypher(
        "MATCH (:JtCatalogue {name: 'years'})-[*0..2]->(a) WITH DISTINCT a MATCH (a)-[e]->(b) "
        "RETURN DISTINCT labels(a)[0] AS a, type(e) AS e, labels(b)[0] AS b, keys(a) AS of_a, keys(e) AS of_e"
    )
    facts = [f"({edge['a']})-[{edge['e']}]->({edge['b']})" for edge in edges]
    check("variables", facts + [f"{edge[end]}.{key}" for edge in edges for end in "ae" for key in edge[f"of_{end}"]])


def test_the_routes_and_their_parameters():
    facts = [f"explore {rule}" for rule in app.create_app({}, "").url_map.iter_rules()]
    description = json_api.create_app({}, list, "").test_client().get("/api/v1/openapi.json").json
    for path, methods in description["paths"].items():
        facts += [f"serve {path}", *(f"serve {path}: {p['name']}" for p in methods["get"].get("parameters", ()))]
    check("routes", facts)
