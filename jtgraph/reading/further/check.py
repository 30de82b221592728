"""Checking that further rows mean what a catalogue's own do, and refusing them if not.

Adding counts an item that the catalogue lacks as absent from all its rows. So such an item is let through only where
the recorded reading shows that those rows would have had it. Where there is no reading, the items' names must show it.
"""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NoReturn

from jtgraph.model.dataset import DataSet
from jtgraph.model.errors import InputError, column_option, listed, notice, option, quoted
from jtgraph.model.snapshot import Snapshot
from jtgraph.reading.blank_items import with_blank_columns
from jtgraph.reading.cells import Kind, kind, number, without_point
from jtgraph.reading.conditions import Condition
from jtgraph.reading.further.recorded import Recorded
from jtgraph.reading.further.request import AGAIN, FurtherOptions, check_blanks, check_options, contradicts, splits
from jtgraph.reading.habits import TELLS_ABSENCE
from jtgraph.reading.layouts.preview import fits_pattern
from jtgraph.reading.names import in_one_case, relabelled, renamed, with_categories
from jtgraph.reading.read_options import ReadOptions
from jtgraph.reading.roles import ITEM, ITEM_ROLES, SKIP, TICK_BOX, Role

_MEANINGS = {"flag": "quantity", "id": "skip", "count": "skip", "weight": "skip", "by": "skip"}
_SIGNS = ";|\t, "


def fitted(data: DataSet, catalogue: Snapshot, request: FurtherOptions) -> DataSet:
    """Return rows in the catalogue's spellings, with its reading brought up to date; or refuse them."""

    fit = _Fit(data, catalogue, request, request.recorded, Recorded.from_json(data.reading))
    if request.counted:
        fit.check_choices()
    lacking = fit.check_columns()
    segments = [segment.name for segment in catalogue.segments] if catalogue.options.by else []
    data = in_one_case(data, catalogue.items, segments) if request.ignore_case else data
    if data.labels is not None and segments:
        spelling = _respelled(data.labels.values, segments)
        data = relabelled(data, [spelling.get(value, value) for value in data.labels.values])
    data = renamed(data, fit.spellings(data))
    unknown = fit.unknown_past(data) if request.counted and catalogue.items_complete else []
    data = fit.with_categories(with_blank_columns(renamed(data, dict.fromkeys(unknown)), lacking))
    return replace(data, reading=fit.updated(unknown).to_json() or None)


def _respelled(values: Collection[str], known: Collection[str]) -> dict[str, str]:
    """Return the known spelling of each new value that is the same number or truth, as another program writes it."""

    def key(value: str) -> str:
        if value.casefold() in ("true", "false"):
            return value.casefold()
        return without_point(value).replace(",", ".") if re.fullmatch(r"-?\d+([.,]\d{1,2}|\.0+)?", value) else value

    spelling, old = {key(value): value for value in sorted(known, reverse=True)}, set(known)
    whole = bool(old) and all(value.removeprefix("-").isdecimal() for value in old)
    new = {value: spelling.get(key(value), without_point(value) if whole else value) for value in values}
    return {value: own for value, own in new.items() if value not in old and own != value}


def _meaning(role: Role) -> object:
    if role == TICK_BOX:
        return role
    return role.cuts if role.name == "cuts" else _MEANINGS.get(role.name, role.name)


@dataclass(frozen=True)
class _Fit:
    """Some rows, and how they were read, beside a catalogue and how it was."""

    data: DataSet
    catalogue: Snapshot
    request: FurtherOptions
    recorded: Recorded
    own: Recorded

    @cached_property
    def source(self) -> str:
        return str(self.data.details.get("source", "the data"))

    @cached_property
    def roles(self) -> dict[str, Role]:
        """The role of each of the catalogue's columns, as recorded or else as its items show."""
        shown = {
            column: Role.of_spans(values) or Role("values") for column, values in self.request.known_values.items()
        }
        return shown | (self.recorded.columns if self.recorded.layout == "table" else {})

    def column_of(self, item: str) -> tuple[str, str]:
        """Return the column that an item comes from, in either reading, and its value; or nothing and the item."""
        own = self.own.columns if self.own.layout == "table" else {}
        known = ((column, value) for column, value in splits(item) if column in self.roles or column in own)
        return next(known, ("", item))

    def refuse(self, reason: str) -> NoReturn:
        raise InputError(f"{self.source} does not fit the catalogue: {reason}.")

    def check_choices(self) -> None:
        """Refuse rows that were read with other choices, where that changes what an item or a row means."""
        own, recorded, items = self.own, self.recorded, self.catalogue.items
        naming = ReadOptions(ignore_case=own.ignore_case, skip_items=tuple(own.skip_items), group=own.group)
        check_options(naming, recorded, items, ())
        self._check_conditions()
        if own.layout == "table":
            values = [item for item in items if item not in self.catalogue.blanks.items]
            check_blanks(own.missing, own.blank, recorded, values)
        if own.by and own.by != self.catalogue.options.by and self.catalogue.options.by in own.columns:
            contradicts("by", f"it is split by {quoted(self.catalogue.options.by or '')}")
        if recorded.weight and self.data.weights is None and not own.weight and "weight" not in self.request.stated:
            self._check_unweighted()
        if own.layout == "table" or own.layout == recorded.layout:
            self._check_roles()

    def _check_conditions(self) -> None:
        own, recorded = self.own, self.recorded
        conditions = ({str(Condition.parse(text)).casefold() for text in side.only} for side in (own, recorded))
        if own.layout == "long" and len(set(map(frozenset, conditions))) > 1:
            lines = f"only lines with {listed(recorded.only)}" if recorded.only else "all lines"
            self.refuse(f"in the catalogue, {lines} add an item. Leave out {option('only')}. {AGAIN}")
        for point, answer in own.habits.items():
            if point.startswith(TELLS_ABSENCE) and recorded.habits.get(point, answer) != answer:
                column = quoted(point.removeprefix(TELLS_ABSENCE))
                self.refuse(f"it treats lines on which {column} says absent otherwise. Give that no role. {AGAIN}")

    def _check_unweighted(self) -> None:
        lacks = f"it has no weights in {quoted(self.recorded.weight)}, as the catalogue's data had"
        new = [name for name in self.own.having("skip", "quantity") if name not in self.recorded.columns]
        if new or self.recorded.weight in self.own.columns:
            self.refuse(f"{lacks}. Name them with {option('weight')}, or pass {option('weight', 'none')}")
        notice(f"{self.source}: {lacks}, so each line counts once.")

    def _check_roles(self) -> None:
        own, recorded = self.own, self.recorded
        if own.layout != "table" and not (own.header and recorded.header) and own.layout != "long":
            return
        for name, role in own.columns.items():
            self._check_role(name, role)
        needed = (
            recorded.having("basket", "quantity", "item") if recorded.layout == "long" else recorded.having("basket")
        )
        lacking = [name for name in needed if name not in own.columns]
        if lacking and own.layout == recorded.layout and not self._has_other_names(lacking):
            self.refuse(
                f"it has no column {listed(lacking)}, which the catalogue's rows were read by. If it has other names "
                f"for them, give those with {option('basket')}, {option('item')} and {option('columns')}"
            )

    def _check_role(self, name: str, role: Role) -> None:
        layout, is_item = self.own.layout, name in self.catalogue.items
        roles = self.roles if layout == "table" else self.recorded.columns
        old = roles.get(name) or (Role("flag") if layout == "table" and is_item else role)
        loose = old.name == "values" and (role.name in ("category", "list") or is_item)
        if _meaning(role) != _meaning(old) and not loose and (layout != "baskets" or ITEM not in (role, old)):
            was = "leaves it out" if _meaning(old) == "skip" else f"reads it as {old}"
            self.refuse(f"{quoted(name)} is read as {role}, and the catalogue {was}. Give it no role. {AGAIN}")

    def _has_other_names(self, lacking: list[str]) -> bool:
        """Whether other columns do the same jobs, by the options or in a file that shares no column's name."""
        own, recorded = self.own, self.recorded
        if any(len(own.having(job)) != len(recorded.having(job)) for job in ("basket", "quantity")):
            return "basket" in self.request.stated and not set(lacking) & set(recorded.having("quantity"))
        stated = not {"basket", "item", "columns"}.isdisjoint(self.request.stated)
        return stated or (own.columns.keys().isdisjoint(recorded.columns) and self._has_known_items)

    @cached_property
    def _has_known_items(self) -> bool:
        return any(item in self.request.known or self.column_of(item)[0] in self.roles for item in self.data.items)

    def check_columns(self) -> dict[str, Role]:
        """Return the catalogue's columns that the rows lack, if blanks are unknown. Else they may be refused."""
        own, recorded = self.own, self.recorded
        tabular = own.layout == "table" or recorded.layout == "table"
        if tabular and self.data.items and not self._has_known_items and own.columns.keys().isdisjoint(self.roles):
            self.refuse(f"it has none of its columns or items, such as {listed(self.catalogue.items, 2)}")

        missing = [name for name in self._missing() if not any(fits_pattern(name, own) for own in self.request.absent)]
        if missing and self.data.blanks.unknown:
            notice(f"{self.source}: it has no column {listed(missing)}, so that is unknown in every row.")
            roles = {own.names.get(name, name): self.roles.get(name, Role("flag")) for name in missing}
            return {name: role for name, role in roles.items() if role != ITEM}
        if missing:
            self._check_lacking(missing)
        return {}

    def _check_lacking(self, missing: list[str]) -> None:
        """Refuse rows that lack some of the catalogue's columns, since their items would count as absent."""
        own, recorded = self.own, self.recorded
        lacks = f"it has no column {listed(missing)}"
        # Records leave out what is absent, and so does a table that was made from some baskets.
        sparse = self.data.details.get("format") in ("JSON", "JSON Lines", "Python") and own.header
        meant = recorded.layout in ("baskets", "long") or (sparse and all(n in self.request.known for n in missing))
        if self.request.counted and not meant:
            absent = column_option(missing[0] if len(missing) == 1 else "*", "absent")
            self.refuse(f"{lacks}, so its counts would be too low. If none of these rows has such items, pass {absent}")
        notice(f"{self.source}: {lacks}, so no row holds such items.")

    def _missing(self) -> list[str]:
        own, recorded = self.own, self.recorded
        if own.layout != "table":
            return self._columns_without_items() if self.request.counted and recorded.layout == "table" else []
        # A column of categories may come as a column of flags for each value.
        present = {*own.columns, *(column for name in own.columns for column, _ in splits(name))}
        if recorded.layout == "table":
            # Numbered columns of items are as many as the longest row needs.
            present.update(recorded.having("item") if own.having("item") else ())
            return sorted(set(recorded.having(*ITEM_ROLES)) - present)
        for names in (own.names, own.group):
            present |= set(map(names.get, present, present))
        lacking = () if own.having("item") else self.catalogue.items.keys() - present
        return sorted({self.column_of(item)[0] or item for item in lacking} - present)

    def _columns_without_items(self) -> list[str]:
        held = {self.column_of(item)[0] for item in self.data.items}
        return [name for name in self.recorded.having("category", "cuts") if name not in held]

    def spellings(self, data: DataSet) -> dict[str, str]:
        """Return the catalogue's name for each new item that is one of its own in another spelling."""
        groups: dict[str, list[str]] = defaultdict(list)
        for item in data.items:
            if item not in self.catalogue.items:
                column, value = self.column_of(item)
                groups[column].append(value)
        names: dict[str, str] = {}
        for column, values in groups.items():
            prefix = column and column + "="
            known = self.request.known_values.get(column, set()) if column else self.catalogue.items
            # Among names of any kind, 7.0 may be another than 7.
            if column or all(number(item) is not None for item in known):
                names |= {prefix + value: prefix + own for value, own in _respelled(values, known).items()}
        return names

    def unknown_past(self, data: DataSet) -> list[str]:
        """Return the new items that the catalogue's rows may have held unseen. Refuse those that hide known ones."""
        if values := [
            name for name in data.blanks.items.values() if self.column_of(name)[0] in self.catalogue.categories
        ]:
            self.refuse(f"{quoted(values[0])} has blanks, and is one value of a column. Give that column as it was")
        new = [item for item in data.items if item not in self.catalogue.items and item not in data.blanks.items]
        held = set(data.items) if new else set()
        unknown = []
        for item in new:
            column, value = self.column_of(item)
            self._check_kind(item, column)
            if not self._was_absent(item, column, value):
                unknown.append(item)
            elif not (column in self.request.columns if column else {"layout", "separator"} & {*self.request.stated}):
                self._check_spelling(item, column, value, held)
                self._check_parts(item, column, value)

        if unknown:
            notice(
                f"{self.source}: left out {listed(unknown)}, since the catalogue's rows were not counted by it and "
                "its count in them is unknown."
            )
        return unknown

    def _check_kind(self, item: str, column: str) -> None:
        """Refuse an item that comes from one of the catalogue's columns under another role."""
        role = self.roles.get(column or item, SKIP).name
        if role == "cuts" or (role in ("flag", "quantity") if column else role in ("category", "list")):
            self.refuse(f"it has {quoted(item)}, but the catalogue reads that column as {self.roles[column or item]}")

    def _was_absent(self, item: str, column: str, value: str) -> bool:
        """Whether the catalogue would have the item, had any of its rows held it."""
        recorded = self.recorded
        names = {item, *(name for name, _ in splits(item))}
        if not names.isdisjoint(recorded.unknown) or item == recorded.padding:
            return False
        # A word such as NA may have been read as a gap.
        if (column or recorded.layout not in ("baskets", "long")) and kind(value) is Kind.MISSING:
            return False
        if column:
            return self.roles.get(column, SKIP).name in ("category", "list", "values")
        flag = item in self._own_flags
        if recorded.layout == "table":
            return bool(recorded.having("item")) and not flag and names.isdisjoint(recorded.columns)
        if recorded.layout:
            return not (flag and item in recorded.columns)
        return not flag and not (len(names) > 1 and self.roles)

    @cached_property
    def _own_flags(self) -> set[str]:
        """The items that would come from columns of these rows, if they are a table."""
        own = self.own
        return {*own.columns, *map(own.names.get, own.columns, own.columns)} if own.layout == "table" else set()

    def _check_spelling(self, item: str, column: str, value: str, held: Collection[str]) -> None:
        """Refuse a new item that is probably a known one, written in another way."""
        prefix = column and column + "="
        twin = self._twins.get((column, _likeness(value)))
        if (
            twin
            and _form(twin.removeprefix(prefix)) != _form(value)
            and twin not in held
            and (column or self.data.details.get("format", "Python") != "Python")
        ):
            role = str(self.own.columns.get(column, "category"))
            trust = column_option(column, role) if column else option("layout", self.own.layout or "baskets")
            self.refuse(f"it has {quoted(item)} where the catalogue has {quoted(twin)}. If they differ, pass {trust}")
        unsure = not self.recorded.layout and "ignore_case" not in self.request.stated
        if unsure and (twin := self._folded.get(item.casefold())):
            self.refuse(
                f"it has {quoted(item)} and the catalogue {quoted(twin)}, which does not record whether it merged "
                f"cases. Pass {option('ignore_case', True)} or {option('ignore_case', False)}"
            )

    def _check_parts(self, item: str, column: str, value: str) -> None:
        """Refuse a new item that is probably several known ones, with a separator that was not seen."""
        prefix, items = column and column + "=", self.catalogue.items
        in_lines = self.own.layout == "baskets" and "separator" in self.data.details
        if not (self.own.columns.get(column, SKIP).name == "list" if column else in_lines):
            return
        # Where no row has two items, no separator was found at all.
        lone = not column and len(self.data.indices) <= self.data.lines
        signs = _SIGNS if lone else self._unused_signs
        for sign in signs:
            parts = [prefix + part.strip(" []'\"") in items for part in value.split(sign)]
            if len(parts) > 1 and (all if sign in ", " and not lone else any)(parts):
                advice = column_option(column, f"list:{sign}") if column else option("separator")
                self.refuse(f"{quoted(item)} seems to be several of its items. Pass {advice}, to say what parts them")

    @cached_property
    def _twins(self) -> dict[tuple[str, object], str]:
        pairs = ((self.column_of(item), item) for item in self.catalogue.items)
        twins = {(column, _likeness(value)): item for (column, value), item in pairs}
        return {key: item for key, item in twins.items() if key[1] is not None}

    @cached_property
    def _folded(self) -> dict[str, str]:
        return {item.casefold(): item for item in self.catalogue.items}

    @cached_property
    def _unused_signs(self) -> list[str]:
        return [sign for sign in _SIGNS if not any(sign in self.column_of(item)[1] for item in self.catalogue.items)]

    def with_categories(self, data: DataSet) -> DataSet:
        """Return the rows with the catalogue's columns of categories. Refuse a row with two values of one."""
        columns: dict[str, list[str]] = {}
        if not self.catalogue.categories:
            return data
        for item in data.items:
            if (column := self.column_of(item)[0] or item) in self.catalogue.categories:
                columns.setdefault(column, []).append(item)
        data = with_categories(data, columns) if columns else data
        if self.request.counted and (twice := columns.keys() - data.categories) and not self.own.having("basket"):
            self.refuse(f"a row holds several values of {listed(sorted(twice))}, and each of its own has at most one")
        return data

    def updated(self, unknown: Iterable[str]) -> Recorded:
        """Return the catalogue's reading with what these rows add to it."""
        own, recorded, request = self.own, self.recorded, self.request
        lost = {
            column if (column := self.column_of(item)[0]) and column not in self.roles else item for item in unknown
        }
        if own.layout == "table":
            lost |= {name for name in own.having("skip") if not request.knows(name)}
        # A table's recorded columns need no further note.
        lost -= recorded.columns.keys() if recorded.layout == "table" else set()
        strays = {name: [*recorded.strays.get(name, ()), *words] for name, words in own.strays.items()}
        return replace(
            recorded,
            strays=recorded.strays | strays,
            ignore_case=request.ignore_case or own.ignore_case,
            names=dict(request.names) if recorded.names else {},
            skip_items=[*request.skip_items, *own.skip_items],
            blank=[*recorded.blank, *own.blank],
            group=own.group | dict(request.group),
            date_order=recorded.date_order or own.date_order,
            habits=own.habits | recorded.habits,
            unknown=[*recorded.unknown, *lost],
        )


def _likeness(value: str) -> object:
    """Return what a number or a date keeps when another program saves it, or None for other values."""
    if kind(value) is Kind.DATE:
        return tuple(sorted(int(part) for part in re.findall(r"\d+", value) if int(part)))
    amount = number(value) if kind(value) is Kind.NUMBER else None
    # Beyond this, different codes are one float.
    return amount if amount is not None and abs(amount) < 2**53 else None


def _form(value: str) -> str:
    """Return how a date is written, since 01/02 and 02/01 of one file are two days; any other value as it is."""
    return re.sub(r"\d", "0", value) if kind(value) is Kind.DATE else value
