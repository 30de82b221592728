"""Association rules from a catalogue's counts: those that say something new, or the classical list.

Rules are held as three lines of numbers in the lattice: each one's itemset, antecedent and consequent.
"""

import math
from collections.abc import Iterator
from decimal import ROUND_CEILING, Context

import numpy as np

from jtgraph.model.errors import LimitError, OptionError, counted, option
from jtgraph.model.memory import paused_collector
from jtgraph.model.options import Limit, Options, check_sort, most
from jtgraph.model.source import Source, derived
from jtgraph.model.table import Bools, Ints
from jtgraph.patterns.chance import Chance
from jtgraph.patterns.evidence import Evidence
from jtgraph.patterns.filters import AnyOf, ItemFilter, holding_each, items_named, share_option
from jtgraph.patterns.listing import Findings
from jtgraph.patterns.productive_rules import news
from jtgraph.patterns.results import Adjusted, Rule
from jtgraph.querying.question import Names

ORDERS = ("evidence", "lift", "confidence", "count")
MAX_RULES = 2_000_000
"""So many rules take about a gigabyte as Python objects."""


@paused_collector()
def find_rules(
    source: Source,
    antecedent: Names = (),
    consequent: Names | None = None,
    *,
    min_support: float | None = None,
    min_confidence: float | None = None,
    all: bool = False,
    sort: str = "evidence",
    limit: Limit = None,
    chance: str = "auto",
    max_size: int | None = None,
    exclude: Names = (),
    item: Names = (),
) -> Findings[Rule]:
    """Return the rules whose antecedent holds `antecedent` and whose consequent is `consequent`, best first.

    Without `all`, a rule has one item as its consequent, is significant, and beats each simpler rule for that item.
    It gives no notice: the result has the notes.
    """
    check_sort(sort, ORDERS)
    limit, min_confidence = most(limit), share_option("min_confidence", min_confidence)
    threshold = Options(min_support=share_option("min_support", min_support))
    evidence = derived(source, Evidence)
    meaning, asked = Chance.of(evidence, chance), ItemFilter.of(evidence, antecedent, exclude, max_size)
    after, least = items_named(evidence, consequent), max(1, threshold.least_count(evidence.rows))
    _check_sides(asked, after, all)
    asked.check_not_excluded(anywhere := items_named(evidence, item))
    itemsets = asked.allowed(evidence) & holding_each(evidence, anywhere) & (evidence.counts >= least)
    rules = _candidates(evidence, itemsets, asked.wanted, after, min_confidence, every_split=bool(all))
    found = _classical(meaning, rules, sort, limit) if all else _selected(meaning, chance, rules, sort, limit)
    notes = evidence.notes()
    if all or min_support is not None:
        notes += _below_the_floors(evidence, least, asked.max_size)
    listed = (tuple(sorted(rule.antecedent + rule.consequent)) for rule in found)
    found.notes = (*notes, *found.notes, *evidence.notes_on_blanks(listed))
    if min_support is None or not evidence.lists_all(least, asked.max_size):
        found.reach = evidence.reach("rule", asked.max_size)
    return found


def _check_sides(asked: ItemFilter, after: tuple[AnyOf, ...], classical: bool) -> None:
    asked.check_not_excluded(after)
    if both := sorted(min(items) for items in after if len(items) == 1 and items in asked.wanted):
        raise OptionError(f'"{both[0]}" is in both {option("antecedent")} and {option("consequent")}. Name it once.')
    if len(after) > 1 and not classical:
        raise OptionError(
            f"{option('consequent')} takes one item, or several with {option('all', True)}. "
            f"For rules that lead to any one of some items, write {option('consequent', 'tea|coffee')}."
        )


def _candidates(
    evidence: Evidence,
    itemsets: Bools,
    before: tuple[AnyOf, ...],
    after: tuple[AnyOf, ...],
    confidence: float,
    *,
    every_split: bool,
) -> Ints:
    """Return the rules of some itemsets that have the sides and the confidence asked for."""
    lattice, counts = evidence.lattice, evidence.counts
    may_precede, may_follow = holding_each(evidence, before), holding_each(evidence, after)
    numbers = np.flatnonzero(itemsets & may_precede & may_follow)
    if after:
        others = evidence.snapshot.items.keys() - frozenset().union(*after)
        may_follow &= (lattice.sizes == len(after)) & ~lattice.holding_any(others)
    found, total = [np.zeros((3, 0), dtype=np.intp)], 0
    for batch, ones, rests in _splits(evidence, numbers, every_split=every_split):
        _, applying = evidence.among_answered(batch[:, None], ones)
        wanted: Bools = may_precede[ones] & may_follow[rests] & (counts[batch, None] / applying >= confidence)
        found.append(np.stack([batch[wanted.nonzero()[0]], ones[wanted], rests[wanted]]))
        if (total := total + found[-1].shape[1]) > MAX_RULES:
            raise LimitError(
                f"there are more than {MAX_RULES:,} such rules. Raise {option('min_support')} or "
                f"{option('min_confidence')}, set {option('max_size')}, or name an item with {option('consequent')}."
            )
    return np.concatenate(found, axis=1)


def _splits(evidence: Evidence, numbers: Ints, *, every_split: bool) -> Iterator[tuple[Ints, Ints, Ints]]:
    """Yield some itemsets of one size, and for each its antecedents and their consequents."""
    lattice = evidence.lattice
    if every_split:
        for _, batch, subsets in lattice.batches(numbers):
            yield batch, subsets[:, -2:0:-1], subsets[:, 1:-1]
        return
    for size in range(2, lattice.largest + 1):
        level = numbers[lattice.sizes[numbers] == size]
        yield level, lattice.without[level, :size], lattice.members[level, :size]


def _classical(chance: Chance, rules: Ints, sort: str, limit: int | None) -> Findings[Rule]:
    """Return every rule, ordered as other miners order them, whatever chance means."""
    shown = rules[:, _order(chance.independent, rules, sort)[:limit]]
    found = _as_rules(chance, shown, np.zeros(shown.shape[1], dtype=np.int64), classical=True)
    if chance.sizes is None:
        return Findings(Rule, found, total=rules.shape[1], chance=chance.name)
    basis = "The last column is the lift among rows of the same size. The other figures take no account of size."
    headings = (*Rule.HEADINGS, ">for size")
    return Findings(Rule, found, total=rules.shape[1], headings=headings, chance=chance.name, basis=basis)


def _selected(chance: Chance, word: str, candidates: Ints, sort: str, limit: int | None) -> Findings[Rule]:
    """Return the rules that say something new."""
    rules, repeats = news(chance, candidates)
    order = (np.arange(len(repeats)) if sort == "evidence" else _order(chance, rules, sort))[:limit]
    more = 0 if chance.sizes is None else len(news(chance.independent, candidates)[1]) - len(repeats)
    return Findings(
        Rule,
        _as_rules(chance, rules[:, order], repeats[order], classical=False),
        total=len(repeats),
        notes=chance.notes(word),
        headings=Rule.HEADINGS if chance.sizes is None else Rule.ADJUSTED_HEADINGS,
        chance=chance.name,
        basis=chance.basis(word, more),
    )


def _order(chance: Chance, rules: Ints, sort: str) -> Ints:
    tables = chance.tables(*rules)
    log_p, confidence = tables.log_more(), tables.both / tables.one
    figure = {"evidence": -log_p, "lift": tables.both / tables.expected, "confidence": confidence, "count": tables.both}
    return np.lexsort((rules[2], rules[1], -confidence, log_p, -figure[sort]))


def _as_rules(chance: Chance, rules: Ints, repeats: Ints, *, classical: bool) -> list[Rule]:
    names, plain = chance.evidence.lattice.itemsets, chance.independent.tables(*rules)
    adjusted: list[Adjusted | None] = [None] * len(repeats)
    if chance.sizes is not None:
        tables = chance.tables(*rules)
        adjusted = list(map(Adjusted.of, tables.both.tolist(), tables.expected.tolist(), tables.log_more().tolist()))
    counts = (column.astype(np.int64) for column in plain)
    columns = plain.log_more() / math.log(10), rules[1], rules[2], *counts, repeats
    lines = zip(*(column.tolist() for column in columns), adjusted, strict=True)
    return [
        Rule(p, names[a], names[b], both, before, after, rows, folded, classical, adjusted=figures)
        for p, a, b, both, before, after, rows, folded, figures in lines
    ]


def _below_the_floors(evidence: Evidence, least: int, max_size: int | None) -> list[str]:
    """Return a warning if an itemset that meets the threshold may be unknown, with what would mend that."""
    snapshot, size = evidence.snapshot, evidence.doubtful_size(least, max_size)
    if size is None or not snapshot.items_complete:
        return []
    floor, mend = evidence.floors.get(size), option("min_count", least)
    known = f"those of {size} items are counted only from {floor:,} rows" if floor else "not all of them are counted"
    if size > snapshot.options.max_size:
        mend += f" and a higher {option('max_size')}"
    elif least == 1 or (0 < snapshot.options.least_count(evidence.rows) <= least and len(snapshot.fingerprints) < 2):
        mend += f" and a higher {option('max_candidates')}"
    note = (
        f"the list may be incomplete: it asks for itemsets in {counted(least, 'row')} or more, but {known}. "
        f"Mine again with {mend}, or come nearer with {evidence.more_counts()}."
    )
    highest = max(evidence.floors.values(), default=0)
    if 0 < highest <= evidence.rows and evidence.lists_all(highest):
        support = float(Context(2, ROUND_CEILING).divide(highest, evidence.rows))
        note += f" As it is, the list is complete from {option('min_support', support)}."
    return [note]
