"""The time limit of one question, which all its families, segments and estimates share."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

DEFAULT_SECONDS = 30.0
GRACE_SECONDS = 1.0
"""How long past the limit the work that needs no solver goes on. So a limit of 0 still answers everyday questions."""

_deadline = ContextVar("deadline", default=math.inf)


@contextmanager
def time_limit(seconds: float) -> Iterator[None]:
    """Set the limit for the work inside the block."""
    token = _deadline.set(time.monotonic() + seconds)
    try:
        yield
    finally:
        _deadline.reset(token)


def seconds_left() -> float:
    """Return the time that a solver may still take."""
    return max(0.0, _deadline.get() - time.monotonic())


def overdue() -> bool:
    """Return whether the grace is over too, so that only what every answer needs may still be done."""
    return time.monotonic() > _deadline.get() + GRACE_SECONDS
