"""The names that the private store may hold, kept as files so that they can be looked up while it is stopped.

A name is listed before it is written to, so a crash can leave one too many but never one too few.
"""

import hashlib
import os
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from jtgraph.server.home import Home

_CLOCK_STEP = 2.0
"""Seconds within which some file systems give two writes the same time."""


class NameList:
    """A folder with an empty file for each name, so that writers need no lock."""

    def __init__(self, home: Home) -> None:
        self._home = home
        self._folder = home.data / "names"
        self._complete = self._folder / "complete"

    def is_complete(self) -> bool:
        """Return whether every stored name is listed. A store that an older release wrote has no list."""
        return self._complete.exists()

    def is_current(self) -> bool:
        """Return whether no client has written to the store since all its names were listed."""
        try:
            logs = (self._home.data / "transactions" / "neo4j").iterdir()
            return max(log.stat().st_mtime for log in logs) < self._complete.stat().st_mtime - _CLOCK_STEP
        except (OSError, ValueError):
            return False

    def may_hold(self, name: str) -> bool:
        """Return False if the store is known to have no catalogue of this name."""
        if self._home.is_new():
            return False
        return not self.is_complete() or self._file(name).exists()

    def add(self, names: Iterable[str], *, complete_at: float | None = None) -> None:
        """List some names. `complete_at` is a time at which the store had no others."""
        try:
            self._folder.mkdir(exist_ok=True)
            for name in names:
                self._file(name).touch()
            if complete_at is not None:
                self._complete.touch()
                os.utime(self._complete, (complete_at, complete_at))
        except OSError:
            # A full disk must not stop a drop. With no list, the server is asked.
            with suppress(OSError):
                self._complete.unlink()

    def remove(self, name: str) -> None:
        with suppress(OSError):
            self._file(name).unlink()

    def _file(self, name: str) -> Path:
        return self._folder / hashlib.sha256(name.encode(errors="surrogatepass")).hexdigest()
