"""What jtgraph tells its user: errors, notices, and the phrases that they share.

An error says what happened, where, and what to do next. Notices go through `logging`, so callers can route or mute
them. Nothing here imports NumPy, since `--help` comes this way.
"""

import difflib
import logging
import shlex
from collections.abc import Iterable

LOG = logging.getLogger("jtgraph")


class JtgraphError(Exception):
    """The base of every error that jtgraph raises on purpose."""


class InputError(JtgraphError, ValueError):
    """A file, frame or list cannot be read as it stands."""


class OptionError(JtgraphError, ValueError):
    """An option is out of range, or at odds with another."""


class LimitError(JtgraphError):
    """A request is past a stated limit, or would not fit in memory."""


class QueryError(JtgraphError, ValueError):
    """A question is malformed, or has no answer."""


class NotFoundError(JtgraphError, KeyError):
    """No item, catalogue, family, segment or recipe has this name."""

    def __str__(self) -> str:
        # KeyError would print the message as a quoted literal.
        return Exception.__str__(self)


class StoreError(JtgraphError):
    """Neo4j cannot be reached, or refuses, or holds something unexpected."""


class ConflictError(StoreError):
    """A name is taken, or another process is writing to it."""


class ServerError(StoreError):
    """The private server cannot be fetched, started or stopped."""


class ClusterError(JtgraphError):
    """The Dask cluster cannot be reached, or cannot do the work."""


def did_you_mean(name: str, known: Iterable[str]) -> str:
    """A sentence to append to a message, with a leading space; empty when no name is near."""
    by_fold = {other.casefold(): other for other in known}
    wanted = name.casefold()
    near = difflib.get_close_matches(wanted, by_fold, n=3, cutoff=0.75)
    near = near or [other for other in by_fold if wanted and wanted in other][:3]
    near = near or difflib.get_close_matches(wanted, by_fold, n=1, cutoff=0.65)
    return " Did you mean " + " or ".join(f'"{by_fold[other]}"' for other in near) + "?" if near else ""


def notice(text: str) -> None:
    """Something that the user should know about the result, such as a guess or an omission."""
    LOG.warning("%s", text)


def progress(text: str) -> None:
    """What long work is doing now. On a terminal, each line replaces the last."""
    LOG.info("%s", text)


def trace(text: str) -> None:
    """Detail for `--verbose`."""
    LOG.debug("%s", text)


def counted(number: int, noun: str) -> str:
    """Such as `1 row` and `1,024 families`."""
    plural = noun[:-1] + "ies" if noun.endswith("y") else noun + "s"
    return f"{number:,} {noun if number == 1 else plural}"


def quoted(text: str) -> str:
    text = text.replace("\n", " ")
    return f'"{text if len(text) <= 60 else text[:57] + "..."}"'


def listed(names: Iterable[str], most: int = 4) -> str:
    """Such as `"a", "b" and 3 more`."""
    names = list(names)
    parts = [quoted(name) for name in names[:most]]
    if len(names) > most:
        parts.append(f"{len(names) - most:,} more")
    return " and ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))


def option(name: str, value: str) -> str:
    """An option that is safe to paste into a shell."""
    return f"--{name}{'=' if value.startswith('-') else ' '}{shlex.quote(value)}"


def column_option(column: str, role: str) -> str:
    return option("column", f"{column}={role}")
