"""Links as people read them: how strong, which way, and where they came from."""

import math
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

from jtgraph.model.table import Itemset
from jtgraph.model.tree import Family, Link, Pair

_SIGNS = {"attract": "+", "repel": "-", "neither": "~"}


@dataclass(frozen=True, slots=True)
class RatedLink:
    """A link with its figures worked out once."""

    pair: Pair
    given: Itemset
    weight: float
    lift: float
    round: int
    required: bool = False
    refined: bool = False

    @property
    def effect(self) -> str:
        if math.isclose(self.lift, 1):
            return "neither"
        return "attract" if self.lift > 1 else "repel"

    @property
    def sign(self) -> str:
        return _SIGNS[self.effect]

    @property
    def origin(self) -> str:
        """Empty for a link that the level-wise search chose."""
        return "required" if self.required else "refined" if self.refined else ""

    def other(self, item: str) -> str:
        return self.pair[self.pair[0] == item]

    def to_json(self) -> dict[str, Any]:
        return {
            "items": list(self.pair),
            "given": list(self.given),
            "weight": self.weight,
            "lift": self.lift,
            "effect": self.effect,
            "round": self.round,
            "required": self.required,
            "refined": self.refined,
        }


def rate_links(family: Family, required: Collection[Pair] = ()) -> list[RatedLink]:
    """The family's links, strongest first."""
    made = {link.pair: step for step in family.rounds for link in step.links}
    wanted = set(required)

    def rate(link: Link) -> RatedLink:
        step = made[link.pair]
        return RatedLink(link.pair, link.given, link.weight, link.lift, step.level, link.pair in wanted, step.refined)

    return sorted(map(rate, family.links), key=lambda link: (-round(link.weight, 12), link.pair))
