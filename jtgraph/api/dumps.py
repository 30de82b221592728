"""A dump as a catalogue's home: telling one from a data file, and changing one in place."""

import os
import re
import sys
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from jtgraph.model.errors import ConflictError, InputError, OptionError, option, progress

_START = re.compile(
    rb'\W*\{\s*("(name|sha256|version)"\s*:[^{]*,\s*)?"(format"\s*:\s*"jtgraph-dump"|catalogue"\s*:\s*\{)'
)
"""The keys may come in any order, since tools such as jq sort them."""
_BYTES_JUDGED = 1 << 14
"""Enough for the longest name and the keys beside it."""


def is_dump(path: str | os.PathLike[str]) -> bool:
    """Return whether a file begins as a dump does, gzipped or not. The rest of it may be damaged."""
    if not Path(path).is_file():
        return False
    with Path(path).open("rb") as file:
        start = file.read(_BYTES_JUDGED)
    if start.startswith(b"\x1f\x8b"):
        try:
            start = zlib.decompressobj(wbits=31).decompress(start, _BYTES_JUDGED)
        except zlib.error:
            return False
    # Without its zero bytes, UTF-16 reads as ASCII.
    return _START.match(start.replace(b"\0", b"")) is not None


def check_output(path: str | os.PathLike[str]) -> None:
    """Fail now if a dump could not be written to `path`, or would take the place of a file that is no dump."""
    target = Path(path)
    if target.is_dir():
        raise OptionError(f"{path} is a folder. Give {option('output')} a file's name, such as shop.json.gz.")
    if not target.absolute().parent.is_dir():
        raise OptionError(f"there is no folder {target.parent} to write {target.name} in. Make it first.")
    if target.is_file() and target.stat().st_size and not is_dump(target):
        raise ConflictError(f"{path} exists, and is no dump. Choose another {option('output')}, or delete that file.")


@contextmanager
def holding_dump(path: Path) -> Iterator[None]:
    """Be the only process that changes a dump, so that no rows are lost when two add to it at once."""
    if not is_dump(path):
        raise InputError(
            f"{path} is neither a catalogue nor a dump, so no rows can be added to it. "
            "`jtgraph mine` makes one from a data file."
        )
    if sys.platform == "win32":
        from filelock import FileLock

        # Windows cannot replace a file that is open, so the lock is a file of its own.
        with FileLock(f"{path}.lock"):
            yield
        return
    import fcntl

    while True:
        with path.open("rb") as file:
            try:
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                progress(f"waiting for another process that is adding to {path}")
                fcntl.flock(file, fcntl.LOCK_EX)
            # The last holder may have put a new file in the place of the one that was locked.
            if os.path.samestat(os.fstat(file.fileno()), path.stat()):
                yield
                return
