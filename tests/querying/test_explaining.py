"""What an explanation holds, and how answers read on a terminal."""

import json

import pytest
from rich.console import Console

import jtgraph
from jtgraph.views.answers import answer_lines, per_cent, share_span
from jtgraph.views.explanations import explanation_view
from tests.support.families import catalogue_of, counted
from tests.support.showcases import awkward, segmented_shop

ROWS = jtgraph.DataSet.of(["abcx"] * 4 + ["abc"] * 2 + ["ab", "ac", "bc", "bcx", "x", "ax"])


def two_families():
    """The first reaches c from a through b, and carries x along. The second holds a and c together."""
    return catalogue_of(counted(ROWS, ["abx", "bc"], ["ac"]))


def printed(view):
    console = Console(width=200, markup=False)
    with console.capture() as capture:
        console.print(view)
    return words(capture.get().splitlines())


def words(lines):
    return [" ".join(line.split()) for line in lines]


def test_an_explanation_has_each_source_with_its_subtree_and_program():
    explanation = two_families().query("a", "c", explain=True, families="all").explanation
    items, first, second = explanation.steps
    assert [(s.label, s.low, s.high) for s in explanation.steps] == [
        ("single items", 6, 9),
        ("family 1", 6, 8),
        ("family 2", 7, 7),
    ]
    assert (sorted(first.subtree), sorted(first.pruned)) == ([("a", "b", "x"), ("b", "c")], [("a", "b"), ("b", "c")])
    assert (items.variables, first.variables, first.method) == (0, 4, "packing and flow")
    assert explanation.low_from == explanation.high_from == second
    assert second.low_cliques == second.high_cliques == (("a", "c"),)


def test_an_explanation_reads_plainly():
    answer = two_families().query("a", "c", families=1, explain=True)
    lines = printed(explanation_view(answer.explanation, shares=False))
    assert "The lower bound comes from single items: {a} {c}" in lines
    assert any(line.startswith("The upper bound comes from family 1: {") for line in lines)
    assert "family 1 6 to 8 6 to 8 2 2 packing and flow 4" in lines
    assert "as cut: {b, c} {a, b, x}" in lines


def test_a_conditionals_explanation_traces_the_two_counts_that_it_divides():
    answer = two_families().query("x", given="a and c", explain=True)
    division = answer.explanation.steps[-1]
    assert (division.label, division.low, division.high) == ("the two counts", 3 / 7, 5 / 7)
    lines = printed(explanation_view(answer.explanation, shares=True))
    at = lines.index("Rows that meet the condition: 7")
    assert lines[at + 1] == "The lower bound comes from family 2: {a, c}"
    assert "Rows that meet both the question and the condition: 3 to 5" in lines


def test_an_explanation_lists_what_each_segment_adds():
    answer = segmented_shop().query("pasta", "coffee", "jam", explain=True)
    splits = [step for step in answer.explanation.steps if step.kind == "segments"]
    assert [[segment.name for segment in step.segments] for step in splits] == [
        ["with pasta", "no pasta"],
        ["with coffee", "no coffee"],
    ]
    for step in splits:
        alone = [segmented_shop().segment(s.name).query("pasta", "coffee", "jam").count for s in step.segments]
        assert (step.low, step.high) == (sum(count.low for count in alone), sum(count.high for count in alone))
    assert "The 2 segments of split 2" in printed(explanation_view(answer.explanation, shares=False))
    document = json.loads(json.dumps(answer.to_json()))
    assert document["explanation"]["steps"][-1]["segments"][1]["high"] == 0


@pytest.mark.parametrize(
    ("question", "lines"),
    [
        ({"where": "a, b"}, ["a and b", "exactly 7 of 12 rows (58.3%)"]),
        (
            {"where": "a and c", "families": 1},
            ["a and c", "guaranteed: 6 to 8 of 12 rows (50% to 66.7%)", "estimate: about 6.9 (57.4%)"],
        ),
        (
            {"where": "b", "given": "a"},
            ["b given a", "exactly 77.8% of the rows that meet the condition", "condition: exactly 9 of 12 rows (75%)"],
        ),
    ],
)
def test_an_answer_reads_in_rows_and_per_cent_and_says_when_it_is_exact(question, lines):
    assert words(answer_lines(two_families().query(**question))) == lines


def test_an_answer_says_when_the_condition_may_be_empty():
    answer = two_families().query("b", given="not a and not c", families=1)
    assert words(answer_lines(answer))[-1].startswith("It may be that no row meets the condition")


def test_printed_shares_still_hold_the_true_one():
    assert share_span(2 / 3, 0.70001) == "66.6% to 70.1%"
    assert [per_cent(share) for share in (0, 1e-7, 1 - 1e-7, 1)] == ["0%", "0.00001%", "99.99999%", "100%"]


def test_every_name_can_be_asked_about_and_prints_as_text():
    catalogue = awkward()
    answer = catalogue.query(list(catalogue.items), explain=True)
    assert catalogue.query(where=answer.query).count == answer.count
    lines = words(answer_lines(answer)) + printed(explanation_view(answer.explanation, shares=False))
    assert not set("".join(lines)) & {"\x1b", "\x00", "\u202e"}
