"""From the rows of the reading statements to model values. What a hand edit has evidently broken is refused."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from jtgraph.model.consistency import Claim, braces, disagreements, faults, is_count, wrong_margins
from jtgraph.model.errors import JtgraphError, OptionError, StoreError
from jtgraph.model.snapshot import Cut, Figures, Overview, Segment, Snapshot
from jtgraph.model.table import Table
from jtgraph.model.tree import Family, JunctionTree, Link, Pair, Round
from jtgraph.store.connection import Rows
from jtgraph.store.revisions import COMPLETE, Head, options_of

Lines = Sequence[Sequence[Any]]
"""Values in the order that a statement lists them."""


class BrokenError(ValueError):
    """The graph holds what jtgraph never writes."""


@contextmanager
def refusing_broken(name: str) -> Iterator[None]:
    try:
        yield
    except (LookupError, TypeError, ValueError) as error:
        if isinstance(error, JtgraphError) and not isinstance(error, OptionError):
            raise
        fault = error if isinstance(error, BrokenError) else "a property is missing, or holds the wrong kind of value."
        raise StoreError(
            f'catalogue "{name}" was changed by hand, so its answers could be wrong: {fault} '
            "`jtgraph verify` lists all that is broken; `mine --replace` or `load --replace` mends it."
        ) from error


def items(lines: Lines, rows: int) -> dict[str, int]:
    for name, count, frequency in lines:
        sound = is_count(rows) and is_count(count) and count <= rows
        if not sound or not math.isclose(frequency, count / max(rows, 1), rel_tol=1e-14):
            raise BrokenError(f'the count of item "{name}" does not fit its frequency and the number of rows.')
    return dict(sorted((name, count) for name, count, _ in lines))


def families(family_rows: Rows, link_rows: Rows) -> tuple[Family, ...]:
    links = {row["rank"]: row["links"] for row in link_rows}
    return tuple(
        Family(row["rank"], _rounds(row["rounds"], links.get(row["rank"], [])), _tree(row["cliques"]))
        for row in family_rows
    )


def snapshot(
    head: Head,
    counts: Mapping[str, int],
    trees: tuple[Family, ...],
    candidates: Lines | None,
    segments: tuple[Segment[Snapshot], ...],
) -> Snapshot:
    """`candidates` is None when they were not asked for."""
    listed = dict(sorted((tuple(itemset), count) for itemset, count in candidates or ()))
    if not all(map(is_count, listed.values())):
        raise BrokenError("a candidate's count is no number of rows.")
    # A user may delete HAS_CANDIDATE edges, and the list then no longer holds all that is frequent.
    thinned = candidates is not None and len(listed) < head["candidates"]
    return Snapshot(
        rows=head["rows"],
        items=counts,
        options=options_of(head),
        families=trees,
        segments=segments,
        candidates=listed,
        candidates_complete=head["candidates_complete"] and not thinned,
        items_complete=head["items_complete"],
        fingerprints=tuple(head["fingerprints"]),
        smoothing=head["smoothing"],
        finished=head["status"] == COMPLETE,
    )


def checked(whole: Snapshot) -> Snapshot:
    if fault := next(faults(whole), None):
        raise BrokenError(fault)
    return whole


def overview(base: Snapshot, rows: Rows, family: Family | None) -> Overview:
    figures = tuple(
        Figures(row["rank"], float(row["entropy"]), float(row["score"]), {(a, b): n for a, b, n in row["shapes"]})
        for row in rows
    )
    _check_ranks([entry.rank for entry in figures])
    if family is not None:
        # The checks expect ranks from 1, so families with no links stand in for those that were not read.
        earlier = (Family(rank, (Round(1, 0, 0, ()),), JunctionTree()) for rank in range(1, family.rank))
        checked(replace(base, families=(*earlier, family), segments=()))
    return Overview(base, figures, family)


def _check_ranks(ranks: Sequence[int]) -> None:
    if sorted(ranks) != list(range(1, len(ranks) + 1)):
        raise BrokenError("a family is missing, or two have one rank.")


def cut(parts: Rows, segment: str | None) -> Cut:
    """The cut of one segment, or of the catalogue with all its segments."""
    if segment is not None:
        return _part_cut(parts[0])
    (top,) = (part for part in parts if part["head"]["segment"] is None)
    below = sorted((part for part in parts if part is not top), key=lambda part: part["head"]["position"])
    segments = tuple(Segment(part["head"]["segment"], _part_cut(part), part["head"]["split"]) for part in below)
    whole = replace(_part_cut(top), segments=segments)
    for split in {segment.split for segment in segments}:
        cuts = [segment.part for segment in segments if segment.split == split]
        totals = {item: sum(part.items[item] for part in cuts) for item in whole.items}
        if sum(part.rows for part in cuts) != whole.rows or totals != whole.items:
            raise BrokenError("its segments do not add up to the whole.")
    return whole


def _part_cut(part: Mapping[str, Any]) -> Cut:
    head = part["head"]
    cliques: dict[int, list[Sequence[Any]]] = {rank: [] for rank in sorted(part["ranks"])}
    _check_ranks(part["ranks"])
    for component in part["components"]:
        if not component["rooted"]:
            raise BrokenError(f"family {component['rank']} has lost a clique, or its JOINS form no tree.")
        cliques[component["rank"]].extend(component["cliques"])
    trees = tuple(map(_tree, cliques.values()))
    counts = items(part["items"], head["rows"])
    _check_subtrees(trees, head["rows"], counts)
    return Cut(head["rows"], counts, trees, items_complete=head["items_complete"], finished=head["status"] == COMPLETE)


def _check_subtrees(trees: Sequence[JunctionTree], rows: int, asked: Mapping[str, int]) -> None:
    for rank, tree in enumerate(trees, 1):
        introduced = sum(len(clique.items) - len(tree.separator(i)) for i, clique in enumerate(tree.cliques))
        if introduced != len(tree.topmost):
            raise BrokenError(f"running intersection fails in family {rank}.")
    claims = [Claim(rank, clique) for rank, tree in enumerate(trees, 1) for clique in tree.cliques]
    # Only the counts of the items asked for were fetched. For the others, the cliques must agree among themselves.
    holders = {item: claim.table for claim in claims for item in claim.table.items if item not in asked}
    counts = {item: table.marginal([item]).count for item, table in holders.items()} | dict(asked)
    for position, fault in wrong_margins(claims, rows, counts):
        raise BrokenError(f"{claims[position]} {fault}")
    for fault in disagreements(claims, {}):
        raise BrokenError(fault)


def _table(names: Sequence[str], counts: Sequence[int]) -> Table:
    cells = np.array(counts)
    if cells.dtype != np.int64 or cells.shape != (1 << len(names),) or sorted(set(names)) != list(names):
        raise BrokenError(f"the table of {braces(tuple(names))} is malformed.")
    return Table(tuple(names), cells)


def _tree(cliques: Lines) -> JunctionTree:
    tables = [_table(names, counts) for names, counts, _ in cliques]
    position = {table.items: i for i, table in enumerate(tables)}
    parents = [position.get(tuple(above[0]), len(tables)) if above else -1 for _, _, above in cliques]
    tree = JunctionTree.joined(tables, parents)
    # A clique on a cycle, or below one that is not the family's, is reached from no root.
    if not len(tree.cliques) == len(position) == len(tables) or any(len(above) > 1 for _, _, above in cliques):
        raise BrokenError("the JOINS of a family form no tree.")
    return tree


def _rounds(rounds: Lines, links: Lines) -> tuple[Round, ...]:
    """Links of a level that has no round are being staged, and are left out."""
    made: dict[int, list[Link]] = defaultdict(list)
    unlinked: list[Pair] = []
    for level, first, second, given, counts, linked in sorted(map(tuple, links)):
        made[level].append(Link((first, second), _table(sorted([first, second, *given]), counts)))
        if not linked:
            unlinked.append((first, second))
    return tuple(
        Round(level, entropy, score, tuple(made[level]), tuple(sorted(unlinked)) if refined else (), refined)
        for level, entropy, score, refined in sorted(map(tuple, rounds))
    )
