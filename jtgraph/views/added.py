"""What `add` reports to a person."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from jtgraph.model.errors import counted
from jtgraph.views.text import printable

if TYPE_CHECKING:
    from jtgraph.updating.add_rows import Added

_NAMES_SHOWN = 8


def added_view(name: str, report: "Added") -> str:
    verb, has = ("Would add", "would then have") if report.dry_run else ("Added", "now has")
    lines = [f'{verb} {counted(report.added, "row")} to "{printable(name)}", which {has} {report.rows:,}.']
    for noun, names in (("new item", report.new_items), ("new segment", report.new_segments)):
        if names:
            lines.append(f"{counted(len(names), noun)}: {_some(names)}")
    lines += ["", f"{'First family, nats a row':<26}{'old rows':>10}{'new rows':>10}"]
    lines.append(f"{'log-likelihood':<26}{report.old.log_likelihood:>10.3f}{report.new.log_likelihood:>10.3f}")
    lines.append(f"{'gain from links':<26}{report.old.gain:>10.3f}{report.new.gain:>10.3f}")
    if report.mine_again:
        verdict = "The new rows differ from the old. Bounds still hold, but mining all rows again may tighten them."
    else:
        verdict = "The trees fit the new rows about as well as can be expected, so there is no need to mine again."
    return "\n".join([*lines, "", verdict, *(["Nothing was changed."] if report.dry_run else [])])


def _some(names: Sequence[str]) -> str:
    return ", ".join([*map(printable, names[:_NAMES_SHOWN]), *(["..."] if len(names) > _NAMES_SHOWN else [])])
