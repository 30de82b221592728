"""Drivers are judged by least squares on the rows themselves, and by data in which they were planted."""

import csv
import io
import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import jtgraph
from jtgraph.model.source import MemorySource
from scripts.benchmarks.drivers import PAIRS_ONLY, baskets, planted, survey
from tests.support.shared import shared


@pytest.fixture(scope="module")
def people():
    return survey(np.random.default_rng(0), 4_000)[0]


def fitted(frame, target, columns):
    """The share of the variation that least squares explains, and the function that it fits."""
    indicators = pd.get_dummies(frame[columns].astype(str), dtype=float)
    outcome = pd.get_dummies(target, dtype=float).to_numpy()
    slopes = np.linalg.lstsq(indicators.to_numpy(), outcome, rcond=None)[0]
    explained = 1 - (outcome - indicators.to_numpy() @ slopes).var(axis=0).sum() / outcome.var(axis=0).sum()
    return explained, pd.DataFrame(slopes, index=indicators.columns, columns=sorted(target.unique()))


@pytest.mark.parametrize("variables", [False, True])
@pytest.mark.parametrize("target", ["left", "plan", "plan=trial"])
def test_the_figures_are_those_of_least_squares_on_the_rows(people, target, variables):
    found = jtgraph.mine(people, variables=variables, **PAIRS_ONLY).drivers(target)
    names = [driver.name for driver in found]
    outcome = people.plan == "trial" if target == "plan=trial" else people[target]
    together = [fitted(people, outcome, names[: size + 1])[0] for size in range(len(names))]
    assert len(names) >= 2
    assert [driver.adds for driver in found] == pytest.approx(np.diff([0, *together]))
    assert [driver.alone for driver in found] == pytest.approx([fitted(people, outcome, [name])[0] for name in names])
    assert found.explained == pytest.approx(together[-1])
    slopes = fitted(people, outcome, names)[1]
    for driver in found:
        of_outcome = slopes[driver.outcome.removeprefix("plan=") if target == "plan" else True]
        own = (f"{driver.name}_" + people[driver.name].astype(str)).map(of_outcome)
        for value in driver.values:
            held = people[driver.name].astype(str) == (value.item.partition("=")[2] or "True")
            assert (value.rows, value.effect) == (held.sum(), pytest.approx(own[held].mean() - own[~held].mean()))


@pytest.mark.parametrize(
    "make", [lambda random: survey(random, 4_000), lambda random: baskets(random, 8_000)], ids=["survey", "baskets"]
)
def test_planted_drivers_are_found_without_their_correlates_and_inside_their_intervals(make):
    result = planted("", make, repeats=12)
    assert result["planted drivers found"] == "100.0%"
    assert result["lists with a false one"] in ("0 of 12", "1 of 12")
    assert float(result["intervals that hold the effect"].partition("%")[0]) > 85


def test_a_driver_takes_room_in_a_basket_and_yet_nothing_else_seems_to_repel():
    frame, effects = baskets(np.random.default_rng(1), 150_000)
    found = jtgraph.mine(frame, counts=4_000, **PAIRS_ONLY).drivers("left")
    assert found.by_size
    assert {driver.name: driver.values[0].effect for driver in found} == {
        name: pytest.approx(effect[name], abs=0.01) for name, effect in effects.items()
    }


def test_large_baskets_alone_make_no_driver_but_do_in_a_catalogue_without_sizes():
    shop = jtgraph.mine(baskets(np.random.default_rng(2), 8_000)[0], **PAIRS_ONLY)
    assert [list(shop.drivers(f"item {number}")) for number in range(8)] == [[]] * 8
    older = replace(shop._source.snapshot(candidates=True), sizes=None)
    found = jtgraph.Catalogue(MemorySource("older", older)).drivers("item 0")
    assert len(found) > 3
    assert "Mine it again" in found.notes[0]


def test_shuffled_columns_have_no_drivers(people):
    catalogue = jtgraph.mine(people.apply(np.random.default_rng(3).permutation), variables=True, **PAIRS_ONLY)
    assert [column for column in people if catalogue.drivers(column)] == []
    assert catalogue.drivers("left").summary.startswith('Nothing goes with "left" in 4,000 rows')


def test_one_chance_meeting_of_two_rare_items_is_no_driver():
    assert list(jtgraph.mine([["a", "b"], ["a"], ["b"], ["a"], ["b"], *[["c"], []] * 200]).drivers("a")) == []


def test_the_column_that_rows_were_split_by_is_explained_like_any_other(people):
    apart, among = jtgraph.mine(people, by="plan", **PAIRS_ONLY), jtgraph.mine(people, **PAIRS_ONLY)
    for target in ("plan", "left"):
        assert apart.drivers(target).to_frame().round(9).equals(among.drivers(target).to_frame().round(9))
    assert apart.segment("basic").drivers("left").rows == (people.plan == "basic").sum()


def test_weights_and_added_rows_count_as_rows(people):
    added = jtgraph.mine(people[:3_000], **PAIRS_ONLY)
    added.add(people[3_000:])
    weighted = jtgraph.mine(jtgraph.read(people.value_counts().reset_index(), weight="count"), **PAIRS_ONLY)
    assert added.drivers("left").to_frame().round(9).equals(weighted.drivers("left").to_frame().round(9))


def test_a_count_that_is_not_known_is_said_to_be_so(people):
    whole = jtgraph.mine(people, variables=True).drivers("left")
    assert (whole.notes, {driver.exact for driver in whole}) == ((), {True})
    found = jtgraph.mine(people, variables=True, counts=0, families=1, max_size=2).drivers("left")
    assert found[0].name == "late"
    assert "are not known, so a driver among those may be missed" in found.notes[-1]
    thin = jtgraph.mine(people, variables=True, counts=300).drivers("left")
    assert {driver.name for driver in thin} == {"late", "plan", "moved"}


def test_a_copy_of_the_target_explains_all_and_ends_the_list(people):
    found = jtgraph.mine(people.assign(copy=people.plan), **PAIRS_ONLY).drivers("plan")
    assert [(driver.name, driver.adds) for driver in found] == [("copy", pytest.approx(1))]
    assert found.redundant[0] == "old plan"


def test_a_driver_is_not_exact_if_its_count_with_the_outcomes_blanks_is_unknown():
    answers = [(1, 1)] * 80 + [(1, 0)] * 20 + [(0, 1)] * 20 + [(0, 0)] * 80 + [(None, 1)] * 2 + [(None, 0)] * 6
    data = jtgraph.read([{"tea": tea, "jam": jam} for tea, jam in answers], missing="unknown")
    whole = jtgraph.mine(data, min_count=10, counts=0)
    assert [(driver.exact, driver.values[0].rows) for driver in whole.drivers("tea")] == [(True, 100)]
    # The candidates lack "jam" with a blank for tea, which only two rows hold.
    found = jtgraph.mine(whole).drivers("tea")
    assert [driver.exact for driver in found] == [False]
    assert "were estimated" in found.notes[0]


def test_blanks_are_no_driver_and_leave_the_effects_as_they_are():
    random = np.random.default_rng(4)
    frame, effects = survey(random, 12_000, blank=0.2)
    frame.loc[random.random(12_000) < 0.3, ["left", "noise 0"]] = None
    found = jtgraph.mine(jtgraph.read(frame, missing="unknown"), **PAIRS_ONLY).drivers("left")
    assert found.rows == frame.left.notna().sum()
    assert {driver.name: {value.item: value.effect for value in driver.values} for driver in found} == {
        name: pytest.approx(own, abs=0.05) for name, own in effects.items()
    }
    as_absent = jtgraph.mine(frame, **PAIRS_ONLY).drivers("left")
    assert "noise 0" in [driver.name for driver in as_absent]
    assert "missing='unknown'" in as_absent.notes[-1]


def test_an_effect_that_the_counts_do_not_settle_has_no_bounds():
    random = np.random.default_rng(5)
    job, boss = random.choice(["clerk", "cook", "idle"], 3_000), random.choice(["firm", "state"], 3_000)
    rich = random.random(3_000) < 0.1 + 0.3 * (job == "clerk") + 0.3 * (boss == "firm") * (job != "idle")
    found = jtgraph.mine(pd.DataFrame({"job": job, "boss": np.where(job == "idle", "nobody", boss), "rich": rich}))
    found = found.drivers("rich")
    intervals = {value.item: (value.low, value.high) for driver in found for value in driver.values}
    assert intervals["job=idle"] == intervals["boss=nobody"] == (-1, 1)
    assert "cover the same rows" in found.notes[0]


def test_a_target_that_cannot_be_explained_is_refused(people):
    catalogue = jtgraph.mine(people.assign(land="here", always=True), **PAIRS_ONLY)
    with pytest.raises(jtgraph.NotFoundError, match='Did you mean "plan"'):
        catalogue.drivers("plann")
    for target in ("always", "land"):
        with pytest.raises(jtgraph.QueryError, match="nothing to explain"):
            catalogue.drivers(target)
    assert catalogue.drivers(" PLAN").target == "plan"


def test_income_has_the_drivers_that_logistic_regression_on_the_rows_chooses():
    found = jtgraph.mine(shared("data/user/income.csv.gz"), variables=True).drivers("income", limit=5)
    assert [d.name for d in found] == ["age", "occupation", "householder status", "marital status", "education"]


def test_the_command_gives_the_same_stored_as_in_memory(cli, store, people, tmp_path):
    table = people.rename(columns={"late": "=late[red]"})
    table.to_csv(path := tmp_path / "people.csv", index=False)
    cli("mine", path, "--variables", "--families", 1)
    found = json.loads(cli("drivers", "people", "left", "--format", "json").stdout)
    assert found == jtgraph.mine(path, variables=True, families=1).drivers("left").to_json()
    lines = list(csv.DictReader(io.StringIO(cli("drivers", "people", "left", "--format", "csv").stdout)))
    assert [line["name"] for line in lines] == ["'=late[red]", *["plan"] * 4, "moved"]
    shown = cli("drivers", "people", "left", "--limit", 1)
    assert 'With "=late[red]"' in shown.stdout
    assert "do not show that one thing causes another" in shown.stdout
    assert "first 1 of 3 drivers" in shown.stderr


@pytest.fixture(scope="module")
def wide_survey():
    """Answers that all follow two hidden traits, with a tenth of them blank."""
    random, shape = np.random.default_rng(0), (2_000, 24)
    scores = random.normal(size=(shape[0], 2)) @ random.normal(size=(2, shape[1])) + random.normal(size=shape)
    answers = pd.DataFrame({f"q{i}": pd.qcut(score, 5, labels=list("abcde")) for i, score in enumerate(scores.T)})
    return answers.astype(object).mask(random.random(shape) < 0.1)


@pytest.mark.parametrize("missing", ["absent", "unknown"])
def test_estimated_counts_do_not_make_up_an_explanation(wide_survey, missing):
    data = jtgraph.read(wide_survey, missing=missing)
    few, enough = (jtgraph.mine(data, counts=counts, families=1, max_size=2) for counts in (500, 20_000))
    for target in "q0", "q1", "q2", "q3":
        rough, exact = few.drivers(target), enough.drivers(target)
        assert rough.explained == pytest.approx(exact.explained, abs=0.1)
        assert sum(driver.adds for driver in rough) == pytest.approx(rough.explained, abs=0.005)
        assert len(rough) <= len(exact) + 2


def test_the_advised_counts_make_every_pair_exact(wide_survey):
    advice = " ".join(jtgraph.mine(wide_survey, counts=500, families=1).drivers("q0").notes)
    assert "Mine again with counts=10000 " in advice
    assert jtgraph.mine(wide_survey, counts=10_000, families=1).floors[2] == 1
