"""Ask random queries of 1 to 40 items over public data, and check every answer against the rows themselves.

    .venv/bin/python scripts/random_queries.py [--queries 10000] [--seed 0] [--data FOLDER]

The exit status is 1 if a query fails, a bound excludes the true value or is wider than the trees' own, or an estimate
lies outside its bounds. Half of the queries go to a catalogue of all the rows, and half to one that was mined from two
thirds of them, with the rest added in two batches.
Most queries take their items' states from one row, since a long query of random states is true of no row.
"""

import argparse
import logging
import sys
import time
from collections import Counter
from collections.abc import Iterator
from functools import partial
from itertools import cycle
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array

import jtgraph

CATALOGUES: dict[str, dict[str, Any]] = {
    "groceries.csv": {},
    "paleo.csv": {"min_count": 5, "families": 5},
    "fimi/chess.dat.gz": {"families": 2},
    "fimi/mushroom.dat.gz": {"score": "mdl", "families": 2},
    "fimi/retail.dat.gz": {"min_count": 100, "families": 2},
    "density/nltcs.train.data.gz": {"families": 2, "segments": 2},
    "density/plants.train.data.gz": {"families": 2, "counts": 2_000},
    "density/baudio.train.data.gz": {"families": 1},
    "density/accidents.train.data.gz": {"families": 2},
    "density/dna.train.data.gz": {"score": "none", "max_size": 4, "families": 1},
    "user/house-votes-84.csv": {"score": "aic", "families": 3},
    "user/mushrooms.csv.gz": {"variables": True, "families": 2},
    "user/zoo.csv": {"score": "none", "max_size": 6, "families": 2},
}
KINDS = {"and": 0.8, "or": 0.14, "formula": 0.03, "given": 0.03}
MOST_ITEMS = 40


class Term(NamedTuple):
    text: str
    holds: np.ndarray
    """In each row."""


def joined(word: str, terms: list[Term]) -> Term:
    combine = np.all if word == "and" else np.any
    return Term("(" + f" {word} ".join(term.text for term in terms) + ")", combine([t.holds for t in terms], axis=0))


def negated(term: Term) -> Term:
    return Term(f"not {term.text}", ~term.holds)


class Rows:
    def __init__(self, data: jtgraph.DataSet) -> None:
        self.data = data
        ones = np.ones(len(data.indices), dtype=bool)
        self.columns = csr_array((ones, data.indices, data.indptr), shape=(data.rows, len(data.items))).tocsc()

    def item(self, index: int) -> Term:
        holds = np.zeros(self.data.rows, dtype=bool)
        holds[self.columns.indices[self.columns.indptr[index] : self.columns.indptr[index + 1]]] = True
        return Term('"' + self.data.items[index].replace("\\", "\\\\").replace('"', '\\"') + '"', holds)

    def literals(self, rng: np.random.Generator) -> list[Term]:
        """Common items come up more often, since they have the links."""
        weights = self.data.counts + 1
        size = rng.integers(1, min(rng.choice([6, MOST_ITEMS]), len(weights)) + 1)
        terms = [self.item(i) for i in rng.choice(len(weights), size, replace=False, p=weights / weights.sum())]
        row = rng.integers(self.data.rows)
        states = [term.holds[row] for term in terms] if rng.random() < 0.8 else rng.random(size) < 0.7
        return [term if state else negated(term) for term, state in zip(terms, states, strict=True)]


def question(kind: str, terms: list[Term]) -> tuple[Term, Term | None]:
    """What is asked, and the condition."""
    if kind == "or":
        return joined("or", [negated(term) for term in terms]), None
    if kind == "and" or len(terms) < 3:
        return joined("and", terms), None
    if kind == "formula":
        return joined("and", [joined("or", terms[: len(terms) // 3 + 1]), *terms[len(terms) // 3 + 1 :]]), None
    return terms[0], joined("and", terms[1:])


def verdict(catalogue: jtgraph.Catalogue, asked: Term, given: Term | None) -> str:
    meeting = given.holds if given else np.ones_like(asked.holds)
    ask = partial(catalogue.query, where=asked.text, given=given.text if given else None)
    try:
        answer, trees = ask(), ask(families="all")
    except Exception as error:
        return "impossible" if "impossible" in str(error) and not meeting.any() else f"FAILED: {error!r}"
    span, true = answer.count or answer.frequency, int((asked.holds & meeting).sum())
    if not span.low <= span.estimate <= span.high:
        return f"FAILED: the estimate is outside {span}"
    if answer.condition and not answer.condition.low <= meeting.sum() <= answer.condition.high:
        return f"FAILED: the condition's {answer.condition} excludes {meeting.sum()}"
    if meeting.any() and not span.low <= true / (meeting.sum() if given else 1) <= span.high:
        return f"FAILED: {span} excludes {true} of {meeting.sum()} rows"
    inner, outer = answer.frequency, trees.frequency
    if not answer.notes and (inner.low < outer.low - 1e-6 or inner.high > outer.high + 1e-6):
        return f"FAILED: {inner} is wider than the trees' {outer}"
    return "widened" if answer.notes else "exact" if answer.exact else "bounded"


def verdicts(path: Path, options: dict[str, Any], queries: int, rng: np.random.Generator) -> Iterator[str]:
    rows = Rows(jtgraph.read(path))
    first, second, *later = np.array_split(rng.permutation(rows.data.lines), 3)
    grown = jtgraph.mine(rows.data.take(np.concatenate((first, second))), **options)
    for lines in np.array_split(later[0], 2):
        grown.add(rows.data.take(lines))
    catalogues = cycle((jtgraph.mine(rows.data, **options), grown))
    for kind, catalogue in zip(rng.choice(list(KINDS), queries, p=list(KINDS.values())), catalogues, strict=False):
        asked, given = question(kind, rows.literals(rng))
        found = verdict(catalogue, asked, given)
        if found.startswith("FAILED"):
            print(f"{path.name}: {asked.text}{f' given {given.text}' if given else ''}\n  {found}", file=sys.stderr)
        yield found.partition(":")[0]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--queries", type=int, default=10_000, help="how many, over all data sets")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--data", type=Path, default=Path(__file__).resolve().parents[2] / "shared" / "data")
    arguments = parser.parse_args()
    if missing := [name for name in CATALOGUES if not (arguments.data / name).is_file()]:
        parser.error(f"{arguments.data} lacks {missing[0]}: pass --data (docs/benchmarks.md lists the files)")
    logging.getLogger("jtgraph").setLevel(logging.ERROR)
    total: Counter[str] = Counter()
    for number, (name, options) in enumerate(CATALOGUES.items()):
        start, share = time.process_time(), len(range(number, arguments.queries, len(CATALOGUES)))
        found = Counter(
            verdicts(arguments.data / name, options, share, np.random.default_rng([arguments.seed, number]))
        )
        total += found
        print(f"{name}: {dict(found.most_common())}, {time.process_time() - start:.0f} s", flush=True)
    print(f"{total.total():,} queries, {total['FAILED']:,} failed: {dict(total.most_common())}")
    return int(total["FAILED"] > 0)


if __name__ == "__main__":
    sys.exit(main())
