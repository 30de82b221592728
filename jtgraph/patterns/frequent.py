"""The commonest itemsets, whether or not chance explains them, and the count down to which that list is whole."""

from dataclasses import dataclass

import numpy as np

from jtgraph.model.errors import OptionError, counted, option
from jtgraph.model.options import Limit, Options, most, whole_number
from jtgraph.model.source import Source, derived
from jtgraph.model.table import Bools, Itemset
from jtgraph.patterns import wording
from jtgraph.patterns.evidence import Evidence
from jtgraph.patterns.filters import ItemFilter, share_option
from jtgraph.patterns.listing import Findings, Listed
from jtgraph.querying.question import Names


@dataclass(frozen=True)
class Frequent(Listed):
    """Items that many rows hold together."""

    NOUN = "itemset"
    HEADINGS = ("items", ">rows", ">share")
    COLUMNS = ("items", "count", "frequency")

    items: Itemset
    count: int
    """The rows that hold every item."""
    rows: int

    @property
    def frequency(self) -> float:
        return self.count / self.rows

    @property
    def sentence(self) -> str:
        verb = "is" if len(self.items) == 1 else "are together"
        return f"{wording.joined(self.items)} {verb} in {counted(self.count, 'row')} ({wording.share(self.frequency)})."

    def cells(self) -> tuple[str, ...]:
        return ", ".join(self.items), f"{self.count:,}", wording.share(self.frequency)


def find_frequent(
    source: Source,
    item: Names = (),
    *,
    min_size: int | None = None,
    max_size: int | None = None,
    closed: bool = False,
    maximal: bool = False,
    min_support: float | None = None,
    min_count: int | None = None,
    exclude: Names = (),
    limit: Limit = None,
) -> Findings[Frequent]:
    """Return the counted itemsets that hold every `item`, the commonest first. The result has the notes."""
    if closed and maximal:
        raise OptionError(f"pass {option('closed', True)} or {option('maximal', True)}. A maximal set is closed too.")
    limit, evidence = most(limit), derived(source, Evidence)
    smallest = 1 if min_size is None else whole_number("min_size", min_size, 1)
    asked = ItemFilter.of(evidence, item, exclude, max_size, smallest)
    if min_size is None:
        smallest = min(2, asked.max_size or 2)
    threshold = _threshold(evidence.rows, min_support, min_count)
    lattice, counts = evidence.lattice, evidence.counts
    listed = asked.allowed(evidence) & asked.holding(evidence) & (lattice.sizes >= smallest)
    listed &= ~lattice.holding_any(evidence.snapshot.blanks.items)
    if closed or maximal:
        # Whether an itemset is closed depends on those with one more item, and under this count some are unknown.
        whole_from = evidence.whole_from(asked.max_size and asked.max_size + 1)
        least = max(threshold, whole_from)
        listed &= ~_has_superset(evidence, asked, least, same_rows=closed)
    else:
        whole_from, least = evidence.whole_from(asked.max_size), max(threshold, 1)
    numbers = np.flatnonzero(listed & (counts >= least))
    shown = numbers[np.argsort(-counts[numbers], kind="stable")][:limit].tolist()
    return Findings(
        Frequent,
        (Frequent(lattice.itemsets[number], int(counts[number]), evidence.rows) for number in shown),
        total=len(numbers),
        reach=_reach(evidence, whole_from, least, maximal=maximal),
        notes=_notes(evidence, threshold, whole_from),
    )


def _threshold(rows: int, min_support: float | None, min_count: int | None) -> int:
    """Return the fewest rows that the user asked for, or 0."""
    if min_support is not None and min_count is not None:
        raise OptionError(f"pass {option('min_support')} or {option('min_count')}, not both.")
    if min_count is not None:
        return whole_number("min_count", min_count, 1)
    return Options(min_support=share_option("min_support", min_support)).least_count(rows)


def _has_superset(evidence: Evidence, asked: ItemFilter, least: int, *, same_rows: bool) -> Bools:
    """Say which itemsets can take one more item that is not excluded, and keep `least` rows or the same rows."""
    lattice, counts = evidence.lattice, evidence.counts
    barred = lattice.holding_any(asked.excluded.union(evidence.snapshot.blanks.items))
    larger = np.flatnonzero((counts >= least) & ~barred)
    parts, found = lattice.without[larger], np.zeros(len(lattice), dtype=bool)
    found[parts[counts[parts] == counts[larger, None]] if same_rows else parts] = True
    return found


def _reach(evidence: Evidence, whole_from: int, least: int, *, maximal: bool) -> str:
    if not evidence.snapshot.items_complete:
        return "Only the itemsets of another miner's list are known, so this list may have gaps at any count."
    whole = f"The list is whole down to {counted(max(whole_from, least), 'row')}"
    if maximal:
        whole += ", and an itemset is maximal if no larger one has that many"
    if whole_from <= 1 or whole_from < least:
        return f"{whole}."
    gaps = " Under that it has gaps." if least < whole_from else ""
    return f"{whole}.{gaps} Mining with {evidence.more_counts()} reaches further."


def _notes(evidence: Evidence, threshold: int, whole_from: int) -> list[str]:
    notes = evidence.notes()
    if 0 < threshold < whole_from and evidence.snapshot.items_complete:
        notes.append(
            f"the list may be incomplete: it asks for itemsets in {counted(threshold, 'row')} or more, but all are "
            f"counted only from {whole_from:,}. Mine again with {option('min_count', threshold)}."
        )
    return notes
