"""With unknown blanks, findings rest on the rows that answered. The judge counts those rows."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import fisher_exact

import jtgraph
from jtgraph.patterns.evidence import Evidence
from jtgraph.views.themes import read_themes


def flags(seed, rows=1_500, together=0.3):
    """Six independent flags, which are all blank in a share of the rows."""
    rng = np.random.default_rng(seed)
    frame = pd.DataFrame(rng.random((rows, 6)) < 0.5, columns=list("abcdef")).astype(float)
    frame[rng.random(rows) < together] = np.nan
    return frame


def mine(frame, missing="unknown", **options):
    return jtgraph.mine(jtgraph.read(frame, layout="table", keep_empty=True, missing=missing), **options)


@pytest.mark.parametrize("counts", [0, 40, "auto"])
def test_flags_that_are_blank_together_give_no_finding(counts):
    survey = mine(flags(0), counts=counts, score="none", max_size=3, families=2)
    assert survey.patterns() == survey.patterns(repel=True) == survey.rules() == []
    assert read_themes(survey._source).links == ()
    compared = survey.compare(mine(flags(1, together=0.05), counts=counts))
    assert compared.items == compared.patterns == []


def test_read_as_absent_they_do_and_the_list_says_why():
    found = mine(flags(0), missing="absent").patterns()
    assert len(found) > 3
    assert "takes a blank for a no" in found.notes[0]


def test_the_values_of_a_column_of_lists_are_not_linked_by_its_blanks():
    lists = flags(2).apply(lambda row: None if row.isna().any() else ";".join(["any", *row.index[row > 0]]), axis=1)
    survey = jtgraph.mine(
        jtgraph.read(lists.to_frame("pets"), missing="unknown", columns={"pets": "list:;"}, keep_empty=True)
    )
    assert survey.patterns() == []
    assert read_themes(survey._source).links == ()


def planted(seed, agreeing):
    frame, rng = flags(seed), np.random.default_rng(seed + 100)
    frame["b"] = frame.b.mask(rng.random(len(frame)) < agreeing, frame.a)
    frame["d"] = frame.d.mask(rng.random(len(frame)) < 0.6, 1 - frame.c)
    return frame.mask(rng.random(frame.shape) < 0.15)


def test_the_figures_of_a_finding_are_those_of_the_rows_that_answered():
    frame = planted(3, 0.6)
    survey, both = mine(frame), frame[["a", "b"]].dropna()
    (pattern,), (rule,), (repelling,) = survey.patterns(), survey.rules(), survey.patterns(repel=True)
    assert (pattern.items, pattern.count, pattern.rows) == (("a", "b"), both.all(axis=1).sum(), len(both))
    assert pattern.expected == pytest.approx(both.a.sum() * both.b.mean())
    assert pattern.p_value == pytest.approx(fisher_exact(pd.crosstab(both.a, both.b), "greater").pvalue)
    assert rule.confidence == pytest.approx(both[both[rule.antecedent[0]] > 0][rule.consequent[0]].mean())
    apart = frame[["c", "d"]].dropna()
    assert (repelling.items, repelling.expected) == (("c", "d"), pytest.approx(apart.c.sum() * apart.d.mean()))
    links = {link.pair: link for link in read_themes(survey._source).links}
    assert {pair: link.effect for pair, link in links.items()} == {("a", "b"): "attract", ("c", "d"): "repel"}
    assert links["a", "b"].lift == pytest.approx(pattern.lift)


def test_a_comparison_finds_what_changed_among_those_who_answered():
    before, after = planted(4, 0.8), planted(5, 0.0)
    after["e"] = after.e.mask((after.e == 0) & (after.index % 2 == 0), 1)
    after.loc[:700, "f"] = np.nan
    compared = mine(before).compare(mine(after))
    assert [(change.items, change.second.rows) for change in compared.items] == [(("e",), after.e.count())]
    assert [(change.items, change.direction) for change in compared.patterns] == [(("a", "b"), "down")]


@pytest.mark.parametrize("counts", [25, 90, 1_000])
def test_counts_among_those_who_answered_are_bounded_whatever_the_floors(counts):
    frame = planted(6, 0.5)
    evidence = Evidence(mine(frame, counts=counts)._source)
    lattice, held, answered = evidence.lattice, frame.to_numpy() == 1, frame.notna().to_numpy()
    places = [["abcdef".index(item[0]) for item in itemset] for itemset in lattice.itemsets]
    numbers = np.flatnonzero(~lattice.holding_any(evidence.snapshot.blanks.items))
    for _, batch, subsets in lattice.batches(numbers):
        low, high = evidence.among_answered(batch[:, None], subsets)
        truth = [
            [(held[:, places[part]].all(axis=1) & answered[:, places[whole]].all(axis=1)).sum() for part in parts]
            for whole, parts in zip(batch, subsets, strict=True)
        ]
        assert ((low <= truth) & (truth <= high)).all()
        assert counts < 1_000 or (low == high).all()
