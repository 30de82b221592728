"""A doubt about a whole reading, with the options that settle it: a notice for a script, a question for a person."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any

from jtgraph.model.errors import InputError, notice
from jtgraph.reading.read_options import pasted

Choices = Mapping[str, Mapping[str, Any]]
"""For each thing that may be the case, the options of `read` that then read the file right."""
EACH_A_BASKET: Choices = {"each line is a basket": {"layout": "baskets"}}
_gathered: ContextVar["list[Doubt] | None"] = ContextVar("doubts", default=None)


@dataclass(frozen=True)
class Doubt:
    sign: str
    """What was seen, or how the file was read."""
    choices: Choices

    def __str__(self) -> str:
        advice = "; if ".join(f"{case}, pass {pasted(**options)}" for case, options in self.choices.items())
        return f"{self.sign}. If {advice}." if advice else f"{self.sign}."

    def mention(self) -> None:
        self._note()
        notice(str(self))

    def refusal(self) -> InputError:
        """Return the error for a file that cannot be read until the doubt is settled."""
        self._note()
        advice = ", or ".join(f"{pasted(**options)} if {case}" for case, options in self.choices.items())
        return InputError(f"{self.sign}. Pass {advice}.")

    def _note(self) -> None:
        if (gathered := _gathered.get()) is not None and self.choices:
            gathered.append(self)


@contextmanager
def gathering_doubts() -> Iterator[list[Doubt]]:
    """Collect the doubts that reading raises, for a caller who can ask about them."""
    doubts: list[Doubt] = []
    token = _gathered.set(doubts)
    try:
        yield doubts
    finally:
        _gathered.reset(token)
