"""What `--segments auto` gains on ten of the "twenty datasets", and what it costs.

Each catalogue is mined in memory from the training split alone, on one thread, with no kept counts. Log-likelihoods
are means in nats a row on the test split. Bounds are those of ten seeded queries, each for the states that five items
have in a training row, with the first family and with all ten. Itemsets are those of two or more items, summed over
all families. `DENSITY_SETS=nltcs,dna` runs only those sets; all ten take about seven minutes.
"""

import os
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

import jtgraph
from jtgraph.model.snapshot import Snapshot
from jtgraph.model.source import MemorySource

from .measure import Row

QUERIES = 10
# The mixture of trees and ID-SPN: Rooshenas and Lowd, ICML 2014, Table 1. Then the best that we found among models with
# exact marginals. HCLT: Selvam, Zhang and Van den Broeck, AISTATS 2023, Table 1. XCNet, EXPC and CNets: Di Mauro and
# others, UAI 2021, supplement, Table 7. PSDD: Dang, Vergari and Van den Broeck, PGM 2020, Table 9. The later figure for
# ID-SPN: Yang and others, AISTATS 2023, Table 1.
PUBLISHED = {
    "nltcs": (-6.01, -6.02, "-5.99 HCLT"),
    "plants": (-12.95, -12.54, "-11.99 XCNet"),
    "baudio": (-40.08, -39.79, "-39.75 EXPC"),
    "jester": (-53.08, -52.86, "-51.29 PSDD ensemble"),
    "bnetflix": (-56.74, -56.36, "-55.71 PSDD ensemble"),
    "accidents": (-29.63, -26.98, "-26.74 HCLT"),
    "pumsb_star": (-23.71, -22.40, "-22.25 ID-SPN"),
    "dna": (-85.14, -81.21, "-79.05 HCLT"),
    "book": (-34.63, -34.14, "-33.83 HCLT"),
    "bbc": (-261.84, -248.93, "-237.42 bagged CNets"),
}


def run(data: Path) -> Iterator[Row]:
    narrowing = []
    for name in os.environ.get("DENSITY_SETS", ",".join(PUBLISHED)).split(","):
        training, test = (jtgraph.read(data / "density" / f"{name}.{split}.data.gz") for split in ("train", "test"))
        with threadpool_limits(1):
            start = time.process_time()
            whole = jtgraph.mine(training, segments="auto", counts=0)._source.snapshot(candidates=True)
            seconds = time.process_time() - start
        yield _likelihoods(name, whole, test) | {"CPU seconds": seconds}
        narrowing.append(_narrowing(name, whole, training))
    yield from narrowing


def _up_to_split(whole: Snapshot, last: int) -> jtgraph.Catalogue:
    """Return the catalogue with its first splits alone. With 0, it is what mining without segments gives."""
    segments = tuple(segment for segment in whole.segments if segment.split <= last)
    return jtgraph.Catalogue(
        MemorySource("density", replace(whole, segments=segments, smoothing=whole.smoothing if last else 1.0))
    )


def _likelihoods(name: str, whole: Snapshot, test: jtgraph.DataSet) -> Row:
    splits = whole.segments[-1].split
    models = {"one tree": 0, "first split": 1, "all splits": splits}
    scores = {key: f"{_up_to_split(whole, last).evaluate(test).log_likelihood:.3f}" for key, last in models.items()}
    trees, spn, best = PUBLISHED[name]
    return {
        "set": name,
        "segments x splits": f"{len(whole.segments) // splits} x {splits}",
        **scores,
        "mixture of trees": f"{trees:.2f}",
        "ID-SPN": f"{spn:.2f}",
        "best with exact marginals": best,
    }


def _narrowing(name: str, whole: Snapshot, training: jtgraph.DataSet) -> Row:
    unsplit, split = _up_to_split(whole, 0), jtgraph.Catalogue(MemorySource("density", whole))
    queries = list(_queries(training))
    row: Row = {"set": name}
    for title, families in (("first family", 1), ("all families", "all")):
        before, after = (_mean_width(catalogue, queries, families) for catalogue in (unsplit, split))
        row[f"width in rows, {title}"] = f"{before:,.0f} to {after:,.0f} ({after / before - 1:+.0%})"
    return row | {
        "itemsets: unsplit": _itemsets(whole),
        "first split": sum(_itemsets(segment.part) for segment in whole.segments if segment.split == 1),
        "later splits": sum(_itemsets(segment.part) for segment in whole.segments if segment.split > 1),
    }


def _queries(training: jtgraph.DataSet) -> Iterator[dict[str, list[str]]]:
    random = np.random.default_rng(0)
    for held in training.take(random.integers(training.rows, size=QUERIES)):
        items = random.choice(training.items, 5, replace=False).tolist()
        yield {"items": [item for item in items if item in held], "without": [i for i in items if i not in held]}


def _mean_width(catalogue: jtgraph.Catalogue, queries: list[dict[str, list[str]]], families: int | str) -> float:
    counts = [catalogue.query(query["items"], without=query["without"], families=families).count for query in queries]
    return float(np.mean([count.high - count.low for count in counts]))


def _itemsets(snapshot: Snapshot) -> int:
    return sum(family.tree.count_itemsets() for family in snapshot.families)
