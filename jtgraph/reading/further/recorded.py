"""The recorded reading: the choices by which a file became rows, as a catalogue keeps them for further files.

It holds what gives the rows their meaning. A path, an encoding, a packing and the order of rows belong to one file, and
are not in it. Further files may have their columns in any order.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any, get_args, get_origin

from jtgraph.model.errors import InputError, counted, listed, quoted
from jtgraph.reading.roles import ITEM_ROLES, LAYOUTS, UNREAD, Role

_SENTENCES = {
    "baskets": "Each line lists the items of one basket.",
    "long": "Each line names a basket and one of its items.",
    "table": "The data is a table, whose columns make the items.",
    "basket": "Lines that agree in {} make one row.",
    "item": "The items are named in {}.",
    "flag": "A yes or a no is read from {}.",
    "quantity": "An item is present when the number in {} is above 0.",
    "category": "Each value of {} is an item.",
    "list": "A cell of {} lists several values.",
    "cuts": "The numbers in {} are cut into ranges.",
    "weight": "Each line stands for as many rows as {} says.",
    "id": "The rows' names in {} are left out.",
    "skip": "The values of {} are left out.",
}


@dataclass(frozen=True)
class Recorded:
    layout: str = ""
    """Empty for a catalogue that did not record how it was mined."""
    header: bool = False
    subheadings: list[str] = field(default_factory=list)
    """The cells of the header's further lines."""
    columns: dict[str, Role] = field(default_factory=dict)
    """Each column's role, with its cuts or the separator of its lists."""
    order: list[str] = field(default_factory=list)
    """A table's columns as its first file had them, unless that is by name. Only a sample follows it."""
    strays: dict[str, list[str]] = field(default_factory=dict)
    """The words among a column's flags or numbers that were read as absent."""
    separator: str | None = None
    """One that could not be detected in a short file."""
    padding: str = ""
    keep_empty: bool = False
    ignore_case: bool = False
    transpose: bool = False
    by: str = ""
    date_order: str = ""
    weight: str = ""
    only: list[str] = field(default_factory=list)
    names: dict[str, str] = field(default_factory=dict)
    group: dict[str, str] = field(default_factory=dict)
    habits: dict[str, str] = field(default_factory=dict)
    """How the file was written, wherever a shorter one might leave that open."""
    skip_items: list[str] = field(default_factory=list)
    missing: str = "absent"
    blank: list[str] = field(default_factory=list)
    unknown: list[str] = field(default_factory=list)
    """Columns and items that added rows brought, but that were not counted in all the rows."""

    def to_json(self) -> dict[str, Any]:
        """Return what differs from the defaults, sorted, so that equal choices give equal bytes."""
        values, usual = vars(self), vars(Recorded())
        chosen = {key: value for key, value in sorted(values.items()) if value != usual[key]}
        return {key: value if key == "order" else _sorted(value) for key, value in chosen.items()}

    @classmethod
    def from_json(cls, values: Mapping[str, Any] | None) -> "Recorded":
        """Return a stored reading, which anyone may have edited, or refuse it."""
        values = {} if values is None else values
        types = {own.name: own.type for own in fields(cls)}
        wrong = (
            [str(key) for key in values if not _is_of(types.get(key), values[key])]
            if isinstance(values, Mapping)
            else ["all"]
        )
        if not wrong:
            columns = {name: Role.parse(role) for name, role in values.get("columns", {}).items()}
            recorded = cls(**{**values, "columns": columns})
            wrong = [str(role) for role in columns.values() if not _is_role(role)]
            wrong += [recorded.layout] * (recorded.layout not in ("", *LAYOUTS))
            wrong += ["missing"] * (recorded.missing not in ("absent", "unknown"))
            if not wrong:
                return recorded
        raise InputError(
            f"the catalogue's record of how its data was read is damaged at {listed(wrong)}, or comes from a later "
            "release of jtgraph. Upgrade, or mine the data again."
        )

    def having(self, *roles: str) -> list[str]:
        return sorted(name for name, role in self.columns.items() if role.name in roles)


def _sorted(value: Any) -> Any:
    if isinstance(value, Role):
        return str(value)
    if isinstance(value, dict):
        return {key: _sorted(inner) for key, inner in sorted(value.items())}
    return sorted(set(value)) if isinstance(value, list) else value


def _is_of(wanted: Any, value: Any) -> bool:
    origin, inner = get_origin(wanted), get_args(wanted)
    if origin is dict:
        return isinstance(value, Mapping) and all(
            isinstance(key, str) and _is_of(inner[1], own) for key, own in value.items()
        )
    if origin is list:
        return isinstance(value, list | tuple) and all(isinstance(own, str) for own in value)
    return wanted is not None and isinstance(value, str if wanted is Role else wanted)


def _is_role(role: Role) -> bool:
    return bool(role.cuts) if role.name == "cuts" else role.name in (*ITEM_ROLES, *UNREAD)


def describe_reading(reading: Mapping[str, Any] | None) -> list[str]:
    """Return a recorded reading as plain sentences, or none if there is no reading.

    >>> describe_reading({"layout": "table", "columns": {"age": "cuts:18,65"}})
    ['The data is a table, whose columns make the items.', 'The numbers in "age" are cut into ranges.']
    """
    recorded = Recorded.from_json(reading)
    sentences = []
    for key, sentence in _SENTENCES.items():
        columns = [] if key == "item" and recorded.layout == "baskets" else recorded.having(key)
        if columns or key == recorded.layout:
            sentences.append(sentence.format(listed(columns) if len(columns) < 5 else counted(len(columns), "column")))
    options = (
        (recorded.transpose, "The file has a line for each item, and a column for each row."),
        (recorded.weight and not recorded.having("weight"), "Each line stands for as many rows as its weight says."),
        (recorded.only, f"Only lines with {listed(recorded.only)} add an item."),
        (recorded.by, f"{quoted(recorded.by)} is kept apart from the items."),
        (recorded.names, "The items take their names from a second file."),
        (recorded.group, "Each item counts as its group, which a second file gives."),
        (recorded.ignore_case, "Names that differ only in case are merged."),
        (recorded.keep_empty, "A blank line is a row with no items."),
        (recorded.missing == "unknown", "A blank cell is unknown, and is counted as an item such as age=?."),
        (recorded.blank, f"These values are blanks: {listed(recorded.blank)}."),
        (recorded.skip_items, f"These items are left out: {listed(recorded.skip_items)}."),
    )
    return sentences + [sentence for chosen, sentence in options if chosen]
