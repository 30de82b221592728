"""Many queries at once, and the arguments of one."""

import logging
import runpy
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import jtgraph
from jtgraph.querying.answer import Range
from tests.support.shared import ROOT, shared
from tests.support.showcases import named, shop, snapshot_of

SCRIPT = ROOT / "scripts" / "random_queries.py"


def test_a_batch_takes_each_form_of_query():
    forms = ["tea and jam", ["tea", "jam"], ("tea", "jam"), {"items": "tea", "where": "jam"}]
    assert shop().query_many(iter(forms)) == [shop().query("tea", "jam")] * 4
    conditionals = ["not tea given jam", {"without": ["tea"], "given": "jam"}]
    assert shop().query_many(conditionals) == [shop().query(without="tea", given="jam")] * 2


@pytest.mark.parametrize(
    ("bad", "message"),
    [
        ("kale", 'no item "kale"'),
        ("tea and", "character 8"),
        ("tea given jam and not jam", "impossible"),
        ([], "the question is empty"),
        (None, "a query is a formula, a list of items or a dict"),
        ({"with": ["tea"]}, "no key 'with'"),
        ({"where": 3}, "a formula is text"),
    ],
)
def test_a_bad_query_costs_only_its_own_answer(bad, message):
    before, failure, after = shop().query_many(["tea", bad, "jam"])
    assert message in failure.error
    assert [before, after] == [shop().query("tea"), shop().query("jam")]


def test_a_batch_as_a_data_frame_keeps_counts_whole():
    frame = shop().query_many(["tea and jam and eggs", "tea given jam", "kale"], frame=True, families=1)
    first = shop().query("tea", "jam", "eggs", families=1)
    assert frame["count_high"].tolist() == [first.count.high, pd.NA, pd.NA]
    assert frame["frequency_estimate"][0] == first.frequency.estimate
    assert frame["condition_low"][1] == shop().items["jam"]
    assert frame["error"].notna().tolist() == [False, False, True]
    assert shop().query_many([], frame=True).dtypes.equals(frame.dtypes)


def test_a_batch_reports_progress_and_says_each_note_once(caplog):
    unfinished = named("shop", replace(snapshot_of(shop()), finished=False))
    with caplog.at_level(logging.INFO, "jtgraph"):
        answers = unfinished.query_many(["tea", "jam"])
    assert "query 1 of 2" in caplog.text
    assert caplog.text.count("unfinished") == 1
    assert all("unfinished" in answer.notes[0] for answer in answers)


@pytest.mark.parametrize(
    "options", [{"families": 0}, {"families": 1.5}, {"families": True}, {"time_limit": -1}, {"time_limit": np.nan}]
)
def test_an_option_out_of_range_is_refused(options):
    for ask in (shop().query, shop().query_many):
        with pytest.raises(jtgraph.OptionError, match=f"`{next(iter(options))}` must"):
            ask(["tea"], **options)


def test_more_families_than_there_are_means_all():
    assert shop().query("tea", "jam", "eggs", families=10**30) == shop().query("tea", "jam", "eggs", families="all")


def test_one_text_is_no_batch():
    with pytest.raises(jtgraph.OptionError, match="a batch is a list of queries"):
        shop().query_many("tea")


def test_the_script_of_random_queries_passes_and_can_fail(monkeypatch, capsys):
    shared("data/user/zoo.csv")
    script = runpy.run_path(str(SCRIPT))
    for name in set(script["CATALOGUES"]) - {"user/zoo.csv", "user/house-votes-84.csv"}:
        del script["CATALOGUES"][name]
    monkeypatch.setattr(sys, "argv", [str(SCRIPT), "--queries", "60"])
    monkeypatch.setattr(logging.getLogger("jtgraph"), "setLevel", lambda level: None)
    assert script["main"]() == 0
    assert "60 queries, 0 failed" in capsys.readouterr().out
    wrong = replace(shop().query("tea"), count=Range(0, 0, 0.0))
    monkeypatch.setattr(jtgraph.Catalogue, "query", lambda *_, **__: wrong)
    assert script["main"]() == 1
    assert "excludes" in capsys.readouterr().err
