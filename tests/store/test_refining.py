"""--refine, --require and --forbid, from the command line to the graph and back."""

import json
from dataclasses import replace

import pytest

import jtgraph
from jtgraph.api.job import Job, prepare
from tests.store.graphs import contents
from tests.support.strategies import correlated

DATA = list(correlated(1, 300, 14))
OPTIONS = {"refine": True, "families": 2, "seed": 1}
FLAGS = ["--refine", "--families", 2, "--seed", 1]


@pytest.fixture(scope="module")
def expected():
    catalogue = jtgraph.mine(DATA, **OPTIONS)
    step = catalogue.families[0].rounds[-1]
    assert step.links
    assert step.unlinked
    return catalogue


@pytest.fixture
def file(tmp_path):
    path = tmp_path / "rows.json"
    path.write_text(json.dumps(DATA))
    return path


def edges(store, name, kind):
    query = f"""MATCH (:JtCatalogue {{name: $name}})-[:HAS_ITEM]->(a)-[link:{kind} {{family: 1}}]->(b)
        RETURN a.name AS a, b.name AS b, link.round AS round"""
    return {tuple(sorted((row["a"], row["b"]))): row["round"] for row in store.cypher(query, {"name": name})}


def test_a_refined_catalogue_is_stored_shown_dumped_and_loaded(store, cli, file, expected, tmp_path):
    result = cli("mine", file, "--name", "refined", *FLAGS, "--format", "json")
    family = expected.families[0]
    step = family.rounds[-1]

    assert "family 1, refined" in result.stderr
    assert json.loads(result.stdout)["families"][0]["score"] == step.score < family.rounds[-2].score
    assert edges(store, "refined", "UNLINKED").keys() == set(step.unlinked)
    linked = edges(store, "refined", "LINKED")
    assert linked.keys() == {link.pair for link in family.links}
    assert {pair for pair, level in linked.items() if level == step.level} == {link.pair for link in step.links}
    assert "refinement" in cli("show", "refined").stdout

    cli("dump", "refined", tmp_path / "dump.json")
    cli("load", tmp_path / "dump.json", "--name", "loaded")
    for name in ("refined", "loaded"):
        cli("verify", name)
        assert contents(store[name]) == contents(expected)
    assert edges(store, "loaded", "UNLINKED") == edges(store, "refined", "UNLINKED")


@pytest.mark.parametrize("refined", [False, True], ids=["before refinement", "after refinement"])
def test_a_run_that_is_cut_short_resumes_to_the_same_catalogue(store, cli, file, expected, refined):
    last_level = expected.families[0].rounds[-1 if refined else -2].level

    class Interrupted(Job):
        def steps(self, done=None):
            for step in super().steps(done):
                yield step
                if step.families[0].rounds[-1].level == last_level:
                    raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        store.mine("cut", Interrupted(**vars(prepare(DATA, **OPTIONS))))
    assert store["cut"].families == (expected.families[0].after(last_level),)
    assert "--refine" in cli("mine", file, "--name", "cut", *FLAGS[1:], "--resume", code=1).stderr

    said = cli("mine", file, "--name", "cut", *FLAGS, "--resume").stderr

    assert ("family 1, refined" in said) != refined
    assert contents(store["cut"]) == contents(expected)
    assert store.verify("cut") == []


def test_required_and_forbidden_links_hold_through_refinement_and_a_dump(store, cli, file, expected, tmp_path):
    step = expected.families[0].rounds[-1]
    wanted, unwanted = step.unlinked[0], step.links[0].pair

    cli("mine", file, "--name", "told", *FLAGS, "--require", *wanted[::-1], "--forbid", *unwanted)
    cli("dump", "told", tmp_path / "dump.json")

    assert edges(store, "told", "LINKED")[wanted] == 1
    assert store.verify("told") == []
    loaded = jtgraph.load(tmp_path / "dump.json")
    assert loaded.options == replace(expected.options, require=(wanted,), forbid=(unwanted,))
    assert unwanted not in {link.pair for family in loaded.families for link in family.links}


def test_links_that_cannot_be_honoured_are_named_and_nothing_is_stored(store, cli, file):
    triangle = ["--require", "a", "b", "--require", "b", "c", "--require", "a", "c"]
    said = cli("mine", file, "--name", "refused", *triangle, "--max-size", 2, code=1).stderr
    assert '"a" - "b", "a" - "c", "b" - "c"' in said
    assert "refused" not in [record["name"] for record in store.list()]
