"""What a catalogue expects of further rows: the caller's options, joined with its reading and its items."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from itertools import filterfalse, starmap
from typing import NoReturn

from jtgraph.model.errors import OptionError, listed, notice, option, quoted
from jtgraph.model.snapshot import Snapshot
from jtgraph.reading.cells import stem
from jtgraph.reading.further.recorded import Recorded
from jtgraph.reading.lookups import with_lookups
from jtgraph.reading.names import distinct_names
from jtgraph.reading.read_options import ReadOptions

AGAIN = "Or mine all the rows again."


@dataclass(frozen=True)
class FurtherOptions(ReadOptions):
    recorded: Recorded = field(default_factory=Recorded)
    """The reading that these rows must agree with."""
    counted: bool = False
    """Whether the rows will be counted into the catalogue, so that a doubt must stop them."""
    stated: Collection[str] = ()
    """The keywords that the caller gave."""
    absent: tuple[str, ...] = ()
    """The catalogue's columns, or patterns of them, of which the caller says that no row has an item."""

    @property
    def is_first(self) -> bool:
        return False

    def knows(self, column: str) -> bool:
        """Whether some known item comes from a table's column of this name."""
        return column in self.known or column in self.known_values

    @cached_property
    def known_values(self) -> dict[str, set[str]]:
        """For each column that known items of the form `column=value` may come from, those values."""
        values: dict[str, set[str]] = {}
        for name in self.known:
            for column, value in splits(name):
                values.setdefault(column, set()).add(value)
        return values

    @cached_property
    def known_stems(self) -> set[str | None]:
        """What stands before the number in the known items that are serials."""
        return set(map(stem, self.known))


def splits(item: str) -> list[tuple[str, str]]:
    """Return each way to read an item as `column=value`."""
    return [(item[: equals.start()], item[equals.end() :]) for equals in re.finditer("=", item)] if "=" in item else []


def merged_options(given: ReadOptions, catalogue: Snapshot, stated: Collection[str], *, scored: bool) -> FurtherOptions:
    """Return the caller's options together with the catalogue's reading. Refuse one that contradicts it.

    `stated` are the keywords that were given, and rows that are only `scored` change no count.
    """
    recorded = Recorded.from_json(catalogue.reading)
    items = dict.fromkeys(filterfalse(catalogue.blanks.items.__contains__, catalogue.items))

    if given.lookups:
        keys = {*items, *recorded.names, *recorded.group}
        given = with_lookups(given, keys, recorded.having("item", "list"), dict(recorded.habits))
    if not scored:
        check_blanks(given.missing, given.blank, recorded, items)
        check_options(given, recorded, items, stated)
    names, skipped = _merged_names(given, recorded, items), {*given.skip_items, *recorded.skip_items}
    group = dict(given.group) | recorded.group
    absent = tuple(name for name, role in given.columns.items() if role.name == "absent")
    return replace(
        FurtherOptions(**{own.name: getattr(given, own.name) for own in fields(given)}),
        columns={name: role for name, role in given.columns.items() if name not in absent},
        absent=absent,
        ignore_case=given.ignore_case or recorded.ignore_case,
        keep_empty=given.keep_empty if "keep_empty" in stated else recorded.keep_empty,
        transpose=given.transpose if "transpose" in stated else recorded.transpose,
        by=given.by if "by" in stated else _usual_by(catalogue, recorded),
        by_optional=scored or catalogue.options.by is None,
        names=names,
        group=group,
        habits=recorded.habits,
        skip_items=tuple(sorted(skipped)),
        missing=given.missing or recorded.missing,
        blank=(*recorded.blank, *given.blank),
        date_order=recorded.date_order,
        usual_columns=recorded.columns if recorded.header else {},
        usual_separator=recorded.separator,
        known=_known({*items, *skipped}, group, names),
        recorded=recorded,
        counted=not scored,
        stated=stated,
    )


def _usual_by(catalogue: Snapshot, recorded: Recorded) -> str | None:
    """Return the column that the catalogue is split by, or that its reading kept apart from the items."""
    return catalogue.options.by or recorded.by or None


def _known(items: set[str], *lookups: Mapping[str, str]) -> frozenset[str]:
    """Return the items with all that they go by in a file, such as a group's members and their ids."""
    for lookup in lookups:
        items |= {key for key, value in lookup.items() if value in items}
    return frozenset(items)


def _merged_names(given: ReadOptions, recorded: Recorded, items: Collection[str]) -> dict[str, str]:
    new = {key: name for key, name in given.names.items() if key not in recorded.names and key not in items}
    if not recorded.names and not new.keys() >= given.names.keys():
        contradicts("names", "its items go by the ids")
    if changed := [key for key, name in given.names.items() if recorded.names.get(key, name) != name]:
        example = quoted(recorded.names[changed[0]])
        notice(f"the catalogue keeps its own names for {listed(changed)}, such as {example}.")
    return recorded.names | distinct_names(new, taken=recorded.names.values())


def check_options(given: ReadOptions, recorded: Recorded, items: Collection[str], stated: Collection[str]) -> None:
    """Refuse options that would name or leave out items otherwise than the catalogue does."""
    if "ignore_case" in stated and recorded.ignore_case and not given.ignore_case:
        contradicts("ignore_case", "it merges names that differ only in case")
    if given.ignore_case and len(set(map(str.casefold, items))) < len(items):
        contradicts("ignore_case", "it keeps apart items that differ only in case")
    _check_groups(given.group, recorded, items)
    fold = str.casefold if given.ignore_case or recorded.ignore_case else str
    skipped = {fold(recorded.names.get(name, name)) for name in set(given.skip_items) - set(recorded.skip_items)}
    skipped |= {fold(group) for item, group in recorded.group.items() if fold(item) in skipped}
    if not skipped.isdisjoint(map(fold, items)):
        contradicts("skip_items", f"it counts {listed(item for item in items if fold(item) in skipped)}")


def _check_groups(groups: Mapping[str, str], recorded: Recorded, items: Collection[str]) -> None:
    """Refuse groups that would count an item under another name than the catalogue does."""
    if groups and not recorded.group:
        contradicts("group", "it counts its items singly")
    for item, group in groups.items():
        name = recorded.names.get(item, item)
        counted_as = recorded.group.get(item) or (name if name in items else group)
        if counted_as != group:
            contradicts("group", f"it counts {quoted(item)} as {quoted(counted_as)}")


def check_blanks(missing: str | None, codes: Collection[str], recorded: Recorded, items: Collection[str]) -> None:
    """Refuse options that would count blank cells otherwise than the catalogue does."""
    if missing not in (None, recorded.missing):
        contradicts("missing", f"its blanks are {recorded.missing}")
    new = ReadOptions(blank=tuple(code for code in codes if code not in recorded.blank))
    if new.blank and (values := [item for item in items if any(starmap(new.is_blank_code, splits(item)))]):
        contradicts("blank", f"it counts {listed(values)}")


def contradicts(keyword: str, reason: str) -> NoReturn:
    raise OptionError(f"{option(keyword)} contradicts how the catalogue was read: {reason}. Leave it out. {AGAIN}")
