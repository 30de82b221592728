"""From the graph to model values. What a hand edit has evidently broken is refused."""

import json
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from operator import itemgetter
from typing import Any

import numpy as np

from jtgraph.model.blanks import Blanks
from jtgraph.model.claims import Claim, disagreements, wrong_margins
from jtgraph.model.consistency import checked_sizes, faults, is_count, is_names, running_intersection, wrong_variables
from jtgraph.model.counts import KeptCounts
from jtgraph.model.errors import InputError, JtgraphError, OptionError, StoreError, braces, notice, option
from jtgraph.model.itemset_lists import closed_part, contradiction
from jtgraph.model.options import Options
from jtgraph.model.sizes import SizeCounts
from jtgraph.model.snapshot import Cut, Figures, Overview, Segment, Snapshot
from jtgraph.model.table import Itemset, Table, count_cells
from jtgraph.model.tree import Family, JunctionTree, Link, Pair, Round
from jtgraph.model.variables import ITEMS_ONLY, Domain, Variable
from jtgraph.store.connection import Rows, Run
from jtgraph.store.properties import (
    OPTION,
    Head,
    axes_key,
    floors_checksum,
    floors_of,
    format_of,
    is_finished,
    is_unedited,
    kept_checksum,
    key_of,
    options_of,
    upgraded,
)

Lines = Sequence[Sequence[Any]]
"""Values in the order that a statement lists them."""

ALL_FAMILIES = 2**63 - 1


class BrokenError(ValueError):
    """The graph holds what jtgraph never writes."""


@contextmanager
def refusing_broken(name: str) -> Iterator[None]:
    """Turn the errors of decoding into one that says what to do."""
    try:
        yield
    except (LookupError, TypeError, ValueError) as error:
        if isinstance(error, JtgraphError) and not isinstance(error, OptionError):
            raise
        fault = error if isinstance(error, BrokenError) else "a property is missing, or holds the wrong kind of value."
        raise StoreError(
            f'catalogue "{name}" was changed by hand, so its answers could be wrong: {fault} '
            f"`jtgraph verify` lists all that is broken; `mine` or `load` with {option('replace', True)} mends it."
        ) from error


def read_snapshot(run: Run, name: str, head: Head, *, families: int = ALL_FAMILIES, lists: bool = True) -> Snapshot:
    """Return all that hangs from one `:JtCatalogue` node, checked. The caller sees to it that nothing changes.

    Without `lists`, the kept counts and the candidates are left out.
    """

    def read(part: Head) -> Snapshot:
        bare = _bare(run, part)
        whole = replace(bare, families=_families(run, part, bare.domain, 1, families))
        return _with_lists(run, name, part, whole) if lists else whole

    with refusing_broken(name):
        segments = tuple(Segment(s["segment"], read(s), s["split"]) for s in read_segments(run, head))
        return _checked(replace(read(head), segments=segments))


def read_overview(run: Run, name: str, head: Head, rank: int) -> Overview:
    """Return the family of this rank, and only the figures of the others."""
    base = read_snapshot(run, name, head, families=0, lists=False)
    figures = tuple(map(_figures, run("read_figures", catalogue=head["id"])))
    _check_ranks([entry.rank for entry in figures])
    if not 1 <= rank <= len(figures):
        return Overview(base, figures, None)
    (family,) = _families(run, head, base.domain, rank, rank)
    # The checks expect ranks from 1, so families with no links stand in for those that were not read.
    earlier = (Family(number, (Round(1, 0, 0, ()),), JunctionTree()) for number in range(1, rank))
    _checked(replace(base, families=(*earlier, family), segments=()))
    return Overview(base, figures, family)


def read_segments(run: Run, head: Head) -> list[Head]:
    return [row["head"] for row in run("read_segments", catalogue=head["id"]) if row["published"]]


def read_items(run: Run, head: Head) -> dict[str, int]:
    items = _items(run("read_items", catalogue=head["id"])[0]["items"], head["rows"])
    if len(items) != head["items"]:
        raise BrokenError(f"it has {len(items):,} items, and had {head['items']:,}.")
    return items


def check_head(head: Head) -> None:
    if not is_unedited(head):
        raise BrokenError("its rows, floors or threshold are not those that were stored.")


def categories_of(head: Head) -> dict[str, tuple[str, ...]]:
    found = json.loads(upgraded(head).get("categories") or "{}")
    if not isinstance(found, dict) or not all(map(is_names, found.values())):
        raise BrokenError("its categories are no lists of items.")
    return {column: tuple(items) for column, items in found.items()}


def reading_of(head: Head) -> dict[str, Any] | None:
    found = json.loads(upgraded(head).get("reading") or "null")
    if found is not None and not isinstance(found, dict):
        raise BrokenError("its reading is no JSON object.")
    return found


def blanks_of(head: Head) -> Blanks:
    text = upgraded(head).get("blanks")
    try:
        return Blanks() if text is None else Blanks.from_json(json.loads(text))
    except InputError as error:
        raise BrokenError(str(error)) from error


def sizes_of(head: Head, lines: Lines | None) -> SizeCounts | None:
    """Return the counts by class of sizes, if the catalogue has them. A line is an item's name with its counts."""
    rows, squares = (upgraded(head).get(key) for key in ("size_rows", "size_squares"))
    if rows is None or lines is None:
        return None
    try:
        return checked_sizes(rows, squares, [counts for _, counts in sorted(lines, key=itemgetter(0))])
    except InputError as error:
        raise BrokenError(str(error)) from error


def item_floors_of(head: Head, lines: Lines, items: Mapping[str, int]) -> dict[str, tuple[int, ...]]:
    """Return the items' own floors. A line is an item's name, its floors and their checksum."""
    if format_of(head) < 3:
        return {}
    for item, floors, checksum in lines:
        if not isinstance(floors, list) or checksum != floors_checksum(item, items[item], floors):
            raise BrokenError(f'the floors of item "{item}" are not those that were stored.')
    return {item: tuple(floors) for item, floors, _ in sorted(lines, key=itemgetter(0))}


def _bare(run: Run, head: Head) -> Snapshot:
    """Return a catalogue with no families, lists or segments."""
    check_head(head)
    head = upgraded(head)
    domain = _domain(run("read_variables", catalogue=head["id"])[0]["variables"] if head["variables"] else ())
    if len(domain) != head["variables"]:
        raise BrokenError(f"it has {len(domain):,} variables, and had {head['variables']:,}.")
    by_size = None if head.get("size_rows") is None else run("read_size_counts", catalogue=head["id"])[0]["items"]
    return Snapshot(
        rows=head["rows"],
        items=read_items(run, head),
        options=options_of(head),
        # The threshold is a floor only together with the list.
        candidates_complete=head["candidates_complete"] and not head["candidates"],
        items_complete=head["items_complete"],
        fingerprints=tuple(head["fingerprints"]),
        smoothing=head["smoothing"],
        finished=is_finished(head),
        domain=domain,
        categories=categories_of(head),
        reading=reading_of(head),
        sizes=sizes_of(head, by_size),
        blanks=blanks_of(head),
    )


def _with_lists(run: Run, name: str, head: Head, bare: Snapshot) -> Snapshot:
    """Return the snapshot with its kept counts and candidates, and with no floor that a deletion has voided."""
    head = upgraded(head)
    (found,) = run("read_itemsets", catalogue=head["id"])
    kept = KeptCounts(_itemsets(found["kept"]), floors_of(head), item_floors_of(head, found["floors"], bare.items))
    candidates = _itemsets(found["candidates"])
    if len(kept.itemsets) < head["kept"]:
        notice(f'catalogue "{name}" has lost some kept counts, so its bounds are wider. `jtgraph verify` says more.')
        kept = KeptCounts(closed_part(bare.items, kept.itemsets))
    elif kept.itemsets and kept_checksum(kept.itemsets) != head["kept_checksum"]:
        raise BrokenError("its kept counts are not those that were stored.")
    whole = replace(bare, counts=kept, candidates=candidates, candidates_complete=head["candidates_complete"])
    if len(candidates) >= head["candidates"]:
        return whole
    # Deleting its edge takes a candidate out of later mining. Its count is still known, so it joins the kept ones.
    least, largest = whole.options.least_count(whole.rows), whole.options.max_size
    others = _itemsets(run("read_released", catalogue=head["id"])[0]["itemsets"])
    former = candidates | {
        s: n for s, n in others.items() if not whole.candidates_complete or (n >= least and len(s) <= largest)
    }
    known = replace(whole, candidates=former, candidates_complete=len(former) == head["candidates"]).known
    floors = known.floors if whole.candidates_complete else kept.floors
    counts = KeptCounts(closed_part(bare.items, known.itemsets), floors, kept.item_floors)
    return replace(whole, counts=counts, candidates_complete=False)


def _families(run: Run, head: Head, domain: Domain, first: int, last: int) -> tuple[Family, ...]:
    if last < first:
        return ()
    scope = {"catalogue": head["id"], "first": first, "last": last}
    families = run("read_families", **scope)
    links = {row["rank"]: row["links"] for row in run("read_links", **scope)}
    trees = ((row, _tree(row["cliques"], domain)) for row in families)
    return tuple(
        Family(row["rank"], _rounds(row["rounds"], links.get(row["rank"], []), tree, domain), tree)
        for row, tree in trees
    )


def _figures(row: Mapping[str, Any]) -> Figures:
    shapes = {(size, shared): cliques for size, shared, cliques in row["shapes"]}
    return Figures(row["rank"], float(row["entropy"]), float(row["score"]), shapes, row["itemsets"])


def _checked(whole: Snapshot) -> Snapshot:
    _refuse(faults(whole))
    return whole


def _refuse(found: Iterator[str]) -> None:
    if fault := next(found, None):
        raise BrokenError(fault)


def _check_ranks(ranks: Sequence[int]) -> None:
    if sorted(ranks) != list(range(1, len(ranks) + 1)):
        raise BrokenError("a family is missing, or two have one rank.")


def lists_are_whole(parts: Sequence[Mapping[str, Any]]) -> bool:
    """Return whether the catalogues of a cut have as many edges to their itemsets as were stored."""
    return all(part["edges"] == [upgraded(part["head"])["kept"], part["head"]["candidates"]] for part in parts)


def known_among(run: Run, name: str, head: Head, part: Cut) -> Cut:
    """Return a cut whose known counts come from reading the whole lists, which a hand edit has changed."""
    return replace(part, known=_checked(_with_lists(run, name, head, _bare(run, head))).known.among(part.items))


def cut(parts: Rows, segment: str | None) -> Cut:
    """Return the cut of one segment, or of the catalogue with all its segments."""
    if segment is not None:
        return _part_cut(parts[0])
    (top,) = (part for part in parts if part["head"]["segment"] is None)
    below = sorted((part for part in parts if part is not top), key=lambda part: part["head"]["position"])
    whole = _part_cut(top)
    segments = tuple(
        Segment(part["head"]["segment"], replace(_part_cut(part), categories=whole.categories), part["head"]["split"])
        for part in below
    )
    _check_totals(whole, segments)
    return replace(whole, segments=segments)


def _check_totals(whole: Cut, segments: tuple[Segment[Cut], ...]) -> None:
    for split in {segment.split for segment in segments}:
        cuts = [segment.part for segment in segments if segment.split == split]
        totals = {item: sum(part.items[item] for part in cuts) for item in whole.items}
        if sum(part.rows for part in cuts) != whole.rows or totals != whole.items:
            raise BrokenError("its segments do not add up to the whole.")


def _part_cut(part: Mapping[str, Any]) -> Cut:
    head, domain = part["head"], _domain(part["variables"])
    cliques: dict[int, list[Sequence[Any]]] = {rank: [] for rank in sorted(part["ranks"])}
    _check_ranks(part["ranks"])
    for component in part["components"]:
        if not component["rooted"]:
            raise BrokenError(f"family {component['rank']} has lost a clique, or its JOINS form no tree.")
        cliques[component["rank"]].extend(component["cliques"])
    trees = tuple(_tree(lines, domain) for lines in cliques.values())
    items = _items(part["items"], head["rows"])
    check_head(head)
    known = _known(part, items) if lists_are_whole([part]) else KeptCounts()
    found = Cut(head["rows"], items, trees, (), head["items_complete"], is_finished(head), known, domain)
    _check_cut(found)
    return replace(found, categories=categories_of(head), blanks=blanks_of(head))


def _known(part: Mapping[str, Any], items: Mapping[str, int]) -> KeptCounts:
    head, listed = part["head"], _itemsets(part["known"])
    if any(key_of(line[0]) != key for line, key in zip(part["known"], part["keys"], strict=False)):
        raise BrokenError("an itemset does not fit its key.")
    if any(axes_key([name]) != key for name, key in part["axes_keys"]):
        raise BrokenError("a variable does not fit its key.")
    threshold = Options(**{key: head[OPTION + key] for key in ("min_count", "min_support", "max_size")})
    return Snapshot(
        head["rows"],
        items,
        threshold,
        candidates_complete=head["candidates_complete"],
        items_complete=head["items_complete"],
        counts=KeptCounts(closed_part(items, listed), floors_of(head), item_floors_of(head, part["floors"], items)),
    ).known


def _check_cut(found: Cut) -> None:
    for rank, tree in enumerate(found.trees, 1):
        _refuse(f"in family {rank}, {fault}" for fault in running_intersection(tree))
    asked = [variable for variable in found.domain if not found.items.keys().isdisjoint(variable.items)]
    _refuse(wrong_variables(asked, found.rows, found.items))
    claims = [Claim(rank, clique) for rank, tree in enumerate(found.trees, 1) for clique in tree.cliques]
    # Only the counts of the items asked for were fetched. For the others, the cliques must agree among themselves.
    counts: dict[Any, int] = {}
    for axis, table in {axis: claim.table for claim in claims for axis in claim.table.items}.items():
        counts.update(zip(found.domain.states(axis), table.marginal([axis]).counts.tolist(), strict=True))
    margins = wrong_margins(claims, found.rows, counts | dict(found.items))
    _refuse(f"{claims[position]} {fault}" for position, fault in margins)
    listed = found.known.itemsets
    _refuse(disagreements(claims, KeptCounts(listed), {}))
    if listed and (fault := contradiction(found.rows, found.items, listed)):
        raise BrokenError(f"itemset {fault}.")


def _items(lines: Lines, rows: int) -> dict[str, int]:
    for name, count, frequency in lines:
        sound = is_count(rows) and is_count(count) and count <= rows
        if not sound or not math.isclose(frequency, count / max(rows, 1), rel_tol=1e-14):
            raise BrokenError(f'the count of item "{name}" does not fit its frequency and the number of rows.')
    return dict(sorted((name, count) for name, count, _ in lines))


def _itemsets(lines: Lines) -> dict[Itemset, int]:
    for items, count in lines:
        if not is_count(count):
            raise BrokenError(f"the count of itemset {braces(items)} does not fit its frequency.")
    return dict(sorted((tuple(items), count) for items, count in lines))


def _domain(lines: Lines) -> Domain:
    if not all(isinstance(name, str) and is_names(items) and type(missing) is bool for name, items, missing in lines):
        raise BrokenError("a variable is malformed.")
    return Domain(Variable(name, tuple(items), missing) for name, items, missing in lines) if lines else ITEMS_ONLY


def _table(names: Sequence[str], counts: Sequence[int], domain: Domain) -> Table:
    cells = np.array(counts)
    if cells.dtype != np.int64 or cells.shape != (count_cells(names, domain),) or sorted(set(names)) != list(names):
        raise BrokenError(f"the table of {braces(names)} is malformed.")
    return Table(tuple(names), cells, domain)


def _tree(cliques: Lines, domain: Domain) -> JunctionTree:
    tables = [_table(names, counts, domain) for names, counts, _ in cliques]
    position = {table.items: i for i, table in enumerate(tables)}
    parents = [position.get(tuple(above[0]), len(tables)) if above else -1 for _, _, above in cliques]
    tree = JunctionTree.joined(tables, parents)
    # A clique on a cycle, or below one that is not the family's, is reached from no root.
    if not len(tree.cliques) == len(position) == len(tables) or any(len(above) > 1 for _, _, above in cliques):
        raise BrokenError("the JOINS of a family form no tree.")
    return tree


def _rounds(rounds: Lines, links: Lines, tree: JunctionTree, domain: Domain) -> tuple[Round, ...]:
    """Return a family's rounds. Links of a level that has no round are being staged, and are left out."""
    made: dict[int, list[Link]] = defaultdict(list)
    unlinked: list[Pair] = []
    cliques = {clique.items: clique for clique in tree.cliques}
    for level, first, second, given, counts, linked in sorted(map(tuple, links)):
        names = sorted([first, second, *given])
        # Most links have the table of a clique, which is then built and checked once.
        table = cliques.get(tuple(names))
        if table is None or table.counts.tolist() != counts:
            table = _table(names, counts, domain)
        made[level].append(Link((first, second), table))
        if not linked:
            unlinked.append((first, second))
    return tuple(
        Round(level, entropy, score, tuple(made[level]), tuple(sorted(unlinked)) if refined else (), refined)
        for level, entropy, score, refined in sorted(map(tuple, rounds))
    )
