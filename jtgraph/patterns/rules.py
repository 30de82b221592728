"""Association rules from a catalogue's counts: those that say something new, or the classical list."""

import math
from numbers import Real

import numpy as np

from jtgraph.model.errors import LimitError, OptionError, counted, option
from jtgraph.model.options import Options
from jtgraph.model.snapshot import Source
from jtgraph.model.table import Bools, Floats, Ints
from jtgraph.patterns.evidence import Evidence, Limit, check_sort, most
from jtgraph.patterns.results import Findings, Rule
from jtgraph.patterns.significance import ALPHA, log_more
from jtgraph.querying.question import Names

ORDERS = ("evidence", "lift", "confidence", "count")
MAX_RULES = 2_000_000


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
) -> Findings[Rule]:
    """Return the rules whose antecedent holds `antecedent` and whose consequent is `consequent`, best first.

    Without `all`, a rule has one item as its consequent, is significant, and beats each simpler rule for that item.
    It gives no notice: the result has the notes.
    """
    check_sort(sort, ORDERS)
    limit, min_confidence = most(limit), _share("min_confidence", min_confidence)
    threshold = Options(min_support=_share("min_support", min_support))
    evidence = Evidence(source)
    before, after = evidence.spelled(antecedent), evidence.spelled(consequent)
    _check_sides(before, after, all)
    least = max(1, threshold.least_count(evidence.rows))
    rules = _candidates(evidence, before, after, least, min_confidence, every_split=bool(all))
    log_p = log_more(*evidence.counts[rules], evidence.rows)
    if not all:
        chosen = _productive(evidence, rules, log_p)
        rules, log_p = rules[:, chosen], log_p[chosen]
    order = _order(evidence.counts[rules], log_p, rules, sort)[:limit]
    names, counts = evidence.lattice.itemsets, evidence.counts[rules[:, order]].T.tolist()
    found = [
        Rule(log10_p, names[one], names[other], count[0], count[1], count[2], evidence.rows)
        for log10_p, (_, one, other), count in zip(
            (log_p[order] / math.log(10)).tolist(), rules[:, order].T.tolist(), counts, strict=True
        )
    ]
    notes = evidence.notes() + (_below_the_floors(evidence, least) if all or min_support is not None else [])
    reach = "" if min_support is not None and evidence.lists_all(least) else evidence.reach("rule")
    return Findings(Rule, found, total=len(log_p), reach=reach, notes=notes)


def _share(keyword: str, value: object) -> float:
    if value is None:
        return 0.0
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= float(value) <= 1:
        raise OptionError(f"{option(keyword)} is a share from 0 to 1, such as 0.05 for 5%, not {value!r}.")
    return float(str(value)) if isinstance(value, np.floating) else float(value)


def _check_sides(before: list[str], after: list[str], classical: bool) -> None:
    if both := sorted(set(before) & set(after)):
        raise OptionError(f'"{both[0]}" is in both {option("antecedent")} and {option("consequent")}. Name it once.')
    if len(after) > 1 and not classical:
        raise OptionError(f"{option('consequent')} takes one item, or several with {option('all', True)}.")


def _candidates(
    evidence: Evidence, before: list[str], after: list[str], least: int, min_confidence: float, *, every_split: bool
) -> Ints:
    """Return three lines: the numbers of each rule's itemset, antecedent and consequent."""
    lattice, counts = evidence.lattice, evidence.counts
    numbers = lattice.holding(np.flatnonzero(counts >= least), before + after)
    allowed = np.zeros(len(lattice), dtype=bool)
    allowed[lattice.holding(np.arange(1, len(lattice)), before)] = True
    found, total = [np.zeros((3, 0), dtype=np.intp)], 0
    for size, batch, subsets in lattice.batches(numbers):
        choices = np.arange(1, (1 << size) - 1) if every_split else 1 << np.arange(size)
        ones, others = subsets[:, ::-1][:, choices], subsets[:, choices]
        wanted = allowed[ones] & (counts[batch, None] / counts[ones] >= min_confidence)
        if after:
            wanted &= others == lattice.numbers.get(tuple(after), -1)
        found.append(np.stack([batch[wanted.nonzero()[0]], ones[wanted], others[wanted]]))
        if (total := total + found[-1].shape[1]) > MAX_RULES:
            raise LimitError(
                f"there are more than {MAX_RULES:,} such rules. Raise {option('min_support')} or "
                f"{option('min_confidence')}, or name an item with {option('consequent')}."
            )
    return np.concatenate(found, axis=1)


def _productive(evidence: Evidence, rules: Ints, log_p: Floats) -> Bools:
    """Say which rules are significant, and more confident than every rule with a part of their antecedent.

    Against the rules that lack just one item, the gain must be significant too. Otherwise any item would, by chance,
    improve half of the good rules.
    """
    lattice, counts = evidence.lattice, evidence.counts
    sizes = lattice.sizes[rules[0]]
    # An itemset gives a rule for each of its items, but a pair's two rules are one test.
    levels = np.array([evidence.level(max(n, 2)) - math.log(n if n > 2 else 1) for n in range(lattice.largest + 1)])
    chosen: Bools = log_p < levels[sizes]
    # Counted before any filter, so that naming an item or a threshold only ever takes rules away.
    gain_level = math.log(ALPHA / max(1, np.count_nonzero(lattice.sizes > 2)))
    for size in range(3, lattice.largest + 1):
        lines = np.flatnonzero(chosen & (sizes == size))
        whole, one, other = rules[:, lines]
        place_of_consequent = (lattice.members[whole] == other[:, None]).argmax(axis=1)
        for place in range(size - 1):
            simpler = counts[lattice.without[whole, place + (place >= place_of_consequent)]]
            gain = log_more(counts[whole], counts[one], simpler, counts[lattice.without[one, place]])
            chosen[lines[gain >= gain_level]] = False
            lines, whole, one, place_of_consequent = (
                a[gain < gain_level] for a in (lines, whole, one, place_of_consequent)
            )
        if len(lines):
            subsets = lattice.subsets(whole)
            choices = np.arange(1 << (size - 1)) - 0
            low = choices & ((1 << place_of_consequent[:, None]) - 1)
            lacking = (choices - low) << 1 | low
            with_it = np.take_along_axis(subsets, lacking | 1 << place_of_consequent[:, None], axis=1)
            confidences = counts[with_it] / counts[np.take_along_axis(subsets, lacking, axis=1)]
            chosen[lines] = confidences[:, -1] > confidences[:, :-1].max(axis=1)
    return chosen


def _order(counts: Ints, log_p: Floats, rules: Ints, sort: str) -> Ints:
    both, one, other = counts.astype(np.float64)
    first = {"evidence": log_p * 0, "lift": both / (one * other), "confidence": both / one, "count": both}[sort]
    return np.lexsort((rules[2], rules[1], -both / one, log_p, -first))


def _below_the_floors(evidence: Evidence, least: int) -> list[str]:
    """Return a warning if an itemset that meets the threshold may be unknown."""
    size, options = evidence.doubtful_size(least), evidence.snapshot.options
    if size is None or not evidence.snapshot.items_complete:
        return []
    floor = evidence.floors.get(size)
    known = f"only those in {floor:,} rows or more are sure to be" if floor else "not all of them are"
    mend = option("min_count", least)
    if size > options.max_size:
        mend += f" and a higher {option('max_size')}"
    elif 0 < options.least_count(evidence.rows) <= least and len(evidence.snapshot.fingerprints) < 2:
        mend += f" and a higher {option('max_candidates')}"
    return [
        f"the list may be incomplete: it asks for itemsets in {counted(least, 'row')} or more, and of those with "
        f"{size} items {known} counted. Mine again with {mend}, or with {evidence.more_counts()} to lower the floors."
    ]
