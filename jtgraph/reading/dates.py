"""A part of a date, such as its month, as the label of a row."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta

from jtgraph.model.errors import InputError, quoted
from jtgraph.reading.cells import Kind, kind
from jtgraph.reading.doubt import Doubt

PARTS = ("year", "month", "weekday", "hour", "year-month")
_ORDERS = ("dmy", "mdy", "ymd")
_ASKED = re.compile(rf"(.+):({'|'.join(PARTS)})(?::({'|'.join(_ORDERS)}))?", re.IGNORECASE)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_TIME = re.compile(r"(?<!\d)(\d\d?):\d\d(?::\d\d(?:[.,]\d+)?)?\s*(?:([ap])\.?m\b)?", re.IGNORECASE)
_TOKEN = re.compile(rf"\d{{1,8}}|(?<![a-z])(?:{'|'.join(_MONTHS)})", re.IGNORECASE)
_EPOCH = re.compile(r"(\d{9,10})(\d{3}|\.\d+)?")
_SERIAL_DAY = re.compile(r"[2-6]\d{4}(\.\d+)?")
_CENTURY_TURNS = 69
"""A year of two digits is of the 1900s from here on, as in POSIX."""


def asked_part(by: str) -> tuple[str, str, str] | None:
    """Return the column, the part and any order in `Date:month` or `Date:month:dmy`."""
    match = _ASKED.fullmatch(by)
    return match and (match[1], match[2].lower(), (match[3] or "").lower())


def is_timestamp(cell: str) -> bool:
    """Whether a cell may count the seconds or milliseconds since 1970."""
    return _EPOCH.fullmatch(cell) is not None


def date_parts(source: str, by: str, cells: Sequence[str], earlier: str) -> tuple[list[str], str]:
    """Return the part that `by` asks for of each cell, and the order of day and month if that mattered.

    `earlier` is the order of earlier rows, which holds where these do not show their own.
    """
    column, part, asked = asked_part(by) or ("", "", "")
    filled = [cell for cell in cells if kind(cell) is not Kind.MISSING]
    texts = {cell: cell if part == "hour" else _TIME.split(cell, maxsplit=1)[0] for cell in filled}
    fitting = _fitting_orders(source, column, set(texts.values()), part, asked)
    if len(fitting) > 1 and earlier != "ymd":
        # Hardly anyone writes 24/03/31.
        fitting.pop("ymd", None)
    order = earlier if earlier in fitting else next(iter(fitting))
    values = fitting[order]
    if order != earlier and (odd := [day for own in fitting.values() for day, _ in own.items() - values.items()]):
        raise Doubt(
            f"{source}: in {quoted(column)}, day and month cannot be told apart, as in {quoted(min(odd).strip())}",
            {"the day comes first": {"by": f"{by}:dmy"}, "the month does": {"by": f"{by}:mdy"}},
        ).refusal()
    return [values.get(texts.get(cell, cell), "") for cell in cells], order if len(fitting) == 1 else earlier


def _fitting_orders(source: str, column: str, texts: set[str], part: str, asked: str) -> dict[str, dict[str, str]]:
    """Return each text's part, for each order of day, month and year under which all have one."""
    if part == "hour":
        timed = ":" in "".join(texts)
        readings = {"": {text: _hour(text, timed=timed) for text in texts}}
    else:
        orders = [asked] if asked else _ORDERS
        readings = {order: {text: _part(text, order, part) for text in texts} for order in orders}
    if fitting := {order: values for order, values in readings.items() if all(values.values())}:
        return fitting
    nearest = min(readings.values(), key=lambda values: list(values.values()).count(""))
    odd = min(cell for cell, value in nearest.items() if not value)
    example = "2024-03-31 14:05" if part == "hour" else "2024-03-31, with day and month in one order throughout"
    raise InputError(f"{source}: {quoted(odd)} in {quoted(column)} has no {part}. Write it as in {example}.")


def _moment(cell: str) -> datetime | None:
    """Return the time that a number stands for: seconds since 1970, or a spreadsheet's days since 1900."""
    if _SERIAL_DAY.fullmatch(cell):
        return datetime(1899, 12, 30, tzinfo=UTC) + timedelta(seconds=round(float(cell) * 86_400))
    match = _EPOCH.fullmatch(cell)
    return match and datetime.fromtimestamp(int(match[1]), UTC)


def _hour(cell: str, *, timed: bool) -> str:
    """Return the hour. Among dates that are `timed`, workbooks and frames leave out the time at midnight."""
    if moment := _moment(cell):
        return f"{moment.hour:02}"
    time = _TIME.search(cell)
    if time is None:
        return "00" if timed and _day(cell, "ymd", needs_day=True) else ""
    hour = int(time[1]) % 12 + 12 * (time[2].lower() == "p") if time[2] else int(time[1])
    return f"{hour:02}" if hour < 24 else ""


def _part(text: str, order: str, part: str) -> str:
    day = _moment(text) or _day(text, order, needs_day=part == "weekday")
    if day is None:
        return ""
    if part == "year-month":
        return f"{day.year:04}-{day.month:02}"
    return _WEEKDAYS[day.weekday()] if part == "weekday" else f"{getattr(day, part):02}"


def _day(text: str, order: str, *, needs_day: bool) -> date | None:
    """Return the date that a text starts with. `order` settles only what the text leaves open."""
    tokens = _TOKEN.findall(text.lower())[:3]
    if len(tokens) == 1 and len(tokens[0]) == 8:
        tokens = [tokens[0][:4], tokens[0][4:6], tokens[0][6:]]
    if len(tokens) == 2 and not needs_day and 4 in map(len, tokens):
        tokens = [*sorted(tokens, key=lambda token: len(token) != 4), "1"]
    if len(tokens) != 3:
        return None
    if len(tokens[0]) == 4:
        order = "ymd"
    elif tokens[0] in _MONTHS or tokens[1] in _MONTHS:
        order = "mdy" if tokens[0] in _MONTHS else "dmy"
    year, month, day = (tokens[order.index(letter)] for letter in "ymd")
    with suppress(ValueError):
        century = 0 if len(year) == 4 else 1900 if int(year) >= _CENTURY_TURNS else 2000
        number = _MONTHS.index(month) + 1 if month in _MONTHS else int(month)
        return date(century + int(year), number, int(day)) if len(year) in (2, 4) else None
    return None
