"""BIC on the training splits, level-wise and refined, in memory with the default seed. Times are CPU seconds.

The first table refines one family. Chordalysis's BIC is not measured here: it is that of a separate run of its Java
program on the same files. The second table shows what the default ten families cost, and what wide data does.
"""

import time
from collections.abc import Iterator
from pathlib import Path

import jtgraph

from .measure import Row

CHORDALYSIS = {
    "nltcs": 99_680,
    "plants": 246_752,
    "baudio": 625_395,
    "jester": 496_543,
    "accidents": 359_647,
    "pumsb_star": 322_092,
    "dna": 130_279,
}
LARGER = (("density/plants.train.data.gz", 10), ("density/bbc.train.data.gz", 1), ("fimi/retail.dat.gz", 1))


def run(data: Path) -> Iterator[Row]:
    for name, peer in CHORDALYSIS.items():
        rows = jtgraph.read(data / "density" / f"{name}.train.data.gz")
        yield {"set": name, "Chordalysis BIC": peer, **_compared(rows, 1)}
    for file, families in LARGER:
        rows = jtgraph.read(data / file)
        name = Path(file).name.partition(".")[0]
        yield {"set": name, "items": len(rows.items), "families": families, **_compared(rows, families)}


def _compared(rows: jtgraph.DataSet, families: int) -> Row:
    plain, plain_seconds = _first_score(rows, families, refine=False)
    refined, seconds = _first_score(rows, families, refine=True)
    return {
        "level-wise BIC": plain,
        "refined BIC": refined,
        "lower by": f"{1 - refined / plain:.2%}",
        "level-wise seconds": plain_seconds,
        "refined seconds": seconds,
    }


def _first_score(rows: jtgraph.DataSet, families: int, *, refine: bool) -> tuple[float, float]:
    start = time.process_time()
    catalogue = jtgraph.mine(rows, families=families, refine=refine, counts=0)
    return catalogue.families[0].score, time.process_time() - start
