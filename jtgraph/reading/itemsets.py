"""Another miner's list as itemsets with exact counts. Where its digits leave a doubt, the list is refused."""

import math
import os
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from itertools import islice
from numbers import Integral
from pathlib import Path
from typing import Any

from jtgraph.model.consistency import is_count
from jtgraph.model.dataset import check_items, clean
from jtgraph.model.errors import InputError, OptionError, braces, counted, notice, option
from jtgraph.model.itemset_lists import contradiction, gaps
from jtgraph.model.snapshot import KnownItemsets
from jtgraph.model.table import Itemset
from jtgraph.reading.cells import LIST
from jtgraph.reading.decoding import Text
from jtgraph.reading.formats.frames import parquet_grid
from jtgraph.reading.formats.records import json_lines, json_list
from jtgraph.reading.itemset_formats import (
    Entry,
    Listing,
    Unit,
    find_header,
    is_borgelt,
    is_spmf,
    read_borgelt,
    read_frame,
    read_records,
    read_spmf,
    read_table,
    rules_error,
)
from jtgraph.reading.parts import folder_parts, is_folder
from jtgraph.reading.streams import Opened, open_bytes

Span = tuple[Fraction, Fraction]
"""The least and the greatest frequency that would be printed as a support."""

_WHOLE = {Unit.PERCENT: 100, Unit.FRACTION: 1}
# The last digits of a double are noise from division and parsing.
_NOISE = Fraction(1, 10**13)

_LINES_SNIFFED = 30
_RULE = re.compile(r" (==>|<-|=>) ")


def exact_counts(listing: Listing, rows: int | None) -> tuple[int, list[int], Unit]:
    """Return N, each entry's count, and the unit that they were read from."""
    counts = [entry.count for entry in listing.entries if entry.count is not None]
    supports = [entry.support for entry in listing.entries if entry.support is not None]
    rows = rows or _rows_in(listing, counts, supports)
    if counts:
        _check_rows(listing, counts, supports, rows)
        return rows, counts, Unit.COUNT
    return rows, *_counts_from_supports(listing, supports, rows)


def _counts_from_supports(listing: Listing, supports: list[Decimal], rows: int) -> tuple[list[int], Unit]:
    """Return the only counts that the supports can stand for, with their unit, or refuse the list."""
    readings = {unit: _possible(supports, unit, rows) for unit in listing.units}
    fitting = {unit: ranges for unit, ranges in readings.items() if all(ranges)}
    if not fitting:
        raise _misfit(listing, readings, rows)
    (unit, ranges), *others = fitting.items()
    for other, differing in others:
        if differing != ranges:
            raise InputError(
                f"{listing.name}: for {rows:,} rows, its supports could be {unit.value} or {other.value}, such as "
                f"{supports[0]} on {listing.entries[0].place}. {_way_out(listing)}"
            )
    for entry, possible in zip(listing.entries, ranges, strict=True):
        if len(possible) > 1:
            raise listing.error(
                entry,
                f"the supports are rounded too far to give exact counts, so bounds could be wrong: {entry.support} for "
                f"{braces(entry.items)} fits any count from {possible[0]:,} to {possible[-1]:,} of {rows:,} rows. "
                f"{_way_out(listing)}",
            )
    return [possible[0] for possible in ranges], unit


def _spans(supports: Sequence[Decimal], unit: Unit) -> list[Span]:
    """Return the frequencies that each support may stand for.

    A miner keeps a number of decimals or of significant digits, and may drop trailing zeros. So the longest support
    bounds its precision either way, and the looser of the two bounds is safe.
    """
    distinct = set(supports)
    last_decimal = min(support.adjusted() - len(support.as_tuple().digits) + 1 for support in supports)
    digits = max(len(support.as_tuple().digits) for support in supports)
    spans = {}
    for support in distinct:
        last = max(last_decimal, support.adjusted() - digits + 1) if support else last_decimal
        value = Fraction(support)
        error = Fraction(10) ** last / 2 + value * _NOISE
        spans[support] = ((value - error) / _WHOLE[unit], (value + error) / _WHOLE[unit])
    return [spans[support] for support in supports]


def _possible(supports: Sequence[Decimal], unit: Unit, rows: int) -> list[range]:
    """The counts that each support allows."""
    if unit is Unit.COUNT:
        # Whether counts pass N is said later, unless it tells the units apart.
        most = max(supports) if max(supports) > 100 else rows
        return [range(math.ceil(support), math.floor(min(most, support)) + 1) for support in supports]
    spans = _spans(supports, unit)
    return [range(max(0, math.ceil(low * rows)), min(rows, math.floor(high * rows)) + 1) for low, high in spans]


def _misfit(listing: Listing, readings: dict[Unit, list[range]], rows: int) -> InputError:
    whole_numbers = all(entry.support == int(entry.support or 0) for entry in listing.entries)
    unit = next(unit for unit in readings if unit is not Unit.COUNT or whole_numbers)
    entry = next(entry for entry, possible in zip(listing.entries, readings[unit], strict=True) if not possible)
    return listing.error(
        entry,
        f"no whole number of rows out of {rows:,} has the support {entry.support} of {braces(entry.items)}, read as "
        f"{unit.value}. Check {option('rows')}: it is the number of rows that the miner read.{_hint(listing)}",
    )


def _rows_in(listing: Listing, counts: list[int], supports: list[Decimal]) -> int:
    """Return N, from the empty itemset's count or from counts beside supports."""
    for entry in listing.entries:
        if not entry.items and entry.count:
            return entry.count
        if not entry.items and entry.support and Unit.COUNT in listing.units and entry.support not in (1, 100):
            return math.ceil(entry.support)
    found: set[int] = set()
    units = _shares(listing) if counts and supports else ()
    for unit in units:
        pairs = list(zip(counts, _spans(supports, unit), strict=True))
        least = max(max(counts), 1, *(math.ceil(count / high) for count, (_, high) in pairs))
        most = min((math.floor(count / low) for count, (low, _) in pairs if low > 0), default=least + 1)
        found.update(range(least, most + 1)[:2])
    if len(found) == 1:
        return found.pop()
    raise InputError(
        f"{listing.name} does not say exactly how many rows were mined. "
        f"Pass that number as {option('rows')}.{_hint(listing)}"
    )


def _check_rows(listing: Listing, counts: list[int], supports: list[Decimal], rows: int) -> None:
    """Refuse an N that does not fit the supports beside the counts."""
    if not supports or supports == counts:
        return
    misfits = []
    for unit in _shares(listing):
        pairs = zip(listing.entries, counts, _spans(supports, unit), strict=True)
        misfits.append(
            next((entry for entry, count, (low, high) in pairs if not low * rows <= count <= high * rows), None)
        )
    if None not in misfits and (entry := misfits[0]):
        raise listing.error(
            entry,
            f"{braces(entry.items)} has the count {entry.count:,} and the support {entry.support}, which do not agree "
            f"for {rows:,} rows. Check {option('rows')}, or leave it out.",
        )


def _way_out(listing: Listing) -> str:
    if listing.miner == "Borgelt":
        return 'Have the miner write counts, with -v" #SUP: %a".'
    return 'Save the supports with all their digits, or put the counts in a column named "count".'


def _shares(listing: Listing) -> list[Unit]:
    return [unit for unit in listing.units if unit is not Unit.COUNT]


def _hint(listing: Listing) -> str:
    """Return a sentence on the likely N, or nothing.

    Fractions with all their digits give N away, but only up to a factor.
    """
    supports = {entry.support for entry in listing.entries if entry.support}
    if listing.units != (Unit.FRACTION,) or not any(len(support.as_tuple().digits) > 14 for support in supports):
        return ""
    rows = 1
    for support in supports:
        rows = math.lcm(rows, Fraction(support).limit_denominator(10**7).denominator)
        if rows > 10**7:
            return ""
    return f" The supports fit {rows:,} rows, or a multiple of that."


def read_itemsets(source: Any, rows: int | None = None, encoding: str | None = None) -> KnownItemsets:
    """Read the frequent itemsets that mlxtend, SPMF, Borgelt's programs, arules or Spark wrote, with exact counts.

    Args:
        source: A path, an open file, a frame, or the folder that Spark writes.
        rows: How many rows were mined, for a list that does not say.
        encoding: That of a text file. By default it is detected.

    >>> import io
    >>> known = read_itemsets(io.StringIO("tea #SUP: 5\\njam #SUP: 4\\ntea jam #SUP: 3\\n"), rows=10)
    >>> known.items, known.itemsets
    ({'jam': 4, 'tea': 5}, {('jam', 'tea'): 3})
    """
    if rows is not None and (isinstance(rows, bool) or not isinstance(rows, Integral) or not is_count(int(rows) or -1)):
        raise OptionError(f"{option('rows')} must be the number of rows that were mined, 1 or more, not {rows!r}.")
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
            f"{listing.name}: no data could give these supports, since {fault}. "
            f"Check {option('rows')}, and that the whole "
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
    if isinstance(source, str | os.PathLike) and is_folder(source):
        return _folder_listing(source, encoding)
    with open_bytes(source) as file:
        if file.head(4) != b"PAR1":
            return _parse(Text.of(file, encoding))
        return read_records(file.name, _parquet_records(file))


def _parquet_records(file: Opened) -> Iterator[tuple[str, Any]]:
    grid = parquet_grid(file)
    rows = (row for block in grid.blocks for row in grid.rows(block))
    for number, row in enumerate(rows, 1):
        cells = [cell[1:].split(LIST) if cell.startswith(LIST) else cell for cell in row]
        yield f"row {number}", dict(zip(grid.names or (), cells, strict=True))


def _folder_listing(folder: str | os.PathLike[str], encoding: str | None) -> Listing:
    """Return the one list that Spark has spread over the files of a folder."""
    paths = folder_parts(folder)
    if paths[0].name.startswith("part-") and not Path(folder, "_SUCCESS").expanduser().exists():
        notice(f"{folder} has no _SUCCESS. Check that all its parts are there, since bounds rest on the whole list.")
    listings = [listing for path in paths if (listing := _part_listing(path, encoding))]
    if not listings:
        raise InputError(f"{folder} lists no itemset. Run the miner with a lower threshold.")
    if len({(own.entries[0].count is None, own.entries[0].support is None) for own in listings}) > 1:
        raise InputError(f"the files in {folder} have different columns, so they are not one list. Name one of them.")
    entries = [
        replace(entry, place=f"{Path(own.name).name}, {entry.place}") for own in listings for entry in own.entries
    ]
    units = tuple(unit for unit in listings[0].units if all(unit in own.units for own in listings))
    return Listing(str(folder), listings[0].miner, entries, units)


def _part_listing(path: Path, encoding: str | None) -> Listing | None:
    """Return the list in one file of a folder, or None if it is one of the empty ones that Spark leaves."""
    with open_bytes(path) as file:
        if not file.head(1) or (file.head(4) == b"PAR1" and next(_parquet_records(file), None) is None):
            return None
    listing = _listing(path, encoding)
    return listing if listing.entries else None


def _parse(text: Text) -> Listing:
    if start := re.match(r'\s*(\[\s*)?\{\s*"', next(text.pieces())):
        unit, records = ("record", enumerate(json_list(text), 1)) if start[1] else ("line", json_lines(text))
        return read_records(text.name, ((f"{unit} {number}", record) for number, record in records))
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
        '(Borgelt), and tables with the columns "itemsets" or "items", and "support" or "count" (mlxtend, arules), or '
        '"freq" (Spark). '
        "A data file is mined as it is."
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
    if gap := next(iter(gaps(items, {itemset: 0 for itemset in itemsets if len(itemset) > 1})), None):
        itemset, subset = gap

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
                entry,
                f"{braces(itemset)} is in {count:,} rows, which cannot be if there are {rows:,}. "
                f"Check {option('rows')}.",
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
