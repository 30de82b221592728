"""Another miner's list, checked so that no bound from it can be wrong through its format."""

import os
import re
from collections import Counter
from itertools import islice
from numbers import Integral
from typing import Any

from jtgraph.model.consistency import braces, contradiction, gaps, is_count
from jtgraph.model.dataset import check_items, clean
from jtgraph.model.errors import InputError, OptionError, counted, notice
from jtgraph.model.snapshot import KnownItemsets
from jtgraph.model.table import Itemset
from jtgraph.reading.itemsets.counts import exact_counts
from jtgraph.reading.itemsets.lines import is_borgelt, is_spmf, read_borgelt, read_spmf
from jtgraph.reading.itemsets.listing import Entry, Listing, rules_error
from jtgraph.reading.itemsets.tables import find_header, read_frame, read_table
from jtgraph.reading.text import Text, open_text

_LINES_SNIFFED = 30
_RULE = re.compile(r" (==>|<-|=>) ")


def read_itemsets(source: Any, rows: int | None = None, encoding: str | None = None) -> KnownItemsets:
    """Frequent itemsets from mlxtend, SPMF, Borgelt's programs or arules: a path, a stream or a frame.

    `rows` is how many rows were mined, for a list that does not say.
    """
    if rows is not None and (isinstance(rows, bool) or not isinstance(rows, Integral) or not is_count(int(rows) or -1)):
        raise OptionError(f"--rows must be the number of rows that were mined, 1 or more, not {rows!r}.")
    listing = _listing(source, encoding)
    if not any(entry.items for entry in listing.entries):
        raise InputError(f"{listing.name} lists no itemset. Run the miner with a lower threshold.")
    itemsets = _itemsets(listing)
    # Before N is asked for, since no N would help.
    _check_closed(listing, itemsets)
    rows, counts, unit = exact_counts(listing, None if rows is None else int(rows))
    by_itemset = _by_itemset(listing, itemsets, counts, rows)
    items = {itemset[0]: count for itemset, count in by_itemset.items() if len(itemset) == 1}
    larger = {itemset: count for itemset, count in by_itemset.items() if len(itemset) > 1}
    check_items(items)
    if fault := contradiction(rows, items, larger):
        raise InputError(
            f"{listing.name}: no data could give these supports, since {fault}. Check --rows, and that the whole "
            "list comes from one run."
        )
    sizes = f"{counted(len(items), 'item')} and {counted(len(larger), 'larger itemset')} from {counted(rows, 'row')}"
    description = f"{listing.name}: {listing.miner} itemsets with supports as {unit.value}; {sizes}"
    return KnownItemsets(rows, items, larger, description=description)


def _listing(source: Any, encoding: str | None) -> Listing:
    if hasattr(source, "columns"):
        return read_frame(source)
    if not isinstance(source, str | os.PathLike) and not hasattr(source, "read"):
        raise InputError(f"itemsets come from a path, an open file or a frame, not from a {type(source).__name__}.")
    with open_text(source, encoding) as text:
        return _parse(text)


def _parse(text: Text) -> Listing:
    if header := find_header(text.name, list(islice(text.lines(), _LINES_SNIFFED))):
        return read_table(text, header)
    lines = (line for line in text.lines() if line.strip() and not line.startswith("@"))
    head = list(islice(lines, _LINES_SNIFFED))
    if any(_RULE.search(line) and (is_spmf(line) or line.rstrip().endswith(")")) for line in head):
        raise rules_error(text.name)
    if any(map(is_spmf, head)):
        return read_spmf(text)
    if any(map(is_borgelt, head)):
        return read_borgelt(text)
    raise InputError(
        f'{text.name} is no list of itemsets with supports. These are read: "a b #SUP: 3" (SPMF), "a b (42.9)" '
        '(Borgelt), and tables with the columns "itemsets" or "items", and "support" or "count" (mlxtend, arules). '
        "For a data file, leave out --itemsets."
    )


def _itemsets(listing: Listing) -> list[Itemset]:
    """Each entry's names, cleaned and sorted. Items that the miner kept apart stay apart."""
    spelling = {name: clean(name) for entry in listing.entries for name in entry.items}
    uses = Counter(spelling.values())
    alike = sorted(name for name, cleaned in spelling.items() if uses[cleaned] > 1)
    if alike:
        notice(f"{listing.name} has items that differ only in spaces or accents. They stay apart: {braces(alike[:6])}.")
    spelling |= {name: name for name in alike}
    return [tuple(sorted({spelling[name] for name in entry.items})) for entry in listing.entries]


def _check_closed(listing: Listing, itemsets: list[Itemset]) -> None:
    items = {itemset[0]: 0 for itemset in itemsets if len(itemset) == 1}
    for itemset, subset in gaps(items, {itemset: 0 for itemset in itemsets if len(itemset) > 1}):
        raise listing.error(
            listing.entries[itemsets.index(itemset)],
            f"the list is not downward closed: it has {braces(itemset)} but not its subset {braces(subset)}. Lists of "
            "closed or maximal itemsets, and lists cut by size, are like this. Have the miner write all frequent "
            "itemsets, single items included.",
        )


def _by_itemset(listing: Listing, itemsets: list[Itemset], counts: list[int], rows: int) -> dict[Itemset, int]:
    seen: dict[Itemset, tuple[Entry, int]] = {}
    for entry, itemset, count in zip(listing.entries, itemsets, counts, strict=True):
        if count > rows or (not itemset and count != rows):
            raise listing.error(
                entry, f"{braces(itemset)} is in {count:,} rows, which cannot be if there are {rows:,}. Check --rows."
            )
        first, earlier = seen.setdefault(itemset, (entry, count))
        if earlier != count:
            raise listing.error(
                entry,
                f"{braces(itemset)} has the count {count:,}, but {earlier:,} on {first.place}. Use one run's list.",
            )
    if ("",) in seen:
        notice(f"{listing.name} has an item with no name, which is usually padding. Its itemsets are left out.")
    return {itemset: seen[itemset][1] for itemset in sorted(seen) if itemset and "" not in itemset}
