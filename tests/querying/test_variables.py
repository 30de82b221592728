"""Queries on columns of categories: against a program over all cells, and with lists of values and comparisons."""

import math
from itertools import product

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

import jtgraph
from tests.support.columns import small_tables
from tests.support.strategies import choices


def ends(span):
    return span.low, span.high


def draw_formula(items, rng, leaves):
    """Its text, and a function of a row."""
    if leaves == 1:
        item, wanted = str(rng.choice(items)), rng.random() < 0.7
        return f'{"" if wanted else "not "}"{item}"', lambda row: (item in row) == wanted
    left, every = rng.integers(1, leaves), rng.random() < 0.6
    (a, first), (b, second) = draw_formula(items, rng, left), draw_formula(items, rng, leaves - left)
    return f"({a} {'and' if every else 'or'} {b})", lambda row: (all if every else any)((first(row), second(row)))


def over_all_cells(columns, cliques, holds):
    names = list(columns.cells)
    cells = list(product(*map(columns.states, names)))
    matrix, totals = [], []
    for clique in (*cliques, *([name] for name in names)):
        places, counts = [names.index(name) for name in clique], columns.counts(clique)
        for states in product(*map(columns.states, clique)):
            matrix.append([tuple(cell[place] for place in places) == states for cell in cells])
            totals.append(counts[states])
    gains = np.array([holds(cell) for cell in cells], dtype=float)
    low, high = (sign * linprog(sign * gains, A_eq=np.array(matrix, float), b_eq=totals).fun for sign in (1, -1))
    return math.ceil(low - 1e-6), math.floor(high + 1e-6)


@settings(max_examples=60)
@given(small_tables(4, 150, min_columns=2), choices())
def test_one_familys_bounds_are_the_program_over_all_cells_and_the_counts_only_narrow_them(columns, rng):
    data = columns.data()
    catalogue = jtgraph.mine(
        data, variables=True, score="aic", max_size=int(rng.integers(2, 4)), counts=int(rng.choice([0, 8, 60]))
    )
    text, holds = draw_formula(data.items, rng, rng.integers(1, 7))
    cliques = [clique.items for family in catalogue.families[:1] for clique in family.tree.cliques]
    best, tree = (catalogue.query(where=text, families=families).count for families in (None, 1))
    assert ends(tree) == over_all_cells(columns, cliques, holds)
    assert tree.low <= best.low <= sum(map(holds, data)) <= best.high <= tree.high
    condition, meets = draw_formula(data.items, rng, rng.integers(1, 4))
    if rows := [row for row in data if meets(row)]:
        share = catalogue.query(where=text, given=condition).frequency
        assert share.low <= sum(map(holds, rows)) / len(rows) <= share.high


@settings(max_examples=40)
@given(small_tables(6, 120, min_columns=4, min_rows=4), choices(), st.booleans())
def test_columns_hold_the_truth_with_floors_and_segments_whether_or_not_they_are_variables(table, rng, variables):
    data = table.data()
    options = {"counts": int(rng.choice([0, 20, 150])), "segments": [None, 2][rng.integers(2)]}
    catalogue = jtgraph.mine(data, variables=variables, families=2, max_size=2, **options)
    for leaves in (4, 16):
        text, holds = draw_formula(data.items, rng, leaves)
        answer, negation = (catalogue.query(where=word + text).count for word in ("", "not "))
        assert answer.low <= sum(map(holds, data)) <= answer.high
        assert (answer.low + negation.high, answer.high + negation.low) == (data.rows, data.rows)
        assert answer.estimate + negation.estimate == pytest.approx(data.rows)


def test_a_value_that_is_not_kept_is_exact_from_the_other_value_of_its_column():
    frame = pd.DataFrame({"sex": ["f"] * 47 + ["m"] * 53, "pet": ["cat"] * 50 + ["dog"] * 25 + ["eel"] * 25})
    catalogue = jtgraph.mine(frame, variables=True, max_size=1, counts=2)
    assert ends(catalogue.query("sex=m", "pet=cat").count) == (3, 3)


@pytest.mark.parametrize(
    ("values", "text", "expected"),
    [
        (["2", "3", "4", "5more"], "x >= 4", (1, 2)),
        (["..18", "18..25", "26..35"], "x < 25", (1, 2)),
        (["..18", "18..25", "25.."], "x < 25", (2, 2)),
        (["-1.5", "1e3", "9007199254740993"], "x > 9007199254740992", (1, 1)),
        (["1", "2"], "x > 7", (0, 0)),
    ],
)
def test_a_comparison_takes_only_the_values_that_surely_meet_it(values, text, expected):
    answer = jtgraph.mine([[f"x={value}"] for value in values], max_size=1).query(where=text, explain=True)
    assert ends(answer.count) == expected
    assert answer.exact or answer.notes


@pytest.fixture(scope="module", params=[False, True], ids=["items", "variables"])
def people(request, tmp_path_factory):
    rng = np.random.default_rng(0)
    ages = rng.integers(10, 90, 400).tolist()
    rows = [(age, int(min(age // 20, rng.integers(4))), str(rng.choice(["red", "blue", "sea green"]))) for age in ages]
    file = tmp_path_factory.mktemp("people") / "people.csv"
    file.write_text("age,children,colour\n" + "".join(f"{a},{b},{c}\n" for a, b, c in rows))
    data = jtgraph.read(file, columns={"age": "cuts:18,40,65", "children": "category"})
    return jtgraph.mine(data, variables=request.param), rows


@pytest.mark.parametrize(
    ("text", "holds"),
    [
        ("colour=red and colour=blue", lambda *_: False),
        ('colour in (red, "sea green")', lambda age, children, colour: colour != "blue"),
        ("not colour in (red) and age >= 40", lambda age, children, colour: colour != "red" and age >= 40),
        ("age < 18 or children > 2", lambda age, children, colour: age < 18 or children > 2),
        ("children <= 1 and age >= 65", lambda age, children, colour: children <= 1 and age >= 65),
        ("children != 0", lambda age, children, colour: children != 0),
    ],
)
def test_lists_of_values_and_comparisons_at_an_edge_are_exact(people, text, holds):
    catalogue, rows = people
    answer = catalogue.query(where=text)
    assert ends(answer.count) == (sum(holds(*row) for row in rows),) * 2
    assert catalogue.query(where=answer.query).count == answer.count


@pytest.mark.parametrize(("sign", "number"), [(">=", 50), (">", 40), ("<=", 40), ("<", 5), (">=", 99)])
def test_a_comparison_through_a_bin_has_valid_bounds_and_a_note(people, sign, number):
    catalogue, rows = people
    meeting = [row for row in rows if eval(f"{row[0]} {sign} {number}")]
    answer = catalogue.query(where=f"age {sign} {number} and colour=red")
    assert answer.count.low <= sum(row[2] == "red" for row in meeting) <= answer.count.high
    assert "cuts through the bin" in answer.notes[0]
    if meeting:
        share = catalogue.query("colour=red", given=f"age {sign} {number}").frequency
        assert share.low <= sum(row[2] == "red" for row in meeting) / len(meeting) <= share.high


@pytest.mark.parametrize(("text", "says"), [("colour > 3", "no numbers"), ("age > old", "with a number")])
def test_a_comparison_that_has_no_meaning_is_refused(people, text, says):
    with pytest.raises(jtgraph.QueryError, match=says):
        people[0].query(where=text)


def test_an_item_that_looks_like_a_comparison_or_holds_the_word_in_keeps_its_meaning():
    catalogue = jtgraph.mine([["age >= 40", "age=50"], ["age=50", "toad in hole"], ["age=60"]])
    assert ends(catalogue.query(where="age >= 40").count) == (1, 1)
    assert ends(catalogue.query(where="toad in hole").count) == (1, 1)
    assert ends(catalogue.query(where="age >= 41").count) == (3, 3)
