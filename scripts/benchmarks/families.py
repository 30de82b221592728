"""Where `--families auto` stops, and its ranges and size beside those of the default ten families.

The queries are those of widths.py, and a width is a mean in rows. A size is the nodes and edges that the catalogue
takes in Neo4j. The time that storing takes is in commands.py.
"""

from collections.abc import Iterator
from pathlib import Path

import jtgraph
from benchmarks.measure import Row
from benchmarks.widths import SETS, answers, draw_queries, true_counts
from jtgraph.model.dataset import DataSet
from jtgraph.store.encode import Size


def run(data: Path) -> Iterator[Row]:
    for name, file in SETS.items():
        yield _compared(name, jtgraph.read(data / file))
    adult = jtgraph.read(data / "user/adult-coded.csv.gz", columns={"*": "category"})
    yield _compared("Adult", adult)
    yield _compared("Adult, `--variables`", adult, variables=True)
    yield _compared("retail", jtgraph.read(data / "fimi/retail.dat.gz"))
    invoices = jtgraph.read(data / "user/online-retail.parquet", basket="InvoiceNo", item="Description")
    yield _compared("Online Retail", invoices)


def _compared(name: str, data: DataSet, *, variables: bool = False) -> Row:
    queries = draw_queries(data)
    truth, widths, sizes = true_counts(data, queries), [], []
    default, auto = (jtgraph.mine(data, families=families, variables=variables) for families in (10, "auto"))
    for catalogue in (default, auto):
        low, high, _ = answers(catalogue, queries, None)
        if not ((low <= truth) & (truth <= high)).all():
            raise AssertionError(f"{name}: a bound excludes the truth")
        widths.append(float((high - low).mean()))
        sizes.append(sum(Size.of(catalogue._source.snapshot(candidates=True))))
    return {
        "data": name,
        "families: default": len(default.families),
        "auto": len(auto.families),
        "kept counts: default": len(default.counts),
        "auto ": len(auto.counts),
        "width: default": widths[0],
        "auto  ": widths[1],
        "size of auto": f"{sizes[1] / sizes[0]:.0%}",
    }
