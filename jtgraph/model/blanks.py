"""The blank cells of a table, and what they were taken to mean."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from jtgraph.model.errors import InputError


@dataclass(frozen=True)
class Blanks:
    """How many rows left each column blank. The graph and dumps hold it as its JSON."""

    rows: Mapping[str, int] = field(default_factory=dict)
    """By column, for those that have any blank."""
    unknown: bool = False
    """Whether a blank means that the value is not known. Otherwise it means that the column's items are absent."""

    def to_json(self) -> dict[str, Any]:
        return {"rows": {column: int(rows) for column, rows in sorted(self.rows.items())}, "unknown": self.unknown}

    @classmethod
    def from_json(cls, value: object) -> "Blanks":
        """Return what `to_json` wrote. It checks every type, since the stored text may have been edited."""
        match value:
            case {"rows": dict(rows), "unknown": bool(unknown)} if all(type(n) is int and n > 0 for n in rows.values()):
                return cls(rows, unknown)
        raise InputError(f'"blanks" cannot be {str(value)[:60]}.')
