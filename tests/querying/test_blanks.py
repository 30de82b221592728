"""With unknown blanks, no bound excludes the truth, however the hidden cells were chosen."""

import io
import os
import random
from itertools import product

import pytest

import jtgraph
from tests.support import hidden
from tests.support.shared import shared

SEEDS = range(*map(int, os.environ.get("JTGRAPH_SEEDS", "0:7").split(":")))
RULES = list(hidden.RULES)


def read(rows, chance, **keywords):
    return jtgraph.read(hidden.as_file(rows, chance), columns=hidden.ROLES, missing="unknown", blank=99, **keywords)


def table(text, **keywords):
    return jtgraph.mine(jtgraph.read(io.StringIO(text), layout="table", header=True, **keywords))


def within(span, truth):
    return span.low - 1e-9 <= truth <= span.high + 1e-9 and span.low - 1e-9 <= span.estimate <= span.high + 1e-9


def assert_truth_is_within_bounds(catalogue, people, seen, chance):
    items = hidden.values_of(catalogue)
    for _ in range(2):
        (where, meets), (given, admits) = (hidden.draw_formula(chance, items, depth) for depth in (2, 1))
        settings = chance.choice([{}, {}, {"families": 1}, {"joint": True}, {"explain": True}])
        assert within(catalogue.query(where=where, **settings).count, sum(map(meets, people))), where
        if admitted := list(filter(admits, people)):
            answer = catalogue.query(where=where, given=given, **settings)
            assert within(answer.frequency, sum(map(meets, admitted)) / len(admitted)), (where, given)
            assert within(answer.condition, len(admitted)), given
    for item in items:
        column = item.partition("=")[0]
        assert catalogue.items[item] == sum(row[column] is not None and hidden.holds(item, row) for row in seen)


def assert_suggestions_hold(catalogue, people, chance):
    present, absent = chance.sample(hidden.values_of(catalogue), 2)
    holding = [row for row in people if hidden.holds(present, row) and not hidden.holds(absent, row)]
    for found in catalogue.suggest(present, without=[absent], limit=1) if holding else ():
        if not found.item.startswith("town="):
            assert (
                found.low - 1e-9
                <= sum(hidden.holds(found.item, row) for row in holding) / len(holding)
                <= found.high + 1e-9
            )


def run_survey(seed, mine):
    chance = random.Random(seed)
    people = hidden.draw_people(chance, chance.randint(30, 120))
    seen = hidden.hide(people, RULES[seed % len(RULES)], chance)
    by = chance.choice([None, "town"])
    options = {"counts": chance.choice([0, 30, "auto"]), "score": chance.choice(["bic", "aic", "none"]), "max_size": 3}
    options |= {"by": by} if by else {"segments": chance.choice([None, None, 2])}
    catalogue = mine(read(seen, chance, by=by), families=2, **options)
    assert_truth_is_within_bounds(catalogue, people, seen, chance)
    more = hidden.draw_people(chance, chance.choice([3, 60]))
    more_seen = hidden.hide(more, chance.choice(RULES), chance)
    catalogue.add(hidden.as_file(more_seen, chance))
    people, seen = people + more, seen + more_seen
    assert_truth_is_within_bounds(catalogue, people, seen, chance)
    assert_suggestions_hold(catalogue, people, chance)
    if by:
        north = ([row for row in rows if row["town"] == "north"] for rows in (people, seen))
        assert_truth_is_within_bounds(catalogue.segment("north"), *north, chance)
    return catalogue


@pytest.mark.parametrize("seed", SEEDS)
def test_no_bound_excludes_the_hidden_truth(seed, tmp_path):
    catalogue = run_survey(seed, jtgraph.mine)
    catalogue.dump(tmp_path / "dump.json")
    assert jtgraph.load(tmp_path / "dump.json").query(without=["tea"]) == catalogue.query(without=["tea"])


@pytest.mark.parametrize("seed", [0, 5])
def test_no_stored_bound_excludes_the_hidden_truth(seed, store):
    run_survey(seed, lambda data, **options: store.mine("hidden", data, **options))
    assert store.verify("hidden") == []


@pytest.mark.parametrize("seed", range(2))
def test_bounds_are_reached_by_some_filling_where_every_count_is_known(seed):
    chance = random.Random(seed)
    seen = hidden.hide(hidden.draw_people(chance, 40), "at random", chance)
    catalogue = jtgraph.mine(read(seen, chance, skip_items=["rice"]), counts=100_000, families=1, max_size=8)
    values = {"tea": [False, True], "jam": [False, True], "colour": [*hidden.COLOURS, "never seen"]}
    items = [item for item in hidden.values_of(catalogue) if item.partition("=")[0] in values]
    fillings = [
        [
            dict(zip(values, own, strict=True))
            for own in product(*(values[c] if row[c] is None else [row[c]] for c in values))
        ]
        for row in seen
    ]
    for _ in range(15):
        (where, meets), (given, admits) = (hidden.draw_formula(chance, items, depth) for depth in (2, 1))
        answer = catalogue.query(where=where)
        outcomes = [set(map(meets, own)) for own in fillings]
        assert (answer.count.low, answer.count.high) == (sum(map(min, outcomes)), sum(map(max, outcomes))), where
        # Each row can be a hit (True), a miss (False), or outside the condition (None).
        outcomes = [{meets(row) if admits(row) else None for row in own} for own in fillings]
        sure, against = outcomes.count({True}), sum(False in own for own in outcomes)
        if sure + against:
            assert catalogue.query(where=where, given=given).frequency.low == pytest.approx(sure / (sure + against))


def test_a_blank_may_hide_a_value_that_no_row_shows():
    survey = table("size,tea\n1,y\n2,n\n2,y\n,?\n", missing="unknown", columns={"size": "category"})
    spans = {
        "size=1 or size=2": (3, 4),
        "size > 7": (0, 1),
        "size=1 and size=2": (0, 0),
        "size > 1 or size <= 1": (4, 4),
        "size > 2 and size < 2": (0, 0),
        "(tea and size=2) or (not tea and size=2)": (2, 3),
        "size=?": (1, 1),
        "tea and tea=?": (0, 1),
    }
    assert {text: (found.low, found.high) for text in spans if (found := survey.query(where=text).count)} == spans


def test_the_estimate_spreads_blanks_as_the_answers_in_their_group_suggest():
    lines = ["old,y"] * 18 + ["old,n"] * 2 + ["old,"] * 80 + ["young,y"] * 10 + ["young,n"] * 90
    survey = table("\n".join(["age,tea", *lines]), missing="unknown")
    assert survey.query("tea", "age=old").count.estimate == pytest.approx(90, abs=0.01)
    answer = survey.query("age=old", given="tea")
    assert answer.frequency.estimate == pytest.approx(0.9, abs=1e-4)
    assert (answer.answered.frequency.low, answer.answered.rows.low) == (pytest.approx(18 / 28), 28)
    assert answer.to_json()["answered"]["rows"]["high"] == answer.to_record()["answered_rows_high"] == 28
    assert survey.query("age=old").answered is None
    assert survey.query_many(["age=old", "tea"], frame=True).answered_rows_low.fillna(0).tolist() == [0, 120]


def test_a_long_query_is_estimated_from_the_rows_that_answered():
    chance = random.Random(0)
    truth = [[chance.random() < (0.95 if keen else 0.1) for _ in range(8)] for keen in [True, False] * 500]
    lines = [",".join("" if chance.random() < 0.1 else str(int(cell)) for cell in row) for row in truth]
    answer = table("\n".join([",".join("abcdefgh"), *lines]), missing="unknown").query(list("abcdefgh"))
    assert within(answer.count, sum(map(all, truth)))
    assert answer.count.estimate == pytest.approx(sum(map(all, truth)), rel=0.25)


def test_of_the_democrats_who_voted_few_said_no(cli, tmp_path):
    votes, dump = shared("data/user/house-votes-84.csv"), tmp_path / "votes.json"
    lines = [line.split(",") for line in votes.read_text(encoding="utf-8").split()]
    cast = [line[-1] for line in lines if line[0] == "democrat"]
    assert [cast.count(vote) for vote in "ny?"] == [12, 173, 82]
    cli("mine", votes, "--missing", "unknown", "--families", 1, "--output", dump)
    said = cli("query", dump, "--not", "eaa_rsa", "--given", "party=democrat").stdout
    assert "4.49% to 35.3%" in said
    assert "6.49% of the 185 rows that answered" in said


def test_an_answer_says_when_it_took_blanks_for_no():
    text = "tea,jam,ticked\ny,y,x\n?,n,\nn,y,\nNA,n,x\n"
    survey = table(text)
    answer = survey.query(without=["tea"])
    assert (answer.count.low, answer.exact, answer.answered) == (3, True, None)
    assert '2 blank cells in "tea"' in answer.notes[0]
    assert survey.query("jam", "ticked").notes == ()
    survey.add(io.StringIO("tea,jam,ticked\n?,?,x\nn,n,\n"))
    assert '4 blank cells in "tea" and "jam"' in survey.query("tea", "jam").notes[0]


def test_suggestions_are_shares_of_those_who_answered():
    lines = ["old,y,a"] * 18 + ["old,n,b"] * 2 + ["old,,"] * 80 + ["young,y,b"] * 10 + ["young,n,b"] * 90
    survey = table("\n".join(["age,tea,cup", *lines]), missing="unknown")
    found = {one.item: one for one in survey.suggest("age=old", "cup=?")}
    assert {item: one.probability for item, one in found.items()} == pytest.approx(
        {"tea": 0.9, "cup=a": 0.9, "cup=b": 0.1}
    )
    assert (found["tea"].low, found["tea"].high, found["tea"].frequency) == pytest.approx((0.18, 0.98, 28 / 120))
    assert survey.suggest(without=["tea"], limit=1)[-1].probability == pytest.approx(90 / 92)


def test_recipes_call_no_count_exact_that_a_blank_may_add_to(store, caplog):
    text = "tea,jam,pets\n" + "y,y,cat;dog\n" * 20 + "n,n,fish\n" * 20 + "?,y,\n" * 3
    store.mine("hidden", jtgraph.read(io.StringIO(text), missing="unknown", columns={"pets": "list:;"}), score="none")

    def counted(*items):
        (row,) = store.recipe("count", catalogue="hidden", items=items)
        return row["count"], row["at_most"], row["exact"]

    assert counted("jam") == (23, 23, True)
    assert counted("jam", "tea=?") == (3, 3, True)
    assert counted("tea") == counted("tea", "jam") == counted("pets=cat") == (None, 23, False)
    store.mine("plain", jtgraph.read(io.StringIO(text), missing="unknown", columns={"pets": "list:;", "tea": "skip"}))
    assert store.recipe("cells", catalogue="plain", items=["pets=cat"]) == []
    assert [row["count"] for row in store.recipe("cells", catalogue="plain", items=["jam"])] == [23, 20]
    assert "gives what was seen" not in caplog.text
    store.recipe("goes-with", catalogue="hidden", item="jam")
    assert "gives what was seen" in caplog.text
