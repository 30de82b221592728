"""What a hand edit broke. The graph is read leniently, so that every fault is reported and not only the first.

`model.consistency` judges the snapshot that results. Each property that repeats what the counts say, and each edge that
repeats a property, is compared here.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from jtgraph.model.consistency import faults, is_count, is_counts, is_names
from jtgraph.model.counts import KeptCounts
from jtgraph.model.errors import OptionError, braces
from jtgraph.model.sizes import SizeCounts
from jtgraph.model.snapshot import Segment, Snapshot
from jtgraph.model.variables import Domain, Variable
from jtgraph.store.connection import Connection, Rows, Run
from jtgraph.store.decode import BrokenError, blanks_of, categories_of, item_floors_of, reading_of, sizes_of
from jtgraph.store.properties import (
    COMPLETE,
    UNFINISHED,
    Head,
    axes_key,
    floors_of,
    is_unedited,
    kept_checksum,
    key_of,
    options_of,
    upgraded,
)
from jtgraph.store.revisions import read_whole
from jtgraph.store.verify_families import (
    Examined,
    differs,
    is_number,
    is_whole,
    read_families,
    unlike,
    wrong_entropy,
    wrong_inclusions,
)

MAX_FAULTS = 200


def verify(connection: Connection, name: str) -> list[str]:
    """Return a sentence for each fault, with causes before their effects as far as that is known."""
    return read_whole(connection, name, faults_under)


def faults_under(run: Run, head: Head) -> list[str]:
    found = _faults(run, head)
    more = len(found) - MAX_FAULTS
    return found if more <= 0 else [*found[:MAX_FAULTS], f"there are {more:,} more faults."]


def _faults(run: Run, head: Head) -> list[str]:
    if not isinstance(head.get("id"), str):
        return ["the catalogue has lost its id, by which its nodes are found."]
    whole = _read(run, head)
    segments = []
    for row in run("read_segments", catalogue=head["id"]):
        name, split = row["head"].get("segment"), row["head"].get("split")
        if not row["published"]:
            if head.get("status") == COMPLETE:
                whole.causes.append(f'segment "{name}" has lost its HAS_SEGMENT edge.')
        elif not isinstance(name, str) or not is_count(split) or not is_count(row["head"].get("position")):
            whole.causes.append(f'segment "{name}" has lost its name, its split or its position.')
        else:
            part = _read(run, row["head"])
            whole.causes += [f'segment "{name}": {fault}' for fault in part.causes]
            whole.effects += [f'segment "{name}": {fault}' for fault in part.effects]
            segments += [Segment(name, part.snapshot, split)] if part.snapshot else []
    judged = faults(replace(whole.snapshot, segments=tuple(segments))) if whole.snapshot else ()
    return list(dict.fromkeys([*whole.causes, *judged, *whole.effects]))


def _read(run: Run, head: Head) -> Examined:
    head = upgraded(head)
    part = Examined(causes=list(_head_faults(head)))
    if not is_count(head.get("rows")) or "id" not in head:
        return part
    rows, scope = head["rows"], {"catalogue": head["id"]}
    item_nodes = run("verify_items", **scope)
    items = _items(item_nodes, head, part)
    item_nodes = list({node["name"]: node for node in item_nodes if node["name"] in items}.values())
    domain = _domain(run("verify_variables", **scope), head, part)
    families = read_families(run("verify_families", **scope), run("verify_links", **scope), head, domain, part)
    nodes = _itemsets(run("verify_itemsets", **scope), rows, domain, part)
    candidates = {tuple(node["items"]): node["count"] for node in nodes if node["candidate"]}
    if is_count(head.get("candidates")) and len(candidates) > head["candidates"]:
        part.causes.append(f"there are {len(candidates):,} candidates, but only {head['candidates']:,} were stored.")
    counts = replace(_kept(nodes, head, part), item_floors=_item_floors(item_nodes, head, part))
    sizes = _sizes(item_nodes, head, part)
    part.snapshot = Snapshot(
        rows,
        items,
        families=families,
        candidates=candidates,
        counts=counts,
        domain=domain,
        sizes=sizes,
    )
    for family in families:
        if all(is_whole(clique) for clique in family.tree.cliques):
            part.effects += wrong_inclusions(family, nodes) if not domain else ()
            part.effects += wrong_entropy(family, part.snapshot) if not part.causes else ()
    return part


def _head_faults(head: Head) -> Iterator[str]:
    fits = dict.fromkeys(("rows", "items", "candidates", "kept", "variables"), is_count) | {
        "floors": is_counts,
        "status": lambda value: value in (COMPLETE, UNFINISHED),
        "items_complete": lambda value: isinstance(value, bool),
        "candidates_complete": lambda value: isinstance(value, bool),
        "fingerprints": is_names,
        "smoothing": lambda value: is_number(value) and value >= 0,
    }
    for key, fit in fits.items():
        if not fit(head.get(key)):
            yield f'the property "{key}" of the catalogue is {"missing" if key not in head else repr(head[key])}.'
    if not is_unedited(head):
        yield (
            "the catalogue does not fit its checksum: its floors, its rows, its threshold, its blanks, its classes "
            "of sizes, or the recorded size or completeness of its lists was changed."
        )
    for key, read in (("categories", categories_of), ("reading", reading_of), ("blanks", blanks_of)):
        try:
            read(head)
        except (TypeError, ValueError):
            yield f'the property "{key}" of the catalogue is not the JSON that was stored.'
    try:
        options_of(head)
    except OptionError as error:
        yield f"the recorded options are broken: {error}"
    except (LookupError, TypeError, ValueError):
        yield "the recorded options are broken: an option_ property is missing, unknown or of the wrong type."


def _items(nodes: Rows, head: Head, part: Examined) -> dict[str, int]:
    if is_count(head.get("items")) and len(nodes) != head["items"]:
        change = "deleted" if len(nodes) < head["items"] else "added"
        part.causes.append(f"there are {len(nodes):,} items, but {head['items']:,} were stored: an item was {change}.")
    items: dict[str, int] = {}
    for node in nodes:
        name, count = node["name"], node["count"]
        if not isinstance(name, str):
            part.causes.append(f"an item with the count {count} has no name.")
        elif name in items:
            part.causes.append(f'two items have the name "{name}".')
        elif not is_count(count):
            part.causes.append(f'item "{name}" has {"no count" if count is None else f"the count {count!r}"}.')
        else:
            items[name] = count
            if node["catalogue"] != head["id"]:
                part.causes.append(f'item "{name}" carries the id of another catalogue.')
            part.effects += differs(f'item "{name}"', "frequency", node["frequency"], count / max(head["rows"], 1))
    return dict(sorted(items.items()))


def _item_floors(nodes: Rows, head: Head, part: Examined) -> dict[str, tuple[int, ...]]:
    floors: dict[str, tuple[int, ...]] = {}
    for node in nodes:
        if node["floors"] is None:
            continue
        name = node["name"]
        try:
            floors |= item_floors_of(head, [[name, node["floors"], node["floors_checksum"]]], {name: node["count"]})
        except BrokenError:
            part.effects.append(f'the floors of item "{name}" do not fit their checksum and its count.')
    return floors


def _sizes(nodes: Rows, head: Head, part: Examined) -> SizeCounts | None:
    try:
        return sizes_of(head, [[node["name"], node["size_counts"]] for node in nodes])
    except BrokenError as error:
        part.causes.append(str(error))
        return None


def _domain(nodes: Rows, head: Head, part: Examined) -> Domain:
    if is_count(stored := head.get("variables", 0)) and len(nodes) != stored:
        part.causes.append(f"there are {len(nodes):,} variables, but {stored:,} were stored.")
    variables = []
    for node in nodes:
        what = f'variable "{node["name"]}"'
        if isinstance(node["name"], str) and is_names(node["items"]) and isinstance(node["missing"], bool):
            variables.append(Variable(node["name"], tuple(node["items"]), node["missing"]))
            if node["catalogue"] != head["id"]:
                part.causes.append(f"{what} carries the id of another catalogue.")
            if node["axes_key"] != axes_key([node["name"]]):
                part.causes.append(f"{what} has lost its axes_key.")
            part.causes += unlike(what, "HAS_VALUE", node["values"], node["items"])
        else:
            part.causes.append(f"{what} has lost its name, its items or its property missing.")
    return Domain(variables)


def _kept(nodes: Rows, head: Head, part: Examined) -> KeptCounts:
    kept = {tuple(node["items"]): node["count"] for node in nodes if node["kept"]}
    if is_count(stored := head.get("kept", 0)) and len(kept) != stored:
        change = "deleted" if len(kept) < stored else "added"
        part.causes.append(f"there are {len(kept):,} kept counts, but {stored:,} were stored: one was {change}.")
    elif kept and kept_checksum(kept) != head.get("kept_checksum"):
        part.effects.append("the kept counts do not fit their checksum: one was changed.")
    return KeptCounts(kept, floors_of(head) if is_counts(head.get("floors")) else {})


def _itemsets(nodes: Rows, rows: int, domain: Domain, part: Examined) -> Rows:
    """Return those that have items and a count."""
    readable = []
    for node in nodes:
        if not is_names(node["items"]):
            part.causes.append(f"the itemset that CONTAINS {braces(sorted(map(str, node['contains'])))} has no items.")
            continue
        what = f"itemset {braces(node['items'])}"
        if not is_count(node["count"]):
            part.causes.append(f"{what} has no count, or one that is no number of rows.")
            continue
        readable.append(node)
        part.effects += differs(what, "size", node["size"], len(node["items"]))
        part.effects += differs(what, "frequency", node["frequency"], node["count"] / max(rows, 1))
        part.effects += unlike(what, "CONTAINS", node["contains"], node["items"])
        if node["key"] != key_of(node["items"]) or (
            domain and node["axes_key"] != axes_key(domain.axes(node["items"]))
        ):
            part.causes.append(f"{what} has lost the key or the catalogue's id by which it is found.")
        if node["candidate"] > 1 or node["kept"] > 1 or len(set(node["ranks"])) < len(node["ranks"]):
            part.causes.append(f"{what} has a HAS_COUNT, HAS_CANDIDATE or INCLUDES edge twice.")
    copies = Counter(tuple(node["items"]) for node in readable)
    part.causes += [f"itemset {braces(items)} has {times} nodes." for items, times in copies.items() if times > 1]
    return readable
