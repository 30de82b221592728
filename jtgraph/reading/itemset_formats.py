"""The lists of itemsets that mlxtend, SPMF, Borgelt's programs, arules and Spark write. None is evaluated."""

import csv
import re
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from enum import Enum
from itertools import islice
from typing import Any, NamedTuple

from jtgraph.model.consistency import is_count
from jtgraph.model.errors import InputError, braces
from jtgraph.reading.decoding import Text

_NUMBER = re.compile(r"(\d{1,20}(\.\d{0,60})?|\.\d{1,60})(e[-+]?\d{1,2})?", re.ASCII | re.IGNORECASE)
_GROUPED = re.compile(r"[1-9]\d{0,2}([,.'’ \xa0\u202f])\d{3}(\1\d{3})*", re.ASCII)

_STRING = r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*\""""
_VALUE = rf"{_STRING}|-?[\d.]+(?:e[-+]\d+)?|True|False|None|nan"
# NumPy 2 prints its scalars as calls, such as np.str_('tea').
_ELEMENT = re.compile(rf"\s*(?:np\.\w+\(({_VALUE})\)|u?({_VALUE}))\s*(?:,|$)", re.DOTALL)
_CALL = re.compile(r"(?:frozenset|set)\((.*)\)", re.DOTALL)
# When pandas prints a set, it drops the quotes.
_UNQUOTED = re.compile(r"""\{[^'"(){}]+\}""")
# The names that arules gives to bins, such as age=[20,30), hold a comma.
_BOUND = r"\s*-?(?:[\d.]+(?:e[-+]?\d+)?|Inf)\s*"
_INTERVAL = rf"[\[(]{_BOUND},{_BOUND}[\])]"
_BARE_COMMA = re.compile(r",(?! )")

_SPMF_COUNT = re.compile(r"#SUP:([^#]*)")
_SPMF_NAME = re.compile(r"@ITEM=([^=]+)=(.+)")
_BORGELT_SUPPORTS = re.compile(r"([\d.,eE+\-% ]+)(?:/([\d.,eE+\-% ]+))?\)")
_RULE_LINE = re.compile(r"\+[-+]+\s*")
_WORD = re.compile(r"[^ \t]+")

_ROLES = (("itemsets", "itemset", "items"), ("count", "support_count", "freq"), ("support",))
_RULE_COLUMNS = {"rules", "lhs", "antecedents", "antecedent", "antecedants"}
_SEPARATORS = ",;\t| "


class Unit(Enum):
    """What a support may be given in."""

    COUNT = "counts"
    PERCENT = "per cent"
    FRACTION = "fractions"


@dataclass(frozen=True, slots=True)
class Entry:
    place: str
    """The line or row, for messages."""
    items: tuple[str, ...]
    count: int | None = None
    support: Decimal | None = None
    """With the digits that were printed."""


@dataclass(frozen=True)
class Listing:
    """Every entry has a count, or every entry has a support, or both."""

    name: str
    miner: str
    entries: list[Entry]
    units: tuple[Unit, ...] = ()
    """What the supports may be in, as far as the format tells."""

    def error(self, entry: Entry, text: str) -> InputError:
        return InputError(f"{self.name}, {entry.place}: {text}")


class Unreadable(ValueError):
    """A fault in one entry. Whoever reads the file adds the place."""


def parse_support(text: str) -> Decimal:
    number = text.strip().removesuffix("%").rstrip().replace(",", ".")
    if not _NUMBER.fullmatch(number):
        raise Unreadable(f'the support "{text.strip()[:40]}" is not a number of 0 or more. Mend that line.')
    return Decimal(number)


def parse_count(text: str) -> int:
    if re.fullmatch(r"[1-9]\d{0,2}\.000", text.strip()):
        raise Unreadable(f'the count "{text.strip()}" could have decimals or thousands. Write it without the point.')
    number = re.sub(r"\D", "", text) if _GROUPED.fullmatch(text.strip()) else text.strip()
    value = Decimal(number) if _NUMBER.fullmatch(number) else None
    if value is None or value != int(value) or not is_count(int(value)):
        raise Unreadable(f'the count "{text.strip()[:40]}" is not a whole number of rows. Mend that line.')
    return int(value)


def rules_error(name: str) -> InputError:
    return InputError(
        f"{name} holds association rules, not itemsets, and rules leave out counts that the trees need. Save the "
        'frequent itemsets: target = "frequent itemsets" in arules, the result of apriori or fpgrowth in mlxtend, '
        "-ts in Borgelt's programs, FPGrowth_itemsets in SPMF. Or mine the data file itself."
    )


def python_items(cell: str) -> tuple[str, ...]:
    """Return the names in a printed set, list or tuple, or else those joined by commas."""
    text = cell.strip()
    call = _CALL.fullmatch(text)
    text = call[1].strip() if call else text
    if call and not text:
        return ()
    bracketed = text[:1] + text[-1:] in ("{}", "[]", "()")
    items = _literals(text[1:-1].strip()) if bracketed else None
    if items is not None:
        return items
    if call and _UNQUOTED.fullmatch(text):
        return r_items(text, spaced=True)
    if call or text.startswith(("frozenset", "set(")) or not text:
        raise Unreadable(
            f"\"{cell[:80]}\" is not a set of plain names or numbers, such as frozenset({{'tea', 'jam'}})."
        )
    # Older releases of pandas print a frozenset as (a, b).
    return r_items(text[1:-1] if text[0] + text[-1] == "()" else text, spaced=True)


def r_items(cell: str, *, spaced: bool) -> tuple[str, ...]:
    """Return the names in a set as R prints it.

    Unless the names are `spaced` apart, a comma before a space belongs to a name.
    """
    text = cell.strip()
    if text[:1] + text[-1:] == "{}":
        text = text[1:-1]
    elif not text or text.startswith("{"):
        raise Unreadable(f'"{cell[:80]}" is not a set of items, such as {{tea,jam}}.')
    if spaced:
        return tuple(name.strip() for name in re.findall(rf"(?:{_INTERVAL}|[^,])+", text))
    return tuple(re.findall(rf"(?:{_INTERVAL}|, |[^,])+", text))


def has_bare_comma(cell: str) -> bool:
    """Whether the cell parts its names as arules does, by a comma alone."""
    return _BARE_COMMA.search(re.sub(_INTERVAL, "", cell)) is not None


def _literals(text: str) -> tuple[str, ...] | None:
    items, position = [], 0
    while position < len(text):
        match = _ELEMENT.match(text, position)
        if match is None:
            return None
        value = match[1] or match[2]
        items.append(_unescaped(value[1:-1]) if value[0] in "'\"" else value)
        position = match.end()
    return tuple(items)


def _unescaped(text: str) -> str:
    if "\\" not in text:
        return text
    try:
        with warnings.catch_warnings(action="ignore"):
            return text.encode("latin-1", "backslashreplace").decode("unicode_escape")
    except UnicodeError as error:
        raise Unreadable(f'the name "{text[:80]}" has a broken escape. Mend that line.') from error


def is_spmf(line: str) -> bool:
    return "#SUP:" in line


def is_borgelt(line: str) -> bool:
    _, bracket, supports = line.rpartition("(")
    return bool(bracket and _BORGELT_SUPPORTS.fullmatch(supports.strip()))


def read_spmf(text: Text) -> Listing:
    """Read lines such as `1 2 3 #SUP: 2`, where further `#KEY: value` fields may follow."""
    names = {match[1]: match[2] for line in text.lines() if (match := _SPMF_NAME.fullmatch(line.strip()))}

    def entry(place: str, line: str) -> Entry:
        count = _SPMF_COUNT.search(line)
        if count is None:
            raise Unreadable('it has no "#SUP:", as the other lines do. The file may be cut short.')
        items = _WORD.findall(re.split(r"#[A-Z]+:", line, maxsplit=1)[0])
        if "-1" in items:
            raise Unreadable("this is a sequential pattern, not an itemset. Run FPGrowth_itemsets in SPMF.")
        return Entry(place, tuple(names.get(item, item) for item in items), parse_count(count[1]))

    return Listing(text.name, "SPMF", list(_entries(text, entry, is_spmf)))


def read_borgelt(text: Text) -> Listing:
    """Read lines such as `1 2 3 (40)`, in any unit. Older releases print `(per cent/count)`."""

    def entry(place: str, line: str) -> Entry:
        items, bracket, rest = line.rpartition("(")
        supports = _BORGELT_SUPPORTS.fullmatch(rest.strip())
        if not bracket or supports is None:
            raise Unreadable("it does not end in a support in brackets, as the others do. The file may be cut short.")
        count = parse_count(supports[2]) if supports[2] else None
        return Entry(place, tuple(_WORD.findall(items)), count, parse_support(supports[1]))

    entries = list(_entries(text, entry, is_borgelt))
    signed = any("%" in line.rpartition("(")[2] for line in text.lines() if is_borgelt(line))
    listing = Listing(text.name, "Borgelt", entries, (Unit.PERCENT,) if signed else tuple(Unit))
    for other in entries:
        if (other.count is None) != (entries[0].count is None):
            raise listing.error(other, f"its support is not written like that of {entries[0].place}. Mend that line.")
    return listing


def _entries(text: Text, entry: Callable[[str, str], Entry], fits: Callable[[str], bool]) -> Iterator[Entry]:
    started = False
    for number, line in enumerate(text.lines(), 1):
        started = started or fits(line)
        # Titles come before the first itemset; comments and SPMF's metadata may come anywhere.
        if fits(line) or (started and line.strip() and not line.lstrip().startswith(("#", "%", "@"))):
            try:
                yield entry(f"line {number}", line)
            except Unreadable as error:
                raise InputError(f"{text.name}, line {number}: {error}") from error


class ListHeader(NamedTuple):
    line: int
    separator: str
    names: list[str]


class _Row(NamedTuple):
    place: str
    items: Any
    count_text: str | None
    support_text: str | None


def find_header(name: str, lines: Sequence[str]) -> ListHeader | None:
    """The first line that names a column of itemsets and one of supports or counts."""
    for number, line in enumerate(lines, 1):
        for separator in _SEPARATORS:
            cells = re.split(" +" if separator == " " else re.escape(separator), line.strip(" "))
            names = [cell.strip().strip("\"'").strip().lower() for cell in cells]
            if _columns(name, names):
                return ListHeader(number, separator, names)
    return None


def read_table(text: Text, header: ListHeader) -> Listing:
    columns = _columns(text.name, header.names)
    rows = []
    for number, cells in _records(text, header):
        # R leaves the column of row names out of the header, and pandas does when it prints.
        cells = cells[1:] if _is_numbered(cells, len(header.names)) else cells
        if [cell.strip().lower() for cell in cells] == header.names:
            continue
        if len(cells) <= max(i for i in columns if i is not None) or any(map(str.strip, cells[len(header.names) :])):
            raise InputError(
                f"{text.name}, line {number}: {len(cells)} cells, but the header has {len(header.names)}. "
                "The file may be cut short, or an itemset may lack its quotes."
            )
        items, count, support = (None if i is None else cells[i] for i in columns)
        rows.append(_Row(f"line {number}", items, count, support))
    return _listing(text.name, header.names, rows)


def read_frame(frame: Any) -> Listing:
    """A pandas or Polars frame."""
    labels = list(frame.columns)
    names = [str(label).strip().lower() for label in labels]
    if not _columns("the frame", names):
        raise InputError(
            f'the frame needs the columns "itemsets" and "support" or "count", but has {braces(names[:8])}. '
            "Pass what mlxtend's apriori or fpgrowth returns."
        )
    rows = zip(*(frame[label] for label in labels), strict=True)
    return read_records("the frame", ((f"row {n}", dict(zip(names, row, strict=True))) for n, row in enumerate(rows)))


def _columns(name: str, names: list[str]) -> list[int | None]:
    """Where the itemsets, counts and supports are; nothing if these names are no such header."""
    if _RULE_COLUMNS.intersection(names) and not {"support", "confidence"}.isdisjoint(names):
        raise rules_error(name)
    items, count, support = (next((names.index(n) for n in role if n in names), None) for role in _ROLES)
    return [] if items is None or (count is None and support is None) else [items, count, support]


def _records(text: Text, header: ListHeader) -> Iterator[tuple[int, list[str]]]:
    brackets = "()" if header.separator == " " and "itemsets" in header.names else "{}"
    brackets = "[]" if "freq" in header.names and not any("{" in line for line in text.lines()) else brackets
    below = islice(text.lines(), header.line, None)
    lines = ("\n" if _RULE_LINE.fullmatch(line) else _quoted(line.strip(" "), brackets) + "\n" for line in below)
    reader = csv.reader(lines, delimiter=header.separator, skipinitialspace=True)
    try:
        for cells in reader:
            if cells and cells[0].startswith("only showing top"):
                raise InputError(f"{text.name} shows only the first rows of the list. Have Spark write it as JSON.")
            if any(map(str.strip, cells)) and not (cells[0].startswith("#") and not any(cells[1:])):
                yield header.line + reader.line_num, cells
    except csv.Error as error:
        raise InputError(f"{text.name}, line {header.line + reader.line_num}: {error}. Check its quotes.") from error


def _quoted(line: str, brackets: str) -> str:
    """Put quotes around the set in a line.

    R and pandas print a set with no quotes, though it may hold the separator.
    """
    opening = re.search("(frozenset)?" + re.escape(brackets[0]), line)
    start, stop = opening.start() if opening else -1, line.rfind(brackets[1]) + 1
    if not 0 <= start < stop or '"' in line[:start] or line[:start].endswith("("):
        return line
    return line[:start] + '"' + line[start:stop].replace('"', '""') + '"' + line[stop:]


def _is_numbered(cells: list[str], width: int) -> bool:
    return len(cells) == width + 1 and bool(cells[-1].strip()) and cells[0].strip("[] ").isdecimal()


def _listing(name: str, names: list[str], rows: list[_Row]) -> Listing:
    miner = _miner(names, rows)
    spaced = miner == "arules" and not any(has_bare_comma(str(row.items)) for row in rows)
    entries = []
    for place, cell, count, support in rows:
        try:
            items, counted = _items(cell, miner, spaced), None if count is None else parse_count(count)
            entries.append(Entry(place, items, counted, None if support is None else parse_support(support)))
        except Unreadable as error:
            raise InputError(f"{name}, {place}: {error}") from error
    units: tuple[Unit, ...] = (Unit.FRACTION,)
    if any("%" in (row.support_text or "") for row in rows):
        units = (Unit.PERCENT,)
    elif any((entry.support or 0) > 1 for entry in entries):
        units = (Unit.COUNT, Unit.PERCENT)
    return Listing(name, miner, entries, units)


def _miner(names: list[str], rows: list[_Row]) -> str:
    """Return the program that wrote a table, by its columns' names and by how it prints a set."""
    if "freq" in names and "items" in names and not str(rows[0].items if rows else "").startswith("{"):
        return "Spark"
    if "itemsets" in names or any(re.match(r"\s*(frozenset|[\[({]['\"])", str(row.items)) for row in rows):
        return "mlxtend"
    return "arules"


def _spark_items(cell: str) -> tuple[str, ...]:
    """Return the names in `[a, b]`, which Spark prints with no quotes, or in a list that Python printed."""
    text = re.sub(r"^(?:WrappedArray|ArraySeq|List)\((.*)\)$", r"[\1]", cell.strip())
    if text.startswith("[") and text.endswith("..."):
        raise Unreadable(f'"{text}" is cut short. Have Spark write the list as JSON, or show it with truncate=False.')
    if text[:1] + text[-1:] != "[]":
        return python_items(text)
    inner = text[1:-1].strip()
    if inner[:1] in "'\"":
        # pandas prints an array with no commas.
        return _literals(inner) or tuple(_unescaped(name[1:-1]) for name in re.findall(_STRING, inner))
    return tuple(inner.split() if re.fullmatch(r"[\d\s]+", inner) else inner.split(", " if ", " in inner else ","))


def read_records(name: str, rows: Iterable[tuple[str, Any]]) -> Listing:
    """Read records that each hold a list of items and a count or a support, as Spark writes them to JSON."""
    found: list[_Row] = []
    names: list[str] = []
    for place, record in rows:
        fields = {str(key).lower(): value for key, value in record.items()} if isinstance(record, dict) else {}
        names = names or list(fields)
        if not (columns := _columns(name, names)) or not fields.keys() >= set(names):
            raise InputError(f'{name}, {place}: expected a record with "items" and "freq" or "support". Mend it.')
        items, count, support = (None if i is None else fields[names[i]] for i in columns)
        texts = (None if i is None else str(value) for i, value in zip(columns[1:], (count, support), strict=True))
        found.append(_Row(place, items, *texts))
    return _listing(name, names, found)


def _items(cell: Any, miner: str, spaced: bool) -> tuple[str, ...]:
    if isinstance(cell, str) and miner == "Spark":
        return _spark_items(cell)
    if isinstance(cell, str):
        return r_items(cell, spaced=spaced) if miner == "arules" else python_items(cell)
    if not isinstance(cell, Iterable):
        raise Unreadable(f"{cell!r} is not a set of items.")
    return tuple(map(str, cell))
