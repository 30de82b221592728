"""How well a catalogue's model fits rows that it may not have seen."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from jtgraph.inference.distribution import log_likelihood
from jtgraph.model.dataset import DataSet
from jtgraph.model.errors import InputError
from jtgraph.model.snapshot import Snapshot
from jtgraph.model.table import Floats
from jtgraph.querying.ask import note_if_unfinished
from jtgraph.querying.unknown import unknown_items


@dataclass(frozen=True, eq=False)
class Evaluation:
    rows: int
    log_likelihood: float
    """The mean, in nats a row. Nearer 0 is better."""
    independent_log_likelihood: float
    """The same for a model with no links, to compare with."""
    unknown_items: Mapping[str, int]
    """The items that the catalogue lacks, with the rows that hold each, commonest first. They are not scored."""
    per_row: Floats = field(repr=False)
    data: DataSet = field(repr=False)
    """The rows as they were read."""

    def to_json(self) -> dict[str, object]:
        return {
            "rows": self.rows,
            "log_likelihood": self.log_likelihood,
            "independent_log_likelihood": self.independent_log_likelihood,
            "unknown_items": dict(self.unknown_items),
        }


def evaluate(whole: Snapshot, data: DataSet) -> Evaluation:
    if not data.rows:
        raise InputError("there are no rows to evaluate.")
    note_if_unfinished(whole)
    unknown = unknown_items(whole, data)
    per_row = log_likelihood(whole, data)
    independent = log_likelihood(Snapshot(whole.rows, whole.items), data)
    return Evaluation(data.rows, float(np.mean(per_row)), float(np.mean(independent)), unknown, per_row, data)
