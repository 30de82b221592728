"""Answers that are known beforehand: an independent implementation's, the paper's, and some worked out by hand."""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

import jtgraph
from jtgraph.model.dataset import DataSet
from jtgraph.model.snapshot import Snapshot
from jtgraph.model.table import Table
from jtgraph.model.tree import Family, JunctionTree, Round
from jtgraph.querying.family_bounds import bound_by_program
from jtgraph.querying.formulas import Literal, all_of
from jtgraph.querying.query_tree import augment, prune
from tests.querying import judge
from tests.support.families import catalogue_of, counted, random_snapshot, scaled
from tests.support.queries import EXPECTED_FILES, check_expected_answers, mined_for_queries
from tests.support.strategies import correlated

BILLIONS = 3_000_000_000


def ends(span):
    return span.low, span.high


def of_tables(rows, *families):
    """A catalogue from each family's tables, given as {items: counts}."""
    trees = [JunctionTree.of(Table(tuple(k), np.array(v)) for k, v in tables.items()) for tables in families]
    items = {item: table.marginal([item]).count for tree in trees for table in tree.cliques for item in table.items}
    ranked = tuple(Family(rank, (Round(1, 0, 0, ()),), tree) for rank, tree in enumerate(trees, 1))
    return catalogue_of(Snapshot(rows, dict(sorted(items.items())), families=ranked))


@pytest.mark.parametrize("file", EXPECTED_FILES)
def test_the_independent_implementations_answers(file):
    check_expected_answers(mined_for_queries(file), file)


def test_the_papers_query_adg_takes_a_program_of_40_variables():
    data = correlated(5, 200, 8)
    tables = {c.items: c for c in counted(data, ["ab", "bce", "cd", "cf", "fg", "fh"]).families[0].tree.cliques}
    cliques = [tables[tuple(clique)] for clique in ("bce", "ab", "cd", "cf", "fg", "fh")]
    tree = JunctionTree(tuple(cliques), (-1, 0, 0, 0, 3, 3))
    snapshot = replace(counted(data), families=(Family(1, (Round(1, 0, 0, ()),), tree),))

    subtree = tree.minimal_subtree("adg")
    pruned = prune(subtree, {item: snapshot.items[item] for item in "adg"}, data.rows)
    found = bound_by_program([pruned], all_of(map(Literal, "adg")))

    assert {"".join(clique.items) for clique in subtree.cliques} == {"ab", "bce", "cd", "cf", "fg"}
    assert set(map("".join, pruned.cliques)) == {"ab", "bc", "cd", "cf", "fg"}
    assert ["".join(block.items) for block in augment(pruned.components[0], "adg")] == ["abcdg", "cfg"]
    assert (found.method, found.variables) == ("paper's program", 40)
    over_256_cells = judge.count_bounds(snapshot, snapshot.families, "a and d and g")
    assert ends(found) == ends(catalogue_of(snapshot).query("a", "d", "g").count) == over_256_cells


def test_two_components_combine():
    catalogue = jtgraph.mine([["a", "b", "c", "d"], ["a", "b"], ["c", "d"], []], score="aic")
    assert catalogue.families[0].tree.parents == (-1, -1)
    count = catalogue.query("a", "c", families="all").count
    assert (count.low, count.high, count.estimate) == (0, 2, pytest.approx(1))
    assert ends(catalogue.query(where="a or c", families="all").count) == (2, 4)
    assert ends(catalogue.query("a", given="c", families="all").frequency) == (0, 1)
    assert ends(catalogue.query("a", given="b", families="all").frequency) == (1, 1)


@pytest.mark.parametrize(
    ("rows", "question", "count"),
    [
        ([["a", "b"]], "a and b", 1),
        ([["a", "b"]], "a and not b", 0),
        ([["a"], [], ["a"]], "not a", 1),
        ([["a", "k"], ["k"], ["a", "k"]], "a and k", 2),
        ([["a", "b"], [], ["a", "b"]] * 9, "(a and not b) or (b and not a)", 0),
        ([["a"], ["b"], []], "a and not a", 0),
        ([["a"], ["b"], []], "b or not b", 3),
    ],
)
def test_the_smallest_catalogues_answer(rows, question, count):
    answer = jtgraph.mine(DataSet.of(rows)).query(where=question)
    assert (*ends(answer.count), answer.count.estimate, answer.exact) == (count, count, count, True)


def test_a_catalogue_with_no_link_answers_from_its_items():
    catalogue = jtgraph.mine([["a", "b"]] * 9 + [["a"]] * 3 + [["b"]] * 3 + [["c"]], max_size=1)
    count = catalogue.query("a", "b", families="all").count
    assert not catalogue.families
    assert (count.low, count.high, count.estimate) == (8, 12, pytest.approx(9))


@pytest.mark.parametrize("rows", [10_000_000, BILLIONS])
def test_one_row_among_very_many_is_not_rounded_away(rows):
    half = rows // 2
    # Among the rows with b, a and c must meet once, and may do so only there.
    must = of_tables(rows, {"ab": [rows - half, half - 5, 0, 5], "bc": [rows - half, 0, 4, half - 4]})
    assert ends(must.query("a", "c").count) == (1, 5)
    assert ends(must.query(where="(a and c) or (a and not b)").count) == (1, 5)
    assert ends(must.query("a", given="c").frequency) == (1 / (half - 4), 5 / (half - 4))
    may = of_tables(rows, {"ab": [0, 1, rows - 1, 0], "bc": [rows - 2, 1, 1, 0], "cd": [rows - 1, 0, 0, 1]})
    assert ends(may.query("a", "d").count) == (1, 1)
    assert ends(may.query("a", without="d").count) == (rows - 2, rows - 2)
    assert ends(may.query("d", given="a or b").frequency) == (1 / rows, 1 / rows)


@pytest.mark.parametrize("seed", range(12))
def test_three_billion_rows_stay_exact(seed):
    """Repeating each row multiplies the optimum of every program, which here is a small fraction."""
    rng, data = np.random.default_rng(seed), correlated(seed, 60, 7)
    small, factor = random_snapshot(data, seed), BILLIONS // 60 + 1
    large = catalogue_of(scaled(small, factor))
    matrix, totals = judge.equations(small, small.families)
    common = [item if 2 * count > 60 else f"not {item}" for item, count in small.items.items()]
    for text in (" and ".join(common[:3]), " and ".join(common), judge.random_formula(data.items, rng, 5)):
        low, high = judge.optimum(matrix, totals, judge.holds(small, text))
        answer = large.query(where=text)
        assert ends(answer.count) == (math.ceil(low * factor), math.floor(high * factor))
        assert not answer.notes
    condition = f"{common[1]} or ({common[2]} and {common[3]})"
    answer = large.query(where=common[0], given=condition)
    assert ends(answer.frequency) == pytest.approx(judge.ratio_bounds([(small, small.families)], common[0], condition))
    assert not answer.notes


def test_a_long_query_does_not_underflow():
    """The chance of this run of 400 items is 10^-400, and the next item depends on the last alone."""
    names = [f"i{i:03}" for i in range(401)]
    chain = of_tables(1000, {pair: [450, 50, 50, 450] for pair in pairwise(names)})
    answer = chain.query(names[400], given=" and ".join(n if i % 2 else f"not {n}" for i, n in enumerate(names[:400])))
    assert answer.frequency.estimate == pytest.approx(0.9)
    (suggestion,) = chain.suggest(names[1:400:2], without=names[0:400:2])
    assert suggestion.probability == pytest.approx(0.9)


SAME, OPPOSITE = [5, 0, 0, 5], [0, 5, 5, 0]


@pytest.mark.parametrize("options", [{}, {"explain": True}, {"joint": True}])
def test_families_that_disagree_show_that_a_condition_is_impossible(options):
    """Given a and b, the first family has c always, and the second never. Neither rules out a and b by itself."""
    catalogue = of_tables(10, {"ac": [4, 1, 0, 5]}, {"bc": [1, 6, 3, 0]})
    assert ends(catalogue.query("a", "b").count) == (0, 3)
    with pytest.raises(jtgraph.QueryError, match="the condition is impossible"):
        catalogue.query("c", given="a and b", **options)


def test_a_condition_that_may_be_empty_is_answered_for_the_case_that_it_is_not():
    answer = of_tables(10, {"ab": SAME, "cd": SAME}).query("b", given="a and c")
    assert (ends(answer.frequency), ends(answer.condition), answer.count) == ((1, 1), (0, 5), None)


@pytest.mark.parametrize("condition", ["a and not b", "a and not a", "(a and not b) or (b and not a)"])
def test_an_impossible_condition_is_an_error(condition):
    with pytest.raises(jtgraph.QueryError, match="the condition is impossible"):
        of_tables(10, {"ab": SAME, "cd": SAME}).query("c", given=condition)


@pytest.mark.parametrize("question", ["a and c", "a and not c", "a and b and c", "(a and c) or (not a and not c)"])
def test_supports_that_contradict_one_another_are_reported(question):
    """Each table is sound, but a equals b, b equals c, and a is the opposite of c."""
    snapshot = of_tables(10, {"ab": SAME, "bc": SAME}, {"ac": OPPOSITE})._source.snapshot(candidates=True)
    with pytest.raises(jtgraph.QueryError, match="contradict one another"):
        catalogue_of(replace(snapshot, items_complete=False)).query(where=question)


def test_an_item_that_another_miners_list_lacks_is_unknown_and_not_absent(tmp_path):
    (tmp_path / "list.txt").write_text("1 #SUP: 6\n2 #SUP: 5\n3 #SUP: 7\n1 2 #SUP: 5\n")
    catalogue = jtgraph.mine(jtgraph.read_itemsets(tmp_path / "list.txt", rows=10), score="none")
    assert ends(catalogue.query(1, 2, 3).count) == (2, 5)
    for ask in (
        lambda: catalogue.query(1, 4),
        lambda: catalogue.query(1, without=4),
        lambda: catalogue.query(1, given="not 4"),
        lambda: catalogue.suggest(4),
    ):
        with pytest.raises(jtgraph.NotFoundError, match="omits rare items, so that item's count is unknown"):
            ask()
