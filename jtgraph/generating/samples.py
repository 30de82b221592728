"""Synthetic rows that keep a catalogue's known counts, and how near to them they came."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from jtgraph.generating.distances import distances
from jtgraph.generating.fitted_axes import FittedAxes
from jtgraph.generating.rare_items import RareItems
from jtgraph.generating.strata import Strata, draw_strata
from jtgraph.inference.chance import size_model
from jtgraph.inference.distribution import Distribution, mixture
from jtgraph.inference.tree_distribution import Conditional
from jtgraph.model.blanks import Blanks
from jtgraph.model.dataset import DataSet, Labels, item_counts
from jtgraph.model.errors import LimitError, listed, notice, option, progress
from jtgraph.model.options import whole_number
from jtgraph.model.snapshot import Segment, Snapshot
from jtgraph.model.table import Ints
from jtgraph.querying.ask import note_if_unfinished
from jtgraph.reading.further.recorded import Recorded

MAX_ENTRIES = 200_000_000
"""The most rows, plus the items in them, that one sample holds."""

_FEWEST_ROWS_FITTED = 2_000
"""A smaller sample is picked from so many rows, since a few rows cannot be fitted to many counts."""
_MOST_ROWS_FITTED = 20_000
"""More rows take longer, and fit little better. A larger sample is drawn in batches, with the weights of the first."""
_CELLS_FITTED = 4_000_000
"""The same for rows times items, which is what the time of a fit follows."""
_ITEMS_FITTED = 400
"""Rarer items than so many are seldom in a known pair, and wide data has too many to fit each."""


def sample(whole: Snapshot, rows: int, seed: int) -> DataSet:
    """Draw rows that keep the known counts. With variables, the `by` column comes with them as labels."""
    rows, rng = whole_number("rows", rows, 1), np.random.default_rng(whole_number("seed", seed, 0))
    most = int(MAX_ENTRIES / (1 + sum(whole.items.values()) / max(1, whole.rows)))
    if rows > most:
        raise LimitError(f"a sample of this catalogue holds at most {most:,} rows. Draw several, with different seeds.")
    note_if_unfinished(whole)
    _warn_of_loose_columns(whole)
    segments = [segment for segment in whole.segments if segment.part.rows]
    if whole.known.itemsets or _are_baskets(whole):
        segments = [segment for segment in segments if segment.split == 1]
        data, owners = _fitted(whole, [segment.part for segment in segments] or [whole], rows, rng)
    else:
        data, owners = Distribution.of(whole).sample(rows, rng)
    return replace(
        data,
        labels=_labels(whole, segments, owners),
        categories={variable.name: variable.items for variable in whole.domain},
        reading=whole.reading if whole.domain else None,
        blanks=whole.blanks.recounted(item_counts([data])) if whole.blanks.unknown else Blanks(),
        details={"order": Recorded.from_json(whole.reading).order, "fit": distances(whole, data, _are_baskets(whole))},
    )


def _warn_of_loose_columns(whole: Snapshot) -> None:
    if loose := [
        name for name, items in whole.categories.items() if len(items) > 1 and name not in whole.domain.variables
    ]:
        notice(
            f"these rows may be impossible, with two values or none in {listed(loose)}, since each value was mined "
            f"as an item of its own. Mine with {option('variables', True)} for possible rows."
        )


def _are_baskets(whole: Snapshot) -> bool:
    """Say whether the rows' sizes are known, and are more than the number of a table's columns."""
    if any(part.sizes is None for part in (whole, *(part for _, part in mixture(whole)))):
        return False
    return not whole.columns.values or size_model(whole) is not None


def _fitted(whole: Snapshot, parts: list[Snapshot], rows: int, rng: np.random.Generator) -> tuple[DataSet, Ints]:
    """Return rows that were fitted to the known counts, in random order, and the part that each is of."""
    common, rare = _network(whole)
    by_size, drawn = _are_baskets(whole), max(rows, _FEWEST_ROWS_FITTED)
    items = sum(len(factor.probabilities.T) - 1 for factor in common)
    step = int(np.clip(_CELLS_FITTED // max(1, items), _FEWEST_ROWS_FITTED, _MOST_ROWS_FITTED))
    axes = FittedAxes(whole, parts, common, by_size)
    batches, found = [], []
    for start in range(0, drawn, step):
        progress(f"drawing rows: {start:,} of {drawn:,}")
        batches.append(draw_strata(parts, by_size, min(step, drawn - start), rng))
        found.append({item: held + np.int32(start) for item, held in axes.draw(batches[-1], rng).items()})
    holders = {item: np.concatenate([batch.pop(item) for batch in found]) for item in list(found[0])}
    if rare:
        RareItems(whole, holders, drawn, _room(batches, holders), rng).draw(rare)
    places = rng.permutation(drawn)
    owners = np.concatenate([batch.owners for batch in batches])[np.argsort(places)[:rows]]
    return _as_rows(tuple(whole.items), holders, places, rows), owners


def _network(whole: Snapshot) -> tuple[list[Conditional], list[Conditional]]:
    """Return the first family's axes, the commonest first but each after those it is given: to be fitted, and not."""
    factors = {factor.axis: factor for factor in Distribution.of_parts(whole, [whole]).components[0].conditionals()}
    variables = whole.domain.variables
    ordered: dict[str, Conditional] = {}
    for axis in sorted(factors, key=lambda axis: (axis not in variables, -whole.items.get(axis, 0), axis)):
        waiting = [axis]
        while waiting:
            if missing := [other for other in factors[waiting[-1]].given if other not in ordered]:
                waiting += missing
            else:
                ready = waiting.pop()
                ordered.setdefault(ready, factors[ready])
    network = list(ordered.values())
    fitted = max([_ITEMS_FITTED, *(place for place, axis in enumerate(ordered, 1) if axis in variables)])
    return network[:fitted], network[fitted:]


def _room(batches: Sequence[Strata], holders: dict[str, Ints]) -> Ints | None:
    """Return how many more items each row is to hold, if the rows have sizes."""
    sizes = [batch.sizes for batch in batches if batch.sizes is not None]
    if not sizes:
        return None
    room = np.concatenate(sizes)
    for held in holders.values():
        room[held] -= 1
    return room


def _as_rows(items: tuple[str, ...], holders: dict[str, Ints], places: Ints, rows: int) -> DataSet:
    """Return the data set in which each drawn row is at its place. Those whose place is past `rows` are left out."""
    moved = [places[holders.pop(item)].astype(np.int32) for item in items]
    moved = [held[held < rows] for held in moved]
    indptr = np.zeros(rows + 1, dtype=np.int64)
    for held in moved:
        indptr[held + 1] += 1
    indptr = indptr.cumsum()
    indices, ends = np.zeros(indptr[-1], dtype=np.int32), indptr[:-1].copy()
    for number, held in enumerate(moved):
        indices[ends[held]] = number
        ends[held] += 1
    return DataSet(items, indptr, indices)


def _labels(whole: Snapshot, segments: Sequence[Segment[Snapshot]], owners: Ints) -> Labels | None:
    if whole.options.by is None or not segments or not (whole.options.variables or whole.domain):
        return None
    drawn = sorted(np.unique(owners).tolist(), key=lambda owner: segments[owner].name)
    codes = np.zeros(len(segments), dtype=np.int32)
    codes[drawn] = np.arange(len(drawn))
    return Labels(whole.options.by, tuple(segments[owner].name for owner in drawn), codes[owners])
