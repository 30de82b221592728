"""What a hand edit broke. The raw graph is read leniently into a snapshot, which `model.checks` then judges.

Each property that repeats what the counts say, and each edge that repeats a property, is compared here.
"""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from jtgraph.model.consistency import braces, faults, is_count, is_names
from jtgraph.model.errors import OptionError
from jtgraph.model.snapshot import Segment, Snapshot
from jtgraph.model.table import Itemset, Table
from jtgraph.model.tree import Family, JunctionTree
from jtgraph.store.connection import Connection, Rows, Run
from jtgraph.store.heads import COMPLETE, UNFINISHED, Head, options_of
from jtgraph.store.raw import differs, is_number, is_whole, unlike
from jtgraph.store.raw_families import read_families
from jtgraph.store.revisions import read_whole

MAX_FAULTS = 200


def verify(connection: Connection, name: str) -> list[str]:
    """A sentence for each fault, with causes before their effects as far as that is known."""
    return read_whole(connection, name, faults_under)


def faults_under(run: Run, head: Head) -> list[str]:
    found = _faults(run, head)
    more = len(found) - MAX_FAULTS
    return found if more <= 0 else [*found[:MAX_FAULTS], f"there are {more:,} more faults."]


@dataclass
class _Part:
    """One `:JtCatalogue` node, read."""

    snapshot: Snapshot | None = None
    causes: list[str] = field(default_factory=list)
    effects: list[str] = field(default_factory=list)
    """Faults in what follows from the counts. One changed count can bring many."""


def _faults(run: Run, head: Head) -> list[str]:
    if not isinstance(head.get("id"), str):
        return ["the catalogue has lost its id, by which its nodes are found."]
    whole = _read(run, head)
    segments = []
    for row in run("read_segments", catalogue=head["id"]):
        name, split = row["head"].get("segment"), row["head"].get("split")
        if not row["published"]:
            whole.causes += [f'segment "{name}" has lost its HAS_SEGMENT edge.'] * (head.get("status") == COMPLETE)
        elif not isinstance(name, str) or not is_count(split) or not is_count(row["head"].get("position")):
            whole.causes.append(f'segment "{name}" has lost its name, its split or its position.')
        else:
            part = _read(run, row["head"])
            whole.causes += [f'segment "{name}": {fault}' for fault in part.causes]
            whole.effects += [f'segment "{name}": {fault}' for fault in part.effects]
            segments += [Segment(name, part.snapshot, split)] if part.snapshot else []
    judged = faults(replace(whole.snapshot, segments=tuple(segments))) if whole.snapshot else ()
    return list(dict.fromkeys([*whole.causes, *judged, *whole.effects]))


def _read(run: Run, head: Head) -> _Part:
    part = _Part(causes=list(_head_faults(head)))
    if not is_count(head.get("rows")) or "id" not in head:
        return part
    rows, scope = head["rows"], {"catalogue": head["id"]}
    items = _items(run("verify_items", **scope), head, part)
    families = read_families(
        run("verify_families", **scope), run("verify_links", **scope), head, part.causes, part.effects
    )
    nodes = _itemsets(run("verify_itemsets", **scope), rows, part)
    candidates = {tuple(node["items"]): node["count"] for node in nodes if node["candidate"]}
    if is_count(head.get("candidates")) and len(candidates) > head["candidates"]:
        part.causes.append(f"there are {len(candidates):,} candidates, but only {head['candidates']:,} were stored.")
    part.snapshot = Snapshot(rows, items, families=families, candidates=candidates)
    for family in families:
        if all(is_whole(clique) for clique in family.tree.cliques):
            part.effects += _included(family, nodes)
            part.effects += _entropy(family, part.snapshot) if not part.causes else ()
    return part


def _head_faults(head: Head) -> Iterator[str]:
    fits = dict.fromkeys(("rows", "items", "candidates"), is_count) | {
        "status": lambda value: value in (COMPLETE, UNFINISHED),
        "items_complete": lambda value: isinstance(value, bool),
        "candidates_complete": lambda value: isinstance(value, bool),
        "fingerprints": is_names,
        "smoothing": lambda value: is_number(value) and value >= 0,
    }
    for key, fit in fits.items():
        if not fit(head.get(key)):
            yield f'the property "{key}" of the catalogue is {"missing" if key not in head else repr(head[key])}.'
    try:
        options_of(head)
    except OptionError as error:
        yield f"the recorded options are broken: {error}"
    except (LookupError, TypeError, ValueError):
        yield "the recorded options are broken: an option_ property is missing, unknown or of the wrong type."


def _items(nodes: Rows, head: Head, part: _Part) -> dict[str, int]:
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
            part.causes += [f'item "{name}" carries the id of another catalogue.'] * (node["catalogue"] != head["id"])
            part.effects += differs(f'item "{name}"', "frequency", node["frequency"], count / max(head["rows"], 1))
    return dict(sorted(items.items()))


def _itemsets(nodes: Rows, rows: int, part: _Part) -> Rows:
    """Those that have items and a count."""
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
        if node["candidate"] > 1 or len(set(node["ranks"])) < len(node["ranks"]):
            part.causes.append(f"{what} has a HAS_CANDIDATE or INCLUDES edge twice.")
    copies = Counter(tuple(node["items"]) for node in readable)
    part.causes += [f"itemset {braces(items)} has {times} nodes." for items, times in copies.items() if times > 1]
    return readable


def _included(family: Family, nodes: Rows) -> Iterator[str]:
    # As a forest of lone cliques, so that broken JOINS hide no itemset.
    lone = JunctionTree(family.tree.cliques, (-1,) * len(family.tree.cliques))
    expected = dict(lone.itemsets())
    found: dict[Itemset, int] = {tuple(node["items"]): node["count"] for node in nodes if family.rank in node["ranks"]}
    for itemset in sorted(expected.keys() - found.keys()):
        yield f"family {family.rank} has lost its INCLUDES edge to itemset {braces(itemset)}."
    for itemset, count in found.items():
        if itemset not in expected:
            yield f"family {family.rank} INCLUDES itemset {braces(itemset)}, which lies in none of its cliques."
        elif count != expected[itemset]:
            yield (
                f"itemset {braces(itemset)} has the count {count:,}, but the cliques of family {family.rank} "
                f"give {expected[itemset]:,}."
            )


def _entropy(family: Family, snapshot: Snapshot) -> Iterator[str]:
    tree = family.tree
    terms = [clique.entropy - clique.marginal(tree.separator(i)).entropy for i, clique in enumerate(tree.cliques)]
    lone = (item for item in snapshot.items if item not in tree.topmost and snapshot.items[item] <= snapshot.rows)
    terms += [Table.of_item(item, snapshot.items[item], snapshot.rows).entropy for item in lone]
    if family.rounds:
        yield from differs(f"family {family.rank}", "entropy", family.entropy, math.fsum(terms), within=1e-7)
