"""Choosing the rules that say something new: significant, better than each simpler rule, and no repeat of another."""

import math
from collections.abc import Iterator

import numpy as np

from jtgraph.model.table import Bools, Ints
from jtgraph.patterns.chance import Chance
from jtgraph.patterns.evidence import SAME_THING, Evidence
from jtgraph.patterns.lattice import Lattice
from jtgraph.patterns.ranges import varied_order
from jtgraph.patterns.significance import ALPHA, FEWEST_ROWS, correlation

_SHARE_OF_COMMON_PART = 0.8
"""Two rules that each have this share of the rows of a common part have three quarters of their own rows in common."""


def news(chance: Chance, candidates: Ints) -> tuple[Ints, Ints]:
    """Return the rules to list in the order of their evidence, and how many others each one stands for."""
    evidence = chance.evidence
    # This test comes first since it leaves the fewest. Items that are always together make half a million rules.
    rules = candidates[:, _gains_by_each_item(chance, candidates)]
    rules = rules[:, _significant(chance, rules)]
    rules = rules[:, _beats_simpler_rules(evidence, rules)]
    rules, twins = _one_for_each_itemset(evidence, rules)
    tables = chance.tables(*rules)
    log_p = tables.log_more()
    ranked = np.lexsort((rules[2], rules[1], -tables.both / tables.one, log_p.round(6)))
    repeats = _repeats(evidence, rules[:, ranked], twins[ranked])
    ranked, repeats = ranked[repeats >= 0], repeats[repeats >= 0]
    lattice = evidence.lattice
    pairs, linked = lattice.of_size(2), np.zeros(len(lattice), dtype=bool)
    linked[pairs] = _significant(chance, np.stack([pairs, *lattice.members[pairs, :2].T]))
    order = varied_order(evidence, rules[0, ranked], log_p[ranked], linked)
    return rules[:, ranked[order]], repeats[order]


def _significant(chance: Chance, rules: Ints) -> Bools:
    """Say which rules' consequents are significantly commoner with their antecedents than chance explains."""
    evidence = chance.evidence
    # An itemset gives a rule for each of its items, but a pair's two rules are one test.
    by_size = [evidence.level(max(n, 2)) - math.log(n if n > 2 else 1) for n in range(evidence.lattice.largest + 1)]
    levels, plain = np.array(by_size)[evidence.lattice.sizes[rules[0]]], chance.independent.tables(*rules)
    lines = np.flatnonzero((plain.both >= FEWEST_ROWS) & (plain.both > plain.expected))
    found = np.zeros(len(levels), dtype=bool)
    found[lines] = plain.only(lines).log_more() < levels[lines]
    if chance.sizes is not None:
        tables = chance.tables(*rules[:, lines])
        found[lines] = (tables.log_more() < levels[lines]) & chance.confirms(tables, plain.only(lines), found[lines])
    return found


def _gains_by_each_item(chance: Chance, rules: Ints) -> Bools:
    """Say which rules are significantly better than each rule that lacks one item of their antecedent.

    Otherwise any item would, by chance, improve half of the good rules. The pairs have half of `ALPHA`, and the
    other half is divided among all the longer rules that the counts give.
    """
    lattice = chance.evidence.lattice
    level = math.log(ALPHA / 2 / max(1, int(lattice.sizes[lattice.sizes > 2].sum())))
    gains = np.ones(rules.shape[1], dtype=bool)
    for place in range(lattice.largest - 1):
        lines = np.flatnonzero(gains & (lattice.sizes[rules[1]] > max(1, place)))
        whole, antecedent, consequent = rules[:, lines]
        # In the whole itemset, an item that comes after the consequent is one place further on.
        simpler = lattice.without[whole, place + (lattice.members[antecedent, place] > consequent)]
        tables = chance.tables(whole, antecedent, simpler, lattice.without[antecedent, place])
        gains[lines] = hopeful = (tables.both > tables.expected) & chance.is_past_error(tables)
        gains[lines[hopeful]] = tables.only(hopeful).log_more() < level
    return gains


def _beats_simpler_rules(evidence: Evidence, rules: Ints) -> Bools:
    """Say which rules are more confident than every rule with a part of their antecedent."""
    beats = np.ones(rules.shape[1], dtype=bool)
    for lines, ifs, boths in _simpler_rules(evidence.lattice, rules):
        whole = boths[:, -1:]
        confidences = evidence.among_answered(whole, boths)[1] / evidence.among_answered(whole, ifs)[1]
        beats[lines] = confidences[:, -1] > confidences[:, :-1].max(axis=1)
    return beats


def _simpler_rules(lattice: Lattice, rules: Ints) -> Iterator[tuple[Ints, Ints, Ints]]:
    """Yield some rules with longer antecedents, the `subsets` of each antecedent, and those with the consequent."""
    places = (lattice.members[rules[0]] == rules[2, :, None]).argmax(axis=1)
    for size in range(3, lattice.largest + 1):
        for place in range(size):
            lines = np.flatnonzero((lattice.sizes[rules[0]] == size) & (places == place))
            holds, done = (np.arange(1 << size) >> place & 1).astype(bool), 0
            for _, batch, subsets in lattice.batches(rules[0, lines]):
                yield lines[done : (done := done + len(batch))], subsets[:, ~holds], subsets[:, holds]


def _one_for_each_itemset(evidence: Evidence, rules: Ints) -> tuple[Ints, Ints]:
    """Return one of the rules that tell of the very same rows, and how many others there are.

    Of a rule and its reverse, that is the more confident. Of longer rules it is the one that applies to the most rows:
    if two items bring a third, they are the pair that is most often found without the other one.
    """
    applies = evidence.among_answered(rules[0], rules[1])[1]
    order = np.lexsort((rules[1], np.where(evidence.lattice.sizes[rules[0]] == 2, applies, -applies), rules[0]))
    _, firsts, found = np.unique(rules[0, order], return_index=True, return_counts=True)
    return rules[:, order[firsts]], found - 1


def _repeats(evidence: Evidence, ranked: Ints, twins: Ints) -> Ints:
    """Return how many rules each one stands for, with its `twins`, or -1 if it repeats an earlier one."""
    repeats = twins.copy()
    first: dict[object, int] = {}
    for line, own in enumerate(_marks(evidence, ranked)):
        if earlier := [first[mark] for mark in own if mark in first]:
            repeats[min(earlier)] += 1 + twins[line]
            repeats[line] = -1
        else:
            first |= dict.fromkeys(own, line)
    return repeats


def _marks(evidence: Evidence, rules: Ints) -> list[list[object]]:
    """Return some values for each rule, of which two rules have one in common if they repeat each other.

    Two long rules for one item do if each has most of the rows of a common part. So do the rules between two columns
    that say the same, or that have two values each.
    """
    lattice, counts = evidence.lattice, evidence.counts
    marks: list[list[object]] = [[] for _ in rules[0]]
    for lines, _, boths in _simpler_rules(lattice, rules):
        places, choices = (counts[boths[:, -1:]] >= _SHARE_OF_COMMON_PART * counts[boths]).nonzero()
        found = np.column_stack([lines[places], boths[places, 0], boths[places, choices]])
        for line, consequent, part in found.tolist():
            marks[line].append((consequent, part))
    if not evidence.columns:
        return marks
    for line in np.flatnonzero(lattice.sizes[rules[0]] == 2).tolist():
        items = lattice.itemsets[rules[0, line]]
        columns, (both, one, other) = frozenset(map(evidence.columns.get, items)), counts[rules[:, line]].tolist()
        mirrored = all(item in evidence.opposites for item in items)
        if None not in columns and (mirrored or correlation(both, one, other, evidence.rows) >= SAME_THING):
            marks[line].append(columns)
    return marks
