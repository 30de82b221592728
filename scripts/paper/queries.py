"""Random conjunctions: how much each further family narrows the bounds that single items give."""

import statistics
import sys
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

import jtgraph

from .scratch import mined
from .tables import Row

QUERY_SIZE = 5
# An explanation takes no short cuts, so these many queries are asked once more without it, for the time.
_TIMED = 100
_BATCH = 200


@dataclass(frozen=True)
class Outcome:
    ratios: list[list[float]]
    """For 1, 2, ... families, each answered query's width over its width from single items."""
    summary: Row


def ask_at_random(store: jtgraph.Store, data: jtgraph.DataSet, number: int, families: int, seed: int) -> Outcome:
    rng = np.random.default_rng(seed)
    size = min(QUERY_SIZE, len(data.items))
    queries = [[data.items[i] for i in rng.choice(len(data.items), size, replace=False)] for _ in range(number)]
    with mined(store, data, families=families) as catalogue:
        results = []
        for start in range(0, number, _BATCH):
            results += catalogue.query_many(queries[start : start + _BATCH], families="all", explain=True)
            print(f"  {len(results):,} of {number:,}", file=sys.stderr)
        answered = [(query, result) for query, result in zip(queries, results, strict=True) if not result.error]
        seconds = [_seconds(catalogue, query) for query, _ in answered[:_TIMED]]
        found = len(catalogue.families)
    truths = _true_counts(data, [query for query, _ in answered])
    bounds = [answer.count for _, answer in answered]
    summary: Row = {
        "families": found,
        "queries": number,
        "failed": number - len(answered),
        "true count out of bounds": sum(not b.low <= truth <= b.high for b, truth in zip(bounds, truths, strict=True)),
        "exact": sum(b.low == b.high for b in bounds),
        "mean ms a query": 1000 * statistics.fmean(seconds) if seconds else None,
    }
    steps = [answer.explanation.steps for _, answer in answered]
    widths = [[step.running_high - step.running_low for step in query] for query in steps]
    ratios = [[_ratio(query, used) for query in widths] for used in range(1, max(1, found) + 1)]
    return Outcome(ratios if answered else [], summary)


def by_families(outcome: Outcome) -> Iterator[Row]:
    for used, ratios in enumerate(outcome.ratios, 1):
        lower, median, upper = np.quantile(ratios, [0.25, 0.5, 0.75]).tolist()
        yield {
            "families": used,
            "improved": share_improved(ratios),
            "mean ratio": statistics.fmean(ratios),
            "lower quartile": lower,
            "median": median,
            "upper quartile": upper,
        }


def share_improved(ratios: Sequence[float]) -> float:
    return sum(ratio < 1 for ratio in ratios) / len(ratios)


def _ratio(widths: list[int], families: int) -> float:
    """`widths` starts with that from single items. Where they leave no width, nothing is improved."""
    return widths[: families + 1][-1] / widths[0] if widths[0] else 1.0


def _seconds(catalogue: jtgraph.Catalogue, query: list[str]) -> float:
    start = time.perf_counter()
    catalogue.query(*query, families="all")
    return time.perf_counter() - start


def _true_counts(data: jtgraph.DataSet, queries: list[list[str]]) -> list[int]:
    holders: dict[str, set[int]] = {item: set() for query in queries for item in query}
    for number, row in enumerate(data):
        for item in holders.keys() & row:
            holders[item].add(number)
    return [len(set.intersection(*(holders[item] for item in query))) for query in queries]
