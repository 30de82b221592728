"""What explains a column or an item: the factors that stepwise regression keeps, with their values' effects.

A tree links a column to few others, so it leaves out most of what explains it. The counts of all pairs do not.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from jtgraph.inference.chance import size_model, why_sizes_mislead
from jtgraph.model.columns import Columns
from jtgraph.model.dataset import clean, find_item
from jtgraph.model.errors import NotFoundError, QueryError, counted, did_you_mean, listed, option
from jtgraph.model.options import Limit, most
from jtgraph.model.snapshot import Snapshot
from jtgraph.model.source import Source, derived
from jtgraph.patterns.covariances import Covariances, Factor
from jtgraph.patterns.driver_results import Drivers, Effect, OutcomeDriver
from jtgraph.patterns.evidence import Evidence
from jtgraph.patterns.regression import Addition, LinearFit
from jtgraph.querying.ask import UNFINISHED
from jtgraph.querying.cross_counts import CrossCounts

FALSE_DRIVER_RISK = 0.01
"""The chance that noise adds a driver to a list. It is shared among all the factors that could be one."""
MOST_DRIVERS = 40
"""Millions of rows make nearly everything significant, and a longer list explains nothing to its reader."""
_MOST_COUNTS_ADVISED = 300_000
"""So many counts are stored within a minute."""
_WHOLLY = 1 - 1e-9
"""All of the variation, but for rounding."""


def find_drivers(source: Source, target: str, *, limit: Limit = None) -> Drivers:
    """Return the columns and items that explain `target`, each adding most to those before it."""
    shown, evidence = most(limit), derived(source, Evidence)
    whole, covariances = evidence.snapshot, derived(source, _covariances)
    outcome = _outcome(covariances, target, source.name, whole)
    groups = covariances.counts.group
    candidates = [factor for factor in covariances.factors if groups[factor.free[0]] != groups[outcome.free[0]]]
    level = math.log(FALSE_DRIVER_RISK / max(1, len(candidates)))
    alone = {addition.factor: addition for addition in LinearFit(covariances, outcome).additions(candidates)}
    chosen = _pruned(covariances, outcome, _forward(covariances, outcome, candidates, level), level)
    steps = _in_order(covariances, outcome, chosen)
    fit = LinearFit(covariances, outcome, chosen)
    unknown = _unknown_counts(covariances, outcome, chosen)
    drivers = [_driver(covariances, fit, step, alone[step.factor].adds, not unknown[step.factor]) for step in steps]
    related = sorted((addition for addition in alone.values() if addition.log_p < level), key=_strength)
    return Drivers(
        drivers[:shown],
        target=outcome.name,
        rows=int(covariances.answered[outcome.free[0]]),
        explained=fit.explained,
        by_size=covariances.by_size,
        redundant=[addition.factor.name for addition in related if addition.factor not in chosen],
        total=len(drivers),
        notes=[*_notes(evidence, covariances, outcome, candidates, unknown), *_fit_notes(drivers, fit.explained)],
    )


def _covariances(source: Source) -> Covariances:
    evidence = derived(source, Evidence)
    whole = evidence.snapshot
    named = whole.columns.with_those_named(whole.items, evidence.known).values
    # One name such as `a=b` is no sign of a column.
    columns = {column: items for column, items in named.items() if len(items) > 1 or column in whole.columns.values}
    return Covariances(whole, Columns(columns), size_model(whole))


def _outcome(covariances: Covariances, target: str, catalogue: str, whole: Snapshot) -> Factor:
    """Return the column or the item that a user named, or say why nothing can explain it."""
    counts = covariances.counts
    name = _spelling(str(target), counts, f'catalogue "{catalogue}"', whole.items_complete)
    if name not in counts.place:
        factor = next((factor for factor in covariances.factors if factor.name == name), None)
    else:
        place = np.array([counts.place[name]])
        factor = Factor(name, place, place) if 0 < covariances.shares[place[0]] < 1 else None
    if factor is None:
        raise QueryError(f'"{name}" is the same in all rows that have it, so there is nothing to explain.')
    return factor


def _spelling(target: str, counts: CrossCounts, owner: str, complete: bool) -> str:
    """Return the column or item that is meant, as the catalogue spells it."""
    try:
        return find_item(target, dict.fromkeys([*counts.columns, *counts.items], 0), owner, complete=complete)
    except NotFoundError as error:
        if hint := did_you_mean(clean(target), counts.columns):
            raise NotFoundError(f'{owner} has no column or item "{target}".{hint}') from error
        raise


def _strength(addition: Addition) -> tuple[float, str]:
    """Order additions by what they add. Ties go by name, so that rounding and the columns' order change nothing."""
    return -round(addition.adds, 10), addition.factor.name


def _forward(covariances: Covariances, outcome: Factor, candidates: Sequence[Factor], level: float) -> list[Factor]:
    """Add the factor that explains most of what is left, for as long as any adds more than noise would."""
    chosen: list[Factor] = []
    while len(chosen) < MOST_DRIVERS:
        additions = LinearFit(covariances, outcome, chosen).additions([f for f in candidates if f not in chosen])
        significant = [addition for addition in additions if addition.log_p < level]
        if not significant:
            break
        chosen.append(min(significant, key=_strength).factor)
    return chosen


def _pruned(covariances: Covariances, outcome: Factor, chosen: list[Factor], level: float) -> list[Factor]:
    """Drop the factors that later ones made needless. A blend of two drivers is often chosen before both."""
    while chosen:
        additions = [
            LinearFit(covariances, outcome, [other for other in chosen if other is not factor]).additions([factor])[0]
            for factor in chosen
        ]
        weakest = max(additions, key=lambda addition: addition.log_p)
        if weakest.log_p < level:
            break
        chosen = [factor for factor in chosen if factor is not weakest.factor]
    return chosen


def _in_order(covariances: Covariances, outcome: Factor, chosen: Sequence[Factor]) -> list[Addition]:
    """Put the factors in the order in which each adds most to those before it."""
    steps: list[Addition] = []
    fit = LinearFit(covariances, outcome)
    while len(steps) < len(chosen):
        best = min(fit.additions([factor for factor in chosen if factor not in fit.chosen]), key=_strength)
        before, fit = fit, LinearFit(covariances, outcome, (*fit.chosen, best.factor))
        # Where counts are estimated, only this difference is sure to add up to what all the drivers explain.
        steps.append(replace(best, adds=max(0.0, fit.explained - before.explained)))
    return steps


def _driver(covariances: Covariances, fit: LinearFit, step: Addition, alone: float, exact: bool) -> OutcomeDriver:
    items, outcome = covariances.counts.items, fit.most_moved(step.factor)
    found = fit.contrasts(step.factor, outcome)
    effects, lows, highs = np.clip([found.effect, found.effect - found.margin, found.effect + found.margin], -1, 1)
    values = [
        Effect(items[place], round(rows), float(effect), float(low), float(high), items[outcome], float(share))
        for place, rows, effect, low, high, share in zip(
            step.factor.values, found.rows, effects, lows, highs, found.share, strict=True
        )
        if rows
    ]
    values.sort(key=lambda value: (-round(value.effect, 12), value.item))
    return OutcomeDriver(step.log_p / math.log(10), step.factor.name, alone, step.adds, tuple(values), exact)


def _unknown_counts(covariances: Covariances, outcome: Factor, chosen: Sequence[Factor]) -> dict[Factor, float]:
    """Return for each driver the widest range, in rows, of its counts with the outcome and the other drivers."""
    widths = covariances.widths(np.concatenate([factor.values for factor in (outcome, *chosen)]))
    return {factor: float(widths[factor.values].max()) for factor in chosen}


def _not_fully_tried(covariances: Covariances, in_fit: Sequence[Factor], candidates: Sequence[Factor]) -> list[str]:
    """Return the names of the other factors that have an unknown count with one in the fit."""
    widths = covariances.widths(np.concatenate([factor.values for factor in in_fit]))
    return [factor.name for factor in candidates if factor not in in_fit and widths[factor.values].any()]


def _fit_notes(drivers: Sequence[OutcomeDriver], explained: float) -> list[str]:
    """Return the warnings on effects that the counts do not settle."""
    notes = []
    if tangled := [value.item for driver in drivers for value in driver.values if value.high - value.low == 2]:
        notes.append(
            f"other drivers' values cover the same rows as {listed(tangled)}, so any effect of theirs fits the counts "
            "as well as another, and their intervals span everything."
        )
    if explained > _WHOLLY and len(drivers) > 1:
        notes.append(
            "the drivers together decide the outcome in every row, so the intervals have no width. An effect then only "
            "shares out what they do together, and other columns might have done as well."
        )
    return notes


def _more_counts(evidence: Evidence) -> str:
    """Return the option that makes every pair exact, or with too many items for that, more of them."""
    # Pairs may take three quarters of the budget.
    enough = math.comb(len(evidence.snapshot.items), 2) * 4 // 3 + 2
    return option("counts", -(-enough // 10_000) * 10_000) if enough <= _MOST_COUNTS_ADVISED else evidence.more_counts()


def _notes(
    evidence: Evidence,
    covariances: Covariances,
    outcome: Factor,
    candidates: Sequence[Factor],
    unknown: dict[Factor, float],
) -> list[str]:
    """Return the warnings on counts that are not known, and on how the catalogue was made."""
    whole = evidence.snapshot
    notes = [] if whole.finished else [UNFINISHED]
    remedy = f"Mine again with {_more_counts(evidence)}" if whole.items_complete else "Mine the rows themselves"
    if estimated := [factor.name for factor, width in unknown.items() if width]:
        notes.append(
            f"some counts of {listed(estimated)} with the outcome or the other drivers are not known, and were "
            f"estimated, each to within {counted(round(max(unknown.values())), 'row')}. {remedy} for exact ones."
        )
    if unsure := _not_fully_tried(covariances, [outcome, *unknown], candidates):
        whose = f'"{outcome.name}" or its drivers' if unknown else f'"{outcome.name}"'
        notes.append(
            f"some counts of {whose} with {listed(unsure, 2)} are not known, so a driver among those may be missed. "
            f"{remedy} to try them in full."
        )
    if whole.sizes is None and not covariances.counts.columns and not why_sizes_mislead(whole):
        notes.append(
            "the catalogue has no counts by size of row, so an item may be listed only because large rows hold much of "
            "everything. Mine it again from the rows to allow for that."
        )
    if len(unknown) == MOST_DRIVERS:
        notes.append(f"the search stopped at {MOST_DRIVERS} drivers. Others may add a little more.")
    return notes + whole.blanks.notes(factor.name for factor in (outcome, *unknown))
