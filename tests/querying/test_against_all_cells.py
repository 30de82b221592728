"""Every kind of bound and estimate from the trees alone, against programs and sums over all 2^K cells."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import jtgraph
from jtgraph.querying import family_bounds as planning
from tests.querying import judge
from tests.support.families import catalogue_of, random_snapshot
from tests.support.queries import Trees
from tests.support.strategies import choices, small_data_sets

cases = small_data_sets(max_rows=300), choices()


def formula(data, rng, most=7):
    return judge.random_formula(data.items, rng, rng.integers(1, most + 1))


def ends(span):
    return span.low, span.high


def intersection(bounds):
    lows, highs = zip(*bounds, strict=True)
    return max(lows), min(highs)


def each_family(snapshot, text):
    return intersection(judge.count_bounds(snapshot, [family], text) for family in snapshot.families)


def check_count(answer, data, snapshot, text, expected):
    assert ends(answer.count) == expected
    assert answer.count.low <= judge.true_count(data, text) <= answer.count.high
    estimate = judge.model(snapshot) @ judge.holds(snapshot, text) * data.rows
    assert answer.count.estimate == pytest.approx(np.clip(estimate, *expected))
    assert not answer.notes


@pytest.fixture(params=["paper's", "folded"])
def either_program(request, monkeypatch):
    """Both forms must be exact, whichever of them their sizes would choose."""
    if request.param == "folded":
        monkeypatch.setattr(planning, "count_variables", lambda families: 10**9)
    else:
        monkeypatch.setattr(planning, "_SMALL", 10**9)


@settings(max_examples=120)
@given(*cases)
def test_conjunctions(data, rng):
    snapshot = random_snapshot(data, rng, families=2)
    common = {item for item, count in snapshot.items.items() if (2 * count > data.rows) == (rng.random() < 0.8)}
    items = rng.permutation(data.items).tolist()[: rng.integers(2, 8)]
    present, absent = [item for item in items if item in common], [item for item in items if item not in common]
    text = " and ".join(present + [f"not {item}" for item in absent])
    answer = Trees(catalogue_of(snapshot)).query(*present, without=absent)
    check_count(answer, data, snapshot, text, each_family(snapshot, text))


@settings(max_examples=25)
@given(*cases, st.sampled_from(["bic", "aic", "none"]))
def test_mined_catalogues(data, rng, score):
    catalogue = jtgraph.mine(data, score=score, max_size=3, families=3)
    snapshot, text = catalogue._source.snapshot(candidates=True), formula(data, rng)
    expected = each_family(snapshot, text) if snapshot.families else judge.count_bounds(snapshot, [], text)
    check_count(Trees(catalogue).query(where=text), data, snapshot, text, expected)


@pytest.mark.usefixtures("either_program")
@settings(max_examples=50)
@given(*cases)
def test_formulas(data, rng):
    snapshot = random_snapshot(data, rng, families=2)
    text = formula(data, rng)
    check_count(Trees(catalogue_of(snapshot)).query(where=text), data, snapshot, text, each_family(snapshot, text))


def check_conditional(snapshot, data, text, condition, expected, **options):
    meeting = judge.true_count(data, condition)
    try:
        answer = Trees(catalogue_of(snapshot)).query(where=text, given=condition, **options)
    except jtgraph.QueryError as error:
        assert "impossible" in str(error)  # noqa: PT017
        assert not meeting
        return None
    assert not answer.notes
    assert answer.count is None
    assert answer.condition.low <= meeting <= answer.condition.high
    low, high = ends(answer.frequency)
    if meeting:
        assert low <= judge.true_count(data, f"{text} and {condition}") / meeting <= high
    assert expected[0] - 1e-9 <= low <= high <= expected[1] + 1e-9
    chances = judge.model(snapshot) * judge.holds(snapshot, condition)
    estimate = chances @ judge.holds(snapshot, text) / chances.sum()
    assert answer.frequency.estimate == pytest.approx(np.clip(estimate, low, high))
    return low, high


@pytest.mark.usefixtures("either_program")
@settings(max_examples=50)
@given(*cases)
def test_conditionals(data, rng):
    snapshot = random_snapshot(data, rng)
    text, condition = formula(data, rng, 3), formula(data, rng, 4)
    expected = judge.ratio_bounds([(snapshot, snapshot.families)], text, condition)
    found = check_conditional(snapshot, data, text, condition, expected)
    assert found == (expected and pytest.approx(expected, abs=1e-9))


@settings(max_examples=40)
@given(*cases)
def test_joint_bounds_contain_the_full_programs_and_lie_within_the_intersection(data, rng):
    snapshot = random_snapshot(data, rng, families=3)
    text = formula(data, rng)
    low, high = ends(Trees(catalogue_of(snapshot)).query(where=text, joint=True).count)
    inner, outer = judge.count_bounds(snapshot, snapshot.families, text), each_family(snapshot, text)
    assert outer[0] <= low <= inner[0] <= judge.true_count(data, text) <= inner[1] <= high <= outer[1]


@settings(max_examples=15)
@given(*cases)
def test_joint_bounds_on_all_items_are_the_full_programs(data, rng):
    snapshot = random_snapshot(data, rng, families=3)
    literals = [rng.choice(["", "not "]) + item for item in data.items]
    text = f"({' and '.join(literals[:2])}) or ({' and '.join(literals[2:] or literals)})"
    answer = Trees(catalogue_of(snapshot)).query(where=text, joint=True)
    assert ends(answer.count) == judge.count_bounds(snapshot, snapshot.families, text)


@settings(max_examples=25)
@given(*cases)
def test_joint_conditionals(data, rng):
    snapshot = random_snapshot(data, rng, families=3)
    text, condition = formula(data, rng, 2), formula(data, rng, 3)
    each = [judge.ratio_bounds([(snapshot, [family])], text, condition) for family in snapshot.families]
    found = check_conditional(snapshot, data, text, condition, all(each) and intersection(each), joint=True)
    if inner := judge.ratio_bounds([(snapshot, snapshot.families)], text, condition):
        assert found[0] - 1e-9 <= inner[0] <= inner[1] + 1e-9 <= found[1] + 2e-9


def parts_of(snapshot, split):
    return [segment.part for segment in snapshot.segments if segment.split == split and segment.part.rows]


@settings(max_examples=20)
@given(*cases)
def test_counts_add_up_over_segments_and_intersect_over_splits(data, rng):
    snapshot = random_snapshot(data, rng, segments=3, splits=2)
    text = formula(data, rng, 5)
    sums = [np.sum([each_family(part, text) for part in parts_of(snapshot, split)], axis=0) for split in (1, 2)]
    expected = intersection([each_family(snapshot, text), *sums])
    check_count(Trees(catalogue_of(snapshot)).query(where=text), data, snapshot, text, expected)


@settings(max_examples=25)
@given(*cases, st.booleans())
def test_a_conditional_over_segments_is_one_ratio_program(data, rng, joint):
    snapshot = random_snapshot(data, rng, segments=2, families=2)
    text, condition = formula(data, rng, 2), formula(data, rng, 3)
    ranks = [[(part, [part.families[rank]]) for part in parts_of(snapshot, 1)] for rank in (0, 1)]
    each = [judge.ratio_bounds(parts, text, condition) for parts in ranks]
    check_conditional(snapshot, data, text, condition, all(each) and intersection(each), joint=joint)


@settings(max_examples=25)
@given(*cases, st.booleans(), st.booleans())
def test_explaining_changes_no_answer(data, rng, conditional, joint):
    snapshot = random_snapshot(data, rng, families=3, segments=2)
    first_row = " and ".join(item if item in next(iter(data)) else f"not {item}" for item in data.items[:2])
    question = {"where": formula(data, rng, 4), "given": first_row if conditional else None, "joint": joint}
    plain, explained = (Trees(catalogue_of(snapshot)).query(**question, explain=explain) for explain in (False, True))
    assert (plain.count, plain.frequency) == (explained.count, explained.frequency)
    steps = explained.explanation.steps
    assert intersection(map(ends, steps)) == ends(plain.count or plain.frequency)
    assert (steps[-1].running_low, steps[-1].running_high) == ends(plain.count or plain.frequency)
