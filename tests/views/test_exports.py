import csv
import json
import re
import subprocess
from itertools import combinations
from xml.etree import ElementTree

import networkx as nx
import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import jtgraph
from jtgraph.model.errors import NotFoundError, OptionError
from jtgraph.views.export import EXTENSIONS
from jtgraph.views.networks import identifier
from tests.support.browser import program
from tests.support.escapes import from_csv_cell, from_identifier, from_printable
from tests.support.networks import read_by_pgmpy
from tests.support.showcases import awkward, chain, hub, segmented_shop, shop, shop_rows
from tests.support.strategies import correlated

SVG = "{http://www.w3.org/2000/svg}"


def cliques_of(catalogue, rank=1):
    return {clique.items for clique in catalogue.families[rank - 1].tree.cliques}


def exported(catalogue, path, **options):
    catalogue.export(path, **options)
    return path


def rows_with(items):
    return sum(set(items) <= row for row in shop_rows())


def questions(catalogue, number):
    rng = np.random.default_rng(1)
    for _ in range(number):
        a, b, c, d = (list(catalogue.items)[i] for i in rng.permutation(len(catalogue.items))[:4])
        yield {a: 1, b: 1, c: 1, d: 0}, catalogue.query(a, b, c, without=[d], families=1).frequency.estimate


def dense():
    """Large cliques, empty cells, and an item that is linked to nothing."""
    rows = [(*row, "always") for row in correlated(5, 400, 9)]
    catalogue = jtgraph.mine(rows, score="aic", families=1)
    assert max(map(len, cliques_of(catalogue))) > 3
    return catalogue


@pytest.mark.parametrize("make", [shop, awkward])
def test_graphviz_draws_every_name_as_it_is(make, tmp_path):
    file = exported(make(), tmp_path / "tree.dot")
    drawn = subprocess.run([program("dot"), "-Tjson", file], capture_output=True, check=True)
    graph = json.loads(drawn.stdout)

    def lines(thing):
        return tuple(from_printable(step["text"]) for step in thing["_ldraw_"] if step["op"] == "T")

    cliques = [lines(node)[:-1] for node in graph["objects"]]
    assert set(cliques) == cliques_of(make())
    assert len(graph["edges"]) == sum(parent >= 0 for parent in make().families[0].tree.parents)
    for edge in graph["edges"]:
        assert set(lines(edge)) == set(cliques[edge["head"]]) & set(cliques[edge["tail"]])


@pytest.mark.parametrize("make", [shop, awkward])
def test_networkx_reads_the_graphml(make, tmp_path):
    graph = nx.read_graphml(exported(make(), tmp_path / "tree.graphml"))
    tables = {tuple(json.loads(node["items"])): json.loads(node["counts"]) for node in graph.nodes.values()}
    assert tables == {clique.items: clique.counts.tolist() for clique in make().families[0].tree.cliques}
    assert nx.is_isomorphic(graph, make().to_networkx())


def test_graphml_declares_each_key_once_and_for_the_elements_that_use_it(tmp_path):
    root = ElementTree.parse(exported(shop(), tmp_path / "tree.graphml")).getroot()
    keys = [(key.get("id"), key.get("for")) for key in root.findall("{*}key")]
    assert len(dict(keys)) == len(keys)
    for kind in ("graph", "node", "edge"):
        assert {dict(keys)[data.get("key")] for data in root.findall(f".//{{*}}{kind}/{{*}}data")} == {kind}


def test_the_items_graph_is_chordal_and_has_the_trees_cliques():
    items, tree = shop().to_networkx("items", family=2), shop().to_networkx(family=2)
    assert set(items) == set(shop().items)
    assert nx.is_chordal(items)
    assert nx.is_forest(tree)
    assert {tuple(sorted(c)) for c in nx.find_cliques(items) if len(c) > 1} == set(tree) == cliques_of(shop(), 2)
    assert shop().to_networkx("items").edges["coffee", "tea"]["effect"] == "repel"


def test_mlxtend_finds_true_rules_in_the_frame():
    from mlxtend.frequent_patterns import association_rules

    rules = association_rules(shop().itemsets(), min_threshold=0.0)
    assert len(rules) > 100
    for rule in rules.itertuples():
        both = rows_with(rule.antecedents | rule.consequents)
        assert rule.confidence == pytest.approx(both / rows_with(rule.antecedents))
    assert set(shop().itemsets(family=2)["family"].dropna()) == {2}


def test_the_csv_has_each_itemset_once_with_its_true_count(tmp_path):
    with exported(shop(), tmp_path / "sets.csv").open(encoding="utf-8", newline="") as file:
        counts = [(tuple(json.loads(row["items"])), int(row["count"])) for row in csv.DictReader(file)]
    cliques = [clique.items for family in shop().families for clique in family.tree.cliques]
    expected = {part for clique in cliques for size in range(len(clique)) for part in combinations(clique, size + 1)}
    assert sorted(counts) == sorted((items, rows_with(items)) for items in expected)


def test_no_csv_cell_is_a_formula_and_every_name_comes_back(tmp_path):
    with exported(awkward(), tmp_path / "sets.csv").open(encoding="utf-8", newline="") as file:
        _, *rows = csv.reader(file)
    assert not [cell for row in rows for cell in row if re.match(r"\s*[=+@-]", cell)]
    assert {name for row in rows for name in json.loads(from_csv_cell(row[0]))} == set(awkward().items)


@pytest.mark.parametrize("make", [dense, awkward])
def test_pyagrum_infers_our_estimates_from_the_bif(make, tmp_path):
    import pyagrum

    catalogue = make()
    network = pyagrum.loadBN(str(exported(catalogue, tmp_path / "model.bif")))
    assert set(map(from_identifier, network.names())) == set(catalogue.items)
    for states, estimate in questions(catalogue, 15):
        if estimate:
            inference = pyagrum.LazyPropagation(network)
            inference.setEvidence({identifier(item): state for item, state in states.items()})
            assert inference.evidenceProbability() == pytest.approx(estimate, rel=1e-5)


@pytest.mark.filterwarnings("ignore::FutureWarning", "ignore::DeprecationWarning")
@pytest.mark.parametrize(("make", "extension"), [(dense, ".bif"), (awkward, ".bif"), (dense, ".uai")])
def test_pgmpy_infers_our_estimates(make, extension, tmp_path):
    from pgmpy.inference import VariableElimination

    catalogue = make()
    inference = VariableElimination(read_by_pgmpy(exported(catalogue, tmp_path / f"model{extension}")))
    names = {item: identifier(item) if extension == ".bif" else f"var_{i}" for i, item in enumerate(catalogue.items)}
    for states, estimate in questions(catalogue, 15):
        joint = inference.query([names[item] for item in states], show_progress=False)
        wanted = {names[item]: state for item, state in states.items()}
        assert joint.values[tuple(wanted[name] for name in joint.variables)] == pytest.approx(estimate)


@given(st.text() | st.text(" _-a20f"))
@example("table")
@example(" 39")
def test_any_name_is_a_bif_identifier_and_comes_back(name):
    assert re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]*", identifier(name))
    assert from_identifier(identifier(name)) == name


def test_plain_names_stay_readable_in_bif():
    assert [*map(identifier, ["whole milk", "39", "rolls/buns", "type"])] == [
        "whole_milk",
        "_39",
        "rolls__2f_buns",
        "_type",
    ]


def test_names_stay_text_in_the_svg(tmp_path):
    root = ElementTree.parse(exported(awkward(), tmp_path / "tree.svg")).getroot()
    assert {element.tag.removeprefix(SVG) for element in root.iter()} == {
        *["svg", "title", "style", "rect", "text", "g", "path"]
    }
    held = {tuple(map(from_printable, json.loads(g.get("data-items")))) for g in root.iterfind(".//*[@data-items]")}
    assert held == cliques_of(awkward())
    assert any("<b>tea</b>" in text.text for text in root.iter(f"{SVG}text"))


def test_json_has_exact_names_and_the_chosen_tree(tmp_path):
    document = json.loads(exported(awkward(), tmp_path / "all.json").read_text())
    assert document["item_counts"] == dict(awkward().items)
    assert {tuple(clique["items"]) for clique in document["tree"]["cliques"]} == cliques_of(awkward())
    early = json.loads(exported(shop(), tmp_path / "early.json", round=1).read_text())
    assert {len(clique["items"]) for clique in early["tree"]["cliques"]} == {2}
    assert early["families"][0]["cliques"] == sorted(clique["items"] for clique in early["tree"]["cliques"])
    assert early["families"][0]["score"] == shop().families[0].rounds[0].score


@pytest.mark.parametrize("make", [chain, hub])
def test_a_large_picture_is_folded_and_says_so(make, tmp_path, caplog):
    text = exported(make(), tmp_path / "tree.svg").read_text(encoding="utf-8")
    drawn = text.count('class="clique')
    assert 20 <= drawn <= 64
    assert f"Folded: {len(cliques_of(make())) - drawn:,} cliques" in text
    assert "limit='all'" in caplog.text


def test_a_notebook_gets_a_picture():
    for picture in (shop(), shop().picture(item="pasta")):
        assert ElementTree.fromstring(picture._repr_svg_()).tag == f"{SVG}svg"
    assert shop().picture(item="pasta").svg.count('class="clique') == sum("pasta" in c for c in cliques_of(shop()))


@pytest.mark.parametrize("extension", EXTENSIONS)
def test_a_catalogue_with_no_link_is_exported(extension, tmp_path):
    file = exported(jtgraph.mine([["lonely"]], name="one"), tmp_path / f"one{extension.upper()}")
    mark = {".csv": "lonely", ".bif": "lonely", ".json": "lonely", ".uai": "0.0 1.0"}.get(extension, "one")
    assert mark in file.read_text(encoding="utf-8")


def test_users_of_pyagrum_are_sent_from_uai_to_bif_where_it_finds_every_items_share(tmp_path, caplog):
    import pyagrum

    shop().export(tmp_path / "model.uai")
    assert "pyAgrum" in caplog.text
    assert "Give it a .bif file" in caplog.text
    inference = pyagrum.LazyPropagation(pyagrum.loadBN(str(exported(shop(), tmp_path / "model.bif"))))
    shares = {item: inference.posterior(identifier(item))[1] for item in shop().items}
    assert shares == pytest.approx({item: rows_with([item]) / len(shop_rows()) for item in shares}, rel=1e-5)


def test_a_network_of_a_split_catalogue_says_what_it_leaves_out(tmp_path, caplog):
    segmented_shop().export(tmp_path / "model.bif")
    assert "Each segment can be exported" in caplog.text


@pytest.mark.parametrize(
    ("name", "options", "error", "says"),
    [
        ("old.png", {}, OptionError, ".graphml"),
        ("old.svg", {"family": 99}, NotFoundError, "from 1 to"),
        ("old.svg", {"family": 0}, NotFoundError, "no family 0"),
        ("old.svg", {"family": "2"}, OptionError, "whole number"),
        ("old.svg", {"round": 99}, NotFoundError, "no round 99"),
        ("old.svg", {"item": "past"}, NotFoundError, '"pasta"'),
        ("old.svg", {"limit": 0}, OptionError, "`limit`"),
        ("old.bif", {"item": "pasta"}, OptionError, "always whole"),
        ("old.dot", {"limit": 5}, OptionError, "always whole"),
    ],
)
def test_a_refused_export_leaves_the_old_file(name, options, error, says, tmp_path):
    (tmp_path / name).write_text("old")
    with pytest.raises(error, match=re.escape(says)):
        shop().export(tmp_path / name, **options)
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [(name, "old")]


def test_a_write_that_fails_halfway_leaves_the_old_file(tmp_path, monkeypatch):
    resource = pytest.importorskip("resource")
    monkeypatch.setattr("sys.dont_write_bytecode", True)  # A first import would leave its bytecode cut short.
    catalogue, file = shop(), tmp_path / "tree.html"
    file.write_text("old")
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (1000, before[1]))
    try:
        with pytest.raises(OSError, match=r"tree\.html"):
            catalogue.export(file)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
    assert [(left.name, left.read_text()) for left in tmp_path.iterdir()] == [("tree.html", "old")]


def test_the_map_and_the_report_are_written_from_the_command_line(store, cli, tmp_path):
    store.save("mapped", shop(counts=600))
    cli("export", "mapped", tmp_path / "map.svg", "--map")
    assert (tmp_path / "map.svg").read_text(encoding="utf-8").strip() == store["mapped"]._repr_svg_()
    cli("report", "mapped", tmp_path / "report.html")
    assert "tortillas" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "--map draws an .svg" in cli("export", "mapped", tmp_path / "map.dot", "--map", code=1).stderr
    assert (
        "--family is for a tree" in cli("export", "mapped", tmp_path / "m.svg", "--map", "--family", 1, code=1).stderr
    )
    assert "must end in .html" in cli("report", "mapped", tmp_path / "report.pdf", code=1).stderr
    assert sorted(file.name for file in tmp_path.iterdir()) == ["map.svg", "report.html"]
