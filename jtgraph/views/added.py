"""What `add` reports to a person."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from jtgraph.model.errors import counted
from jtgraph.views.text import printable

if TYPE_CHECKING:
    from jtgraph.updating.add_rows import Added
    from jtgraph.updating.sharpness import Sharpness

_NAMES_SHOWN = 8
_REASONS = {
    "fit": "The new rows differ from the old.",
    "new_items": "The new rows hold many items that no tree links.",
    "new_segments": "A new segment has no tree.",
    "sharpness": "The floors have risen to twice those of a fresh run, or more.",
}


def added_view(name: str, report: "Added") -> str:
    verb, has = ("Would add", "would then have") if report.dry_run else ("Added", "now has")
    lines = [f'{verb} {counted(report.added, "row")} to "{printable(name)}", which {has} {report.rows:,}.']
    for noun, names in (("new item", report.new_items), ("new segment", report.new_segments)):
        if names:
            lines.append(f"{counted(len(names), noun)}: {_some(names)}")
    lines += ["", f"{'First family, nats a row':<26}{'old rows':>10}{'new rows':>10}"]
    lines.append(f"{'log-likelihood':<26}{report.old.log_likelihood:>10.3f}{report.new.log_likelihood:>10.3f}")
    lines.append(f"{'gain from links':<26}{report.old.gain:>10.3f}{report.new.gain:>10.3f}")
    if report.sharpness is not None:
        lines += ["", _floors(report.sharpness)]
    lines += ["", _verdict(report)]
    if report.dry_run:
        lines.append("Nothing was changed.")
    return "\n".join(lines)


def _floors(sharpness: "Sharpness") -> str:
    if sharpness.after == 1:
        return "A typical item's pairs are all exact."
    return (
        f"A typical item's pairs are exact or under {sharpness.after:,} rows. That floor was {sharpness.before:,}, "
        f"and a fresh run would have about {sharpness.fresh:,}."
    )


def _verdict(report: "Added") -> str:
    from jtgraph.updating.drift import LEAST_ROWS

    if report.reasons:
        said = " ".join(_REASONS[reason] for reason in report.reasons)
        return f"{said} Bounds still hold, but mining all rows again may tighten them."
    if report.added < LEAST_ROWS:
        return "These rows are too few to say whether they differ from the old. There is no need to mine again."
    return "The trees fit the new rows about as well as can be expected, so there is no need to mine again."


def _some(names: Sequence[str]) -> str:
    return ", ".join([*map(printable, names[:_NAMES_SHOWN]), *(["..."] if len(names) > _NAMES_SHOWN else [])])
