"""The score along the families, in the units of the plot's SVG."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from jtgraph.model.snapshot import Figures
from jtgraph.views.picture.labels import text_width

_TOP, _BOTTOM, _RIGHT = 10, 106, 326
_MOST_NAMED = 12


@dataclass(frozen=True)
class Point:
    rank: int
    score: float
    x: float
    y: float
    named: bool


@dataclass(frozen=True)
class Tick:
    text: str
    y: float


@dataclass(frozen=True)
class Plot:
    left: float
    points: list[Point]
    ticks: list[Tick]
    radius: float


def score_plot(families: Sequence[Figures]) -> Plot:
    low, high = min(family.score for family in families), max(family.score for family in families)

    def y(score: float) -> float:
        return round(_BOTTOM - (_BOTTOM - _TOP) * ((score - low) / (high - low) if high > low else 0.5), 1)

    digits = 0 if high - low > 10 else 1
    ticks = [Tick(f"{score:,.{digits}f}", y(score)) for score in sorted({low, (low + high) / 2, high})]
    left = round(max(text_width(tick.text, 11) for tick in ticks)) + 6
    step = (_RIGHT - left - 10) / max(1, len(families) - 1)
    every = math.ceil(len(families) / _MOST_NAMED)
    points = [
        Point(family.rank, family.score, round(left + 10 + i * step, 1), y(family.score), i % every == 0)
        for i, family in enumerate(families)
    ]
    return Plot(left, points, ticks, 3.5 if every == 1 else 1.5)
