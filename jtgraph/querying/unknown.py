"""Items in new rows that a catalogue has never seen."""

from jtgraph.model.dataset import DataSet
from jtgraph.model.errors import notice
from jtgraph.model.snapshot import Snapshot

_NAMES_SHOWN = 5


def unknown_items(whole: Snapshot, data: DataSet) -> dict[str, int]:
    """With the rows that hold each, commonest first. The user is told that they are left out."""
    held = sorted(zip(data.items, data.counts.tolist(), strict=True), key=lambda pair: -pair[1])
    unknown = {item: count for item, count in held if count and item not in whole.items}
    if not unknown:
        return unknown
    if not any(item in whole.items for item in data.items):
        notice("the catalogue knows none of these items. If the file was misread, check it with `jtgraph inspect`.")
    names = ", ".join(f'"{item}"' for item in list(unknown)[:_NAMES_SHOWN])
    more = " and more" if len(unknown) > _NAMES_SHOWN else ""
    number = "1 item is" if len(unknown) == 1 else f"{len(unknown):,} items are"
    notice(f"{number} unknown to the catalogue, and left out of the score: {names}{more}.")
    return unknown
