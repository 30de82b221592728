"""The JSON and the flat records that commands and the server give to programs. Nothing here knows of a terminal."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, replace
from itertools import islice
from typing import TYPE_CHECKING, Any

import numpy as np

from jtgraph.model.counts import KeptCounts
from jtgraph.model.dataset import DataSet
from jtgraph.model.snapshot import CatalogueInfo, Figures, Overview, Snapshot
from jtgraph.model.source import MemorySource, Source
from jtgraph.model.tree import Family, Round
from jtgraph.views.selection import profiles, select

if TYPE_CHECKING:
    from jtgraph.counting.frequent import Threshold
    from jtgraph.querying.predictions import Classification
    from jtgraph.updating.add_rows import Added

FIRST_ROWS = 5


def summary_json(source: Source) -> dict[str, Any]:
    """Return a catalogue's size, options, families and segments."""
    return _summary(source.name, source.snapshot(), source.info())


def listing_record(source: Source) -> dict[str, Any]:
    """Return what `jtgraph list` would say of a catalogue."""
    snapshot = source.snapshot()
    sizes = {"items": len(snapshot.items), "families": len(snapshot.families), "segments": len(snapshot.segments)}
    return {"name": source.name, "status": snapshot.status, "rows": snapshot.rows, **sizes, "replacement": None}


def _summary(name: str, snapshot: Snapshot, info: CatalogueInfo) -> dict[str, Any]:
    return {
        "name": name,
        "rows": snapshot.rows,
        "items": len(snapshot.items),
        "status": snapshot.status,
        "options": snapshot.options.to_json(),
        "counts": {"itemsets": info.kept, "floors": {str(size): rows for size, rows in info.floors.items()}},
        "variables": {variable.name: list(variable.items) for variable in snapshot.domain},
        "families": [_family_json(family, snapshot) for family in snapshot.families],
        "segments": [profile.to_json() for profile in profiles(snapshot)],
    }


def selection_json(
    source: Source, family: int | None, level: int | None, item: str | None, *, item_counts: bool = False
) -> dict[str, Any]:
    """Return the summary, with the chosen family as it stood after the chosen round, and that family's tree."""
    snapshot = source.snapshot()
    trees_alone = replace(snapshot, counts=KeptCounts(), candidates={})
    chosen = select(MemorySource(source.name, trees_alone), family, level, item)
    families = tuple(chosen.family if chosen.family and f.rank == chosen.family.rank else f for f in snapshot.families)
    document = _summary(source.name, replace(snapshot, families=families), source.info()) | {"tree": chosen.to_json()}
    return document | ({"item_counts": dict(snapshot.items)} if item_counts else {})


def family_records(name: str, overview: Overview) -> list[dict[str, object]]:
    """Return a record for each family. A catalogue with no link gets one all the same."""
    base = overview.base
    whole: dict[str, object] = {"name": name, "rows": base.rows, "items": len(base.items), "status": base.status}
    records = [whole | _figures(figures, base) | {"cliques": figures.cliques} for figures in overview.figures]
    return records or [whole | dict.fromkeys(("rank", "entropy", "score", "itemsets", "links", "cliques"))]


def _figures(figures: Figures, snapshot: Snapshot) -> dict[str, object]:
    return {
        "rank": figures.rank,
        "entropy": figures.entropy,
        "score": figures.score,
        "itemsets": len(snapshot.items) + figures.itemsets,
        "links": figures.links,
    }


def _family_json(family: Family, snapshot: Snapshot) -> dict[str, object]:
    return _figures(Figures.of(family), snapshot) | {
        "rounds": [_round_json(step) for step in family.rounds],
        "cliques": sorted(list(clique.items) for clique in family.tree.cliques),
    }


def _round_json(step: Round) -> dict[str, object]:
    figures = {"level": step.level, "entropy": step.entropy, "score": step.score}
    return figures | {"linked": len(step.links), "unlinked": len(step.unlinked), "refined": step.refined}


def inspection_json(data: DataSet, thresholds: Sequence["Threshold"]) -> dict[str, object]:
    return {
        **data.details,
        "rows": data.rows,
        "items": dict(commonest(data)),
        "labels": label_counts(data),
        "first_rows": [list(row) for row in islice(data, FIRST_ROWS)],
        "thresholds": [asdict(threshold) for threshold in thresholds],
    }


def item_records(data: DataSet) -> list[dict[str, object]]:
    return [{"item": name, "count": count, "frequency": count / data.rows} for name, count in commonest(data)]


def commonest(data: DataSet) -> Iterator[tuple[str, int]]:
    order = np.argsort(-data.counts, kind="stable")
    return zip((data.items[i] for i in order.tolist()), data.counts[order].tolist(), strict=True)


def label_counts(data: DataSet) -> dict[str, int] | None:
    if data.labels is None:
        return None
    rows = (len(lines) if data.weights is None else int(data.weights[lines].sum()) for lines in data.labels.groups())
    return dict(zip(data.labels.values, rows, strict=True))


def classification_records(result: "Classification") -> list[dict[str, object]]:
    """Return a flat record for each row, with a column `p(VALUE)` for each value."""
    records = []
    for prediction in result.to_json()["predictions"]:
        chances = prediction.pop("probabilities")
        if result.actual is None:
            del prediction["actual"]
        records.append(prediction | {f"p({value})": chance for value, chance in chances.items()})
    return records


def added_record(name: str, report: "Added") -> dict[str, object]:
    """Return the report with no nested object, for CSV."""
    record: dict[str, object] = {"name": name}
    for key, value in report.to_json().items():
        record |= {f"{key}_{inner}": v for inner, v in value.items()} if isinstance(value, dict) else {key: value}
    return record
