"""Whether `drivers` finds planted drivers and nothing else, and how often its 95% intervals hold the planted effects.

A survey has three drivers, a noisy copy of each, a blend of two of them, and ten columns of noise. Baskets of very
different sizes have two drivers, an item that goes with each, and sixty others. Data with nothing to find is real
data whose columns were shuffled one by one, or whose baskets traded items.
"""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import jtgraph

from .curveball import shuffles
from .measure import Row

REPEATS = 200
PAIRS_ONLY = {"families": 1, "max_size": 2}
"""The trees play no part where all pairs are kept, so they are mined as cheaply as can be."""
PLANS = np.array(["basic", "family", "plus", "trial"])
PLAN_SHARES, PLAN_RISKS = np.array([0.5, 0.25, 0.2, 0.05]), np.array([0.05, 0.0, 0.12, 0.3])


def survey(random, rows, *, logistic=False, blank=0.0):
    """Return a table with the outcome `left`, and each driver's values with their effects, unless it is logistic."""
    plan = random.choice(4, rows, p=PLAN_SHARES)
    late, moved = random.random(rows) < 0.2 + 0.2 * (plan == 3), random.random(rows) < 0.4
    risk = 0.02 + PLAN_RISKS[plan] + 0.25 * late + 0.1 * moved
    if logistic:
        risk = 1 / (1 + np.exp(3 - 6 * risk))
    table = {
        "left": random.random(rows) < risk,
        "plan": PLANS[plan],
        "late": late,
        "moved": moved,
        "old plan": PLANS[np.where(random.random(rows) < 0.8, plan, random.choice(4, rows))],
        "reminded": late ^ (random.random(rows) < 0.05),
        "new address": moved & (random.random(rows) < 0.7),
        "flagged": random.random(rows) < 0.02 + 0.65 * late + 0.3 * moved,
    }
    for number in range(10):
        table[f"noise {number}"] = random.choice(list("abcde"), rows, p=random.dirichlet(np.ones(5)))
    frame = pd.DataFrame(table)
    if blank:
        frame = frame.astype(object).mask(random.random(frame.shape) < blank)
    others = (PLAN_SHARES @ PLAN_RISKS - PLAN_SHARES * PLAN_RISKS) / (1 - PLAN_SHARES)
    effects = {
        "plan": {f"plan={name}": effect for name, effect in zip(PLANS, PLAN_RISKS - others, strict=True)},
        "late": {"late": 0.25},
        "moved": {"moved": 0.1},
    }
    return frame, {name: {} for name in effects} if logistic else effects


def baskets(random, rows):
    """Return baskets with the outcome `left`, which large baskets hold more often, and the drivers' effects."""
    appetite = np.minimum(random.gamma(2, 0.5, rows), 4)
    shares = {f"item {number}": 0.2 / (1 + number / 10) for number in range(60)} | {"pasta": 0.1, "cream": 0.05}
    table = {name: random.random(rows) < share * appetite for name, share in shares.items()}
    table["left"] = random.random(rows) < 0.03 * appetite + 0.2 * table["pasta"] + 0.1 * table["cream"]
    table["sauce"] = random.random(rows) < 0.02 * appetite + 0.6 * table["pasta"]
    table["berries"] = random.random(rows) < 0.02 * appetite + 0.4 * table["cream"]
    return pd.DataFrame(table), {"pasta": {"pasta": 0.2}, "cream": {"cream": 0.1}}


def planted(title, make, repeats=REPEATS, **reading) -> Row:
    found = wanted = with_false = covered = intervals = 0
    for seed in range(repeats):
        frame, effects = make(np.random.default_rng([28, seed]))
        drivers = jtgraph.mine(jtgraph.read(frame, **reading), counts=4_000, **PAIRS_ONLY).drivers("left")
        names = {driver.name for driver in drivers}
        found, wanted = found + len(names & effects.keys()), wanted + len(effects)
        with_false += bool(names - effects.keys())
        for driver in drivers:
            truth = effects.get(driver.name, {})
            held = [value.low <= truth[value.item] <= value.high for value in driver.values if value.item in truth]
            covered, intervals = covered + sum(held), intervals + len(held)
    return {
        "data": title,
        "planted drivers found": f"{found / wanted:.1%}",
        "lists with a false one": f"{with_false} of {repeats}",
        "intervals that hold the effect": f"{covered / intervals:.1%} of {intervals:,}" if intervals else "",
    }


def nothing_to_find(title, catalogue, targets) -> Row:
    listing = sum(bool(catalogue.drivers(target)) for target in targets)
    return {"data with nothing to find": title, "targets": len(targets), "with any driver": listing}


def run(data: Path) -> Iterator[Row]:
    yield planted("survey, 5,000 rows", lambda random: survey(random, 5_000))
    yield planted("the same, logistic", lambda random: survey(random, 5_000, logistic=True))
    yield planted("the first, a fifth blank", lambda random: survey(random, 5_000, blank=0.2), 50, missing="unknown")
    yield planted("baskets, 10,000 rows", lambda random: baskets(random, 10_000))
    random = np.random.default_rng(28)
    for name in ("income", "adult-coded"):
        table = pd.read_csv(data / "user" / f"{name}.csv.gz", dtype=str).apply(random.permutation)
        catalogue = jtgraph.mine(jtgraph.read(table, columns={"*": "category"}), variables=True)
        yield nothing_to_find(f"{name}, shuffled", catalogue, [*table.columns, *catalogue.items])
    for within in (False, True):
        traded = next(shuffles(jtgraph.read(data / "groceries.csv"), 28, within_classes=within))
        catalogue = jtgraph.mine(traded, **PAIRS_ONLY)
        yield nothing_to_find("groceries, traded" + " within sizes" * within, catalogue, list(catalogue.items))
