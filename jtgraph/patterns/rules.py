"""Association rules from a catalogue's counts: those that say something new, or the classical list."""

import math
from collections.abc import Iterator
from decimal import ROUND_CEILING, Context
from numbers import Real

import numpy as np

from jtgraph.model.errors import LimitError, OptionError, counted, option
from jtgraph.model.options import Options
from jtgraph.model.source import Source
from jtgraph.model.table import Bools, Floats, Ints
from jtgraph.patterns.evidence import SAME_THING, Evidence, Limit, check_sort, most
from jtgraph.patterns.lattice import Lattice
from jtgraph.patterns.results import Findings, Rule
from jtgraph.patterns.significance import ALPHA, FEWEST_ROWS, correlation, log_more
from jtgraph.querying.question import Names

ORDERS = ("evidence", "lift", "confidence", "count")
MAX_RULES = 2_000_000
_MOST_ROWS = 0.8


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
    margins = evidence.counts[rules]
    log_p = log_more(margins[0], margins[1], margins[2], evidence.rows)
    repeats = np.zeros(len(log_p), dtype=np.int64)
    if not all:
        chosen = np.flatnonzero(_productive(evidence, rules, log_p))
        chosen = chosen[_order(evidence, rules[:, chosen], log_p[chosen], "evidence")]
        repeats = _repeats(evidence, rules[:, chosen])
        chosen, repeats = chosen[repeats >= 0], repeats[repeats >= 0]
        rules, log_p = rules[:, chosen], log_p[chosen]
    order = _order(evidence, rules, log_p, sort)[:limit]
    names, counts = evidence.lattice.itemsets, evidence.counts.tolist()
    lines = zip(*(column[order].tolist() for column in (log_p / math.log(10), *rules, repeats)), strict=True)
    found = [
        Rule(log10_p, names[one], names[other], counts[both], counts[one], counts[other], evidence.rows, folded)
        for log10_p, both, one, other, folded in lines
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
    # An itemset gives a rule for each of its items, but a pair's two rules are one test.
    levels = np.array([evidence.level(max(n, 2)) - math.log(n if n > 2 else 1) for n in range(lattice.largest + 1)])
    chosen: Bools = (log_p < levels[lattice.sizes[rules[0]]]) & (counts[rules[0]] >= FEWEST_ROWS)
    gain_level = math.log(ALPHA / max(1, int(np.count_nonzero(lattice.sizes > 2))))
    for lines, ifs, boths in _simpler_rules(lattice, rules, chosen):
        confidences = counts[boths] / counts[ifs]
        better = np.flatnonzero(confidences[:, -1] > confidences[:, :-1].max(axis=1))
        for place in range(ifs.shape[1].bit_length() - 1):
            own, simpler = (better, -1), (better, -1 - (1 << place))
            gain = log_more(counts[boths[own]], counts[ifs[own]], counts[boths[simpler]], counts[ifs[simpler]])
            better = better[gain < gain_level]
        chosen[lines] = False
        chosen[lines[better]] = True
    return chosen


def _simpler_rules(lattice: Lattice, rules: Ints, among: Bools) -> Iterator[tuple[Ints, Ints, Ints]]:
    """Yield some rules with longer antecedents, the `subsets` of each antecedent, and those with the consequent."""
    for size in range(3, lattice.largest + 1):
        level = np.flatnonzero(among & (lattice.sizes[rules[0]] == size))
        places = (lattice.members[rules[0, level]] == rules[2, level, None]).argmax(axis=1)
        for place in range(size):
            if len(lines := level[places == place]):
                subsets = lattice.subsets(rules[0, lines])
                holds = (np.arange(1 << size) >> place & 1).astype(bool)
                yield lines, subsets[:, ~holds], subsets[:, holds]


def _repeats(evidence: Evidence, ranked: Ints) -> Ints:
    """Return how many later rules each one stands for, or -1 if it is such a repeat.

    Two long rules for one item repeat each other if they have a part in common, and each has most of its rows. So do
    the rules between two columns that say the same.
    """
    lattice, counts = evidence.lattice, evidence.counts
    marks: list[list[object]] = [[] for _ in ranked[0]]
    for lines, _, boths in _simpler_rules(lattice, ranked, np.ones(ranked.shape[1], dtype=bool)):
        places, choices = (counts[boths[:, -1:]] >= _MOST_ROWS * counts[boths]).nonzero()
        for line, consequent, part in np.column_stack(
            [lines[places], boths[places, 0], boths[places, choices]]
        ).tolist():
            marks[line].append((consequent, part))
    for line in np.flatnonzero(lattice.sizes[ranked[0]] == 2).tolist() if evidence.columns else ():
        columns = frozenset(map(evidence.columns.get, lattice.itemsets[ranked[0, line]]))
        both, one, other = counts[ranked[:, line]].tolist()
        if None not in columns and correlation(both, one, other, evidence.rows) >= SAME_THING:
            marks[line].append(columns)
    repeats = np.zeros(ranked.shape[1], dtype=np.int64)
    first: dict[object, int] = {}
    for line, own in enumerate(marks):
        if earlier := [first[mark] for mark in own if mark in first]:
            repeats[min(earlier)] += 1
            repeats[line] = -1
        else:
            first |= dict.fromkeys(own, line)
    return repeats


def _order(evidence: Evidence, rules: Ints, log_p: Floats, sort: str) -> Ints:
    both, one, other = evidence.counts[rules].astype(np.float64)
    figure = {"evidence": -log_p, "lift": both / (one * other), "confidence": both / one, "count": both}[sort]
    return np.lexsort((rules[2], rules[1], -both / one, log_p, -figure))


def _below_the_floors(evidence: Evidence, least: int) -> list[str]:
    """Return a warning if an itemset that meets the threshold may be unknown, with what would mend that."""
    snapshot, size = evidence.snapshot, evidence.doubtful_size(least)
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
