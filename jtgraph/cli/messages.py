"""Progress, notices and errors, on standard error."""

import logging
import os
import shlex
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from jtgraph.model.errors import LOG
from jtgraph.views.text import printable

if TYPE_CHECKING:
    from rich.status import Status


class _Messages(logging.Handler):
    """On a terminal, progress is one line that the next replaces. Elsewhere each is a line of its own."""

    status: "Status | None" = None

    def emit(self, record: logging.LogRecord) -> None:
        text = record.getMessage()
        if record.levelno != logging.INFO or not sys.stderr.isatty():
            say(f"notice: {text}" if record.levelno >= logging.WARNING else text)
            return
        from rich.console import Console
        from rich.text import Text

        if self.status is None:
            self.status = Console(stderr=True).status("")
            self.status.start()
        self.status.update(Text(printable(text)))


_MESSAGES = _Messages()


def clear_progress() -> None:
    """Take the progress line away, before anything else is printed."""
    if _MESSAGES.status is not None:
        _MESSAGES.status.stop()
        _MESSAGES.status = None


def say(text: str) -> None:
    """Write a message that stays."""
    clear_progress()
    print("\n".join(map(printable, as_typed(text).split("\n"))), file=sys.stderr, flush=True)


def as_typed(text: str) -> str:
    """With the commands that it suggests begun as this one was, if that was through scripts/jtgraph."""
    if "JTGRAPH_PROGRAM" not in os.environ:
        return text
    from jtgraph.views.text import own_program

    return text.replace("`jtgraph ", f"`{shlex.quote(own_program())} ")


@contextmanager
def showing_messages(verbose: bool) -> Iterator[None]:
    level = LOG.level
    LOG.setLevel(logging.DEBUG if verbose else logging.INFO)
    LOG.addHandler(_MESSAGES)
    try:
        yield
    finally:
        clear_progress()
        LOG.removeHandler(_MESSAGES)
        LOG.setLevel(level)
