"""How long `patterns` takes in memory to give its whole list, on the data that has most to fold.

Each figure is the median of three runs, and nothing is kept from one run to the next.
"""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import jtgraph
from benchmarks.measure import Row, timed
from jtgraph.model.source import MemorySource
from jtgraph.patterns.productive import find_patterns

FILES = {
    "plants": "density/plants.train.data.gz",
    "baudio": "density/baudio.train.data.gz",
    "Online Retail": "user/online-retail.parquet",
}


def run(data: Path) -> Iterator[Row]:
    for name, file in FILES.items():
        source = MemorySource(name, jtgraph.mine(data / file)._source.snapshot(candidates=True))
        row: Row = {"data": name}
        for chance in ("sizes", "independent"):
            seconds, found = timed(partial(find_patterns, source, chance=chance), 3)
            row |= {f"{chance}, s": seconds, f"{chance}, listed": len(found)}
        yield row
