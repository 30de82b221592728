"""Drivers as bars with their intervals, all on one scale, for the explorer and the report."""

from collections.abc import Sequence
from dataclasses import dataclass

from jtgraph.patterns.driver_results import Effect, OutcomeDriver, percent


@dataclass(frozen=True)
class EffectBar:
    """One value's effect. The places are in per cent of the width."""

    effect: Effect
    label: str
    zero: float
    end: float
    low: float
    high: float


@dataclass(frozen=True)
class DriverBars:
    driver: OutcomeDriver
    bars: tuple[EffectBar, ...]
    left_out: int
    """How many of its values have no bar."""

    @property
    def shares(self) -> str:
        about = "" if self.driver.exact else "about "
        return f"adds {about}{percent(self.driver.adds)}, alone {percent(self.driver.alone)}"


def driver_bars(drivers: Sequence[OutcomeDriver], most_values: int) -> list[DriverBars]:
    """Return the bars of each driver's values. Of more than `most_values`, those whose effect is surest to be large."""
    chosen = [_strongest(driver.values, most_values) for driver in drivers]
    ends = [end for effects in chosen for effect in effects for end in (effect.low, effect.high)]
    least, most = min([0.0, *ends]), max([0.0, *ends])

    def place(share: float) -> float:
        return round(100 * (share - least) / ((most - least) or 1), 1)

    def bar(driver: OutcomeDriver, effect: Effect) -> EffectBar:
        label = effect.item.removeprefix(f"{driver.name}=")
        return EffectBar(effect, label, place(0), place(effect.effect), place(effect.low), place(effect.high))

    return [
        DriverBars(driver, tuple(bar(driver, effect) for effect in effects), len(driver.values) - len(effects))
        for driver, effects in zip(drivers, chosen, strict=True)
    ]


def _strongest(effects: Sequence[Effect], most: int) -> list[Effect]:
    kept = sorted(effects, key=lambda effect: -max(effect.low, -effect.high))[:most]
    return [effect for effect in effects if effect in kept]
