"""The queries that an independent implementation answered."""

from functools import cache, partial

import pytest

import jtgraph
from tests.support.shared import cases, shared

EXPECTED_FILES = ["groceries.csv", "density/nltcs.train.data.gz", "density/jester.train.data.gz"]


@cache
def mined_for_queries(file, **options):
    return jtgraph.mine(shared(f"data/{file}"), families=3, **options)


def check_expected_answers(catalogue, file):
    shared("expected/queries.jsonl")
    lines = cases("expected/queries.jsonl")
    assert {line["file"] for line in lines} == set(EXPECTED_FILES)
    for line in (line for line in lines if line["file"] == file):
        count = catalogue.query(*line["with"], without=line["without"], families=line["families"]).count
        assert (count.low, count.high) == (line["low"], line["high"]), line
        assert count.low <= line["true"] <= count.high
        assert count.estimate == pytest.approx(line["estimate"], abs=1e-4), line


class Trees:
    """A catalogue whose queries use its trees alone, unless they say how many."""

    def __init__(self, catalogue):
        self.query = partial(catalogue.query, families="all")
        self.query_many = partial(catalogue.query_many, families="all")
