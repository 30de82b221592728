"""The families' itemsets with their counts, as CSV and as a frame."""

import csv
import io
import json
from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

from jtgraph.model.errors import JtgraphError
from jtgraph.model.snapshot import Snapshot, Source
from jtgraph.model.table import Itemset
from jtgraph.views.escapes import csv_cell
from jtgraph.views.selection import select

if TYPE_CHECKING:
    import pandas as pd


def itemsets_csv(source: Source, family: int | None, level: int | None) -> str:
    chosen = _chosen(source, family, level)
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["items", "size", "count", "frequency", "family"])
    for items, count, rank in _listed(chosen):
        cell = csv_cell(json.dumps(items, ensure_ascii=False))
        writer.writerow([cell, len(items), count, count / chosen.rows, rank])
    return text.getvalue().removesuffix("\n")


def itemsets_frame(source: Source, family: int | None) -> "pd.DataFrame":
    """Without the itemsets that no row holds: a rule would divide by their support."""
    try:
        import pandas as pd
    except ImportError as error:
        raise JtgraphError("a frame needs pandas: `pip install pandas`. Or export the itemsets as .csv.") from error
    chosen = _chosen(source, family, None)
    held = [(count / chosen.rows, frozenset(items), count, rank) for items, count, rank in _listed(chosen) if count]
    frame = pd.DataFrame(held, columns=["support", "itemsets", "count", "family"])
    return frame.astype({"support": "float64", "count": "int64", "family": "Int64"})


def _chosen(source: Source, family: int | None, level: int | None) -> Snapshot:
    """With every family, unless one family or round is asked for."""
    if family is None and level is None:
        return source.snapshot()
    selection = select(source, family, level)
    return replace(selection.base, families=(selection.family,) if selection.family else ())


def _listed(chosen: Snapshot) -> Iterator[tuple[Itemset, int, int | None]]:
    """Single items belong to every family, so they come once and have no rank."""
    for item, count in chosen.items.items():
        yield (item,), count, None
    seen: set[Itemset] = set()
    for family in chosen.families:
        for items, count in sorted(family.tree.itemsets(), key=lambda found: (len(found[0]), found[0])):
            if items not in seen:
                seen.add(items)
                yield items, count, family.rank
