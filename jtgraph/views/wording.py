"""Numbers in words, the same in the terminal and on the page."""

from jtgraph.model.errors import counted
from jtgraph.model.snapshot import Overview
from jtgraph.model.tree import Round


def percent(share: float) -> str:
    """Never 0% or 100% for a share that is not exactly so."""
    if 0 < share < 0.0001:
        return "<0.01%"
    if 0.9995 <= share < 1:
        return ">99.9%"
    return f"{100 * share:.{3 if share >= 0.1 else 2}g}%"


def ratio(lift: float) -> str:
    """With a further digit near 1, where the sign would be lost."""
    if lift >= 10 or lift == 0:
        return f"{lift:,.0f}"
    return f"{lift:.2f}" if lift < 1.1 else f"{lift:.1f}"


def nats(weight: float) -> str:
    return f"{weight:.4f}" if weight >= 0.001 or not weight else f"{weight:.5f}" if weight >= 1e-5 else f"{weight:.0e}"


def size_of(overview: Overview) -> str:
    snapshot = overview.base
    parts = [counted(snapshot.rows, "row"), counted(len(snapshot.items), "item")]
    parts.append(counted(len(overview.figures), "family"))
    if snapshot.segments:
        splits = len({segment.split for segment in snapshot.segments})
        parts.append(counted(len(snapshot.segments), "segment") + (f" in {splits} splits" if splits > 1 else ""))
    return ", ".join(parts + ([] if snapshot.finished else ["unfinished"]))


def round_change(step: Round) -> str:
    added = "+" + counted(len(step.links), "link")
    return f"refinement, {added}, -{len(step.unlinked):,}" if step.refined else added
