"""Queries: in memory, through Neo4j and as a whole process; by subtree and by length; against the paper's program.

Unless a row says otherwise, the catalogue is groceries with the default options, and a query is distinct items drawn
with chances in proportion to their counts, since those have the links and so the larger subtrees. Each time covers the
cut, both bounds and the estimate, after one query to warm up. The store is a private server in a temporary folder,
and has answered 200 other queries first. The paper's program is timed on the same pruned subtrees, a component at a
time as in its Algorithm 2, and must give the same bounds.
"""

import math
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from unittest.mock import patch

import numpy as np

import jtgraph
from benchmarks.measure import Row, timed
from jtgraph.querying import deadline
from jtgraph.querying.family_bounds import bound_count
from jtgraph.querying.formulas import Literal, all_of
from jtgraph.querying.linear_program import ProgramBuilder, maximise
from jtgraph.querying.query_tree import Pruned, add_query_tree, count_variables, prune
from jtgraph.server.private import PrivateServer

QUERIES = 200
PROCESSES = 20
CHAINS = (40, 200, 1000, 5000)
PAPER_QUERIES = {5: 30, 10: 10, 15: 2}
PAPER_SECONDS = 60


def run(data: Path) -> Iterator[Row]:
    groceries = jtgraph.mine(data / "groceries.csv")
    yield from _in_memory(groceries)
    yield from _stored(groceries)
    yield from _by_subtree()
    yield from _against_the_paper(groceries)


def _draw(catalogue: jtgraph.Catalogue, size: int, number: int, seed: int = 0) -> list[list[str]]:
    counts, rng = np.array(list(catalogue.items.values())), np.random.default_rng(seed)
    return [rng.choice(list(catalogue.items), size, False, counts / counts.sum()).tolist() for _ in range(number)]


def _timings(name: str, ask: Callable[[list[str]], object], queries: Sequence[list[str]]) -> Row:
    ask(queries[0])
    times = [1000 * timed(partial(ask, query))[0] for query in queries]
    median, ninetieth = np.percentile(times, [50, 90]).tolist()
    return {"groceries": name, "runs": len(times), "median (ms)": median, "90th percentile (ms)": ninetieth}


def _in_memory(groceries: jtgraph.Catalogue) -> Iterator[Row]:
    def formula(items: list[str]) -> object:
        return groceries.query(where='("{}" or "{}") and ("{}" or "{}") and not "{}"'.format(*items))

    def conditional(items: list[str]) -> object:
        # In a batch, since the counts show that some conditions are impossible.
        return groceries.query_many(['"{}" given "{}" and "{}" and "{}" and "{}"'.format(*items)])

    five, forty = _draw(groceries, 5, QUERIES), _draw(groceries, 40, 20)
    yield _timings("5 items, one family, in memory", partial(groceries.query, families=1), five)
    yield _timings("5 items, ten families alone, in memory", partial(groceries.query, families="all"), five)
    yield _timings("5 items, with the kept counts, in memory", groceries.query, five)
    yield _timings("2 items, which a kept count answers", groceries.query, _draw(groceries, 2, QUERIES))
    yield _timings("AND of 40 items", groceries.query, forty)
    yield _timings("OR of 40 items", lambda items: groceries.query(where='"' + '" or "'.join(items) + '"'), forty)
    yield _timings("formula of 5 items", formula, five[:50])
    yield _timings("1 item given 4", conditional, five[:50])
    yield _timings("5 items, `--joint`", partial(groceries.query, joint=True), five[:10])


def _stored(groceries: jtgraph.Catalogue) -> Iterator[Row]:
    five = _draw(groceries, 5, QUERIES)
    with tempfile.TemporaryDirectory() as folder, patch.dict(os.environ, JTGRAPH_HOME=folder, NEO4J_URI=""):
        try:
            with jtgraph.connect() as store:
                stored = store.save("groceries", groceries)
                stored.query_many(_draw(groceries, 5, QUERIES, seed=1))
                yield _timings("5 items, with the kept counts, through Neo4j", stored.query, five)
            commands = [["query", "groceries", *items] for items in five[:PROCESSES]]
            yield _timings("`jtgraph query`, whole process", _process, commands)
            yield _timings("`jtgraph --help`", _process, [["--help"]] * PROCESSES)
        finally:
            PrivateServer().stop()


def _process(arguments: list[str]) -> None:
    subprocess.run([sys.executable, "-m", "jtgraph", *arguments], check=True, capture_output=True)


def _by_subtree() -> Iterator[Row]:
    """The paper's Path data, in which each item is the last but for a few rows. The query spans the whole chain."""
    rng = np.random.default_rng(0)
    path = np.logical_xor.accumulate(rng.random((2000, max(CHAINS) + 1)) < [0.5, *[0.05] * max(CHAINS)], axis=1)
    names = [f"{i:04}" for i in range(path.shape[1])]
    chain = jtgraph.mine(jtgraph.DataSet.of(np.compress(row, names).tolist() for row in path), max_size=2, families=1)
    for length in CHAINS:
        items = [names[i] for i in np.linspace(0, length, 5).astype(int)]
        cliques = len(chain.query(items, explain=True).explanation.steps[1].subtree)
        seconds, _ = timed(partial(chain.query, items), 3)
        yield {
            "cliques in the subtree": cliques,
            "5 items (ms)": 1000 * seconds,
            "a clique (µs)": 1e6 * seconds / cliques,
        }


def _against_the_paper(groceries: jtgraph.Catalogue) -> Iterator[Row]:
    for size, number in PAPER_QUERIES.items():
        runs = []
        for items in _draw(groceries, size, number):
            subtree = groceries.families[0].tree.minimal_subtree(items)
            pruned = prune(subtree, {item: groceries.items[item] for item in items}, groceries.rows)
            ours, found = timed(partial(bound_count, pruned, all_of(map(Literal, items))))
            with deadline.time_limit(PAPER_SECONDS):
                theirs, (bounds, variables) = timed(partial(_query_tree, pruned))
            if bounds not in (None, (found.low, found.high)):
                raise AssertionError(f"the paper's program gives {bounds} for {items}, and not {found}")
            runs.append((found.variables, 1000 * ours, variables, 1000 * theirs, bounds is None))
        medians = np.median(runs, axis=0).tolist()
        yield {
            "items, first family": size,
            "variables": round(medians[0]),
            "median (ms)": medians[1],
            "paper's variables": round(medians[2]),
            "paper's median (ms)": medians[3],
            f"paper's, stopped at {PAPER_SECONDS} s": f"{sum(run[-1] for run in runs)} of {number}",
        }


def _query_tree(pruned: Pruned) -> tuple[tuple[int, int] | None, int]:
    """The bounds, or None if time ran out, and the number of variables."""
    parts = [pruned.only([item for item in pruned.axes if item in tree.topmost]) for tree in pruned.components]
    variables = sum(count_variables([part]) for part in parts)
    low = high = pruned.rows
    for part in parts:
        builder = ProgramBuilder(1)
        add_query_tree(builder, [part], [all_of(map(Literal, part.axes))])
        program = builder.program()
        least, most = (maximise(program, sign * program.marks[0].astype(np.int64)) for sign in (-1, 1))
        if least.point is None or most.point is None:
            return None, variables
        low, high = low + math.ceil(-least.bound) - pruned.rows, min(high, math.floor(most.bound))
    return (max(0, low), high), variables
