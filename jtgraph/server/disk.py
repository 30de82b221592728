"""The disk under the private server: the room that a write needs, and the copy that is kept of a damaged log.

Neo4j appends each commit to a transaction log, and writes it into the store's files at the next checkpoint. One append
that fails for lack of room stops the whole database, so it is far better to refuse the write.
"""

import shutil
import time
from contextlib import suppress
from pathlib import Path

from jtgraph.files.atomic import replacing
from jtgraph.server.home import Home

MB = 10**6
SPARE = 2 * MB
"""Left free by every sized write, for the leases, the log files and the next start."""
SMALL_WRITE = MB // 2
"""With less than this the disk counts as full, and not even a lease is written."""
NEW_STORE = 3 * MB
_NODE = 1500
_EDGE = 250
"""The bytes that each takes in the log, the store and its indexes together, as measured on mined catalogues."""
_BLOCK = 512
_LOG_BUFFER = 4 * 2**20
"""The most that Neo4j appends at once."""
_LEAST_REPEAT = 64
"""Longer than a commit's own entry, whose number and checksum never come twice."""


def free(home: Home) -> int:
    """Return the bytes that are free on the disk that holds the data, or will."""
    folder = next(path for path in (home.data, *home.data.parents) if path.exists())
    return shutil.disk_usage(folder).free


def is_full(home: Home) -> bool:
    return free(home) < SMALL_WRITE


def write_size(home: Home, nodes: int, edges: int) -> int:
    """Return the bytes that must be free before that many nodes and edges are written."""
    return nodes * _NODE + edges * _EDGE + _unflushed(home) + SPARE


def salvage_size(home: Home) -> int:
    """Return the bytes that must be free to copy the transaction logs, and then to recover from them."""
    return sum(file.stat().st_size for file in _log_files(home)) + 2 * _unflushed(home) + SPARE


def shortage(home: Home, needed: int, purpose: str) -> str | None:
    """Return a message that names the disk, if it has less than `needed` bytes free."""
    left = free(home)
    if left >= needed:
        return None
    return (
        f"the disk that holds {home.root} is too full {purpose}: it has {left / MB:,.1f} MB free, and that takes about "
        f"{needed / MB:,.1f} MB. Nothing stored is lost. Free some space, and run the command again."
    )


def filled_up(home: Home) -> str:
    """Return the message for a database that has stopped for lack of room."""
    return (
        f"the disk that holds {home.root} ran out of space, and the private Neo4j could not write to it "
        f"({free(home) / MB:,.1f} MB are free now). Free some space: the next command restarts the server, "
        "with everything that was committed."
    )


def copy_logs(home: Home) -> Path:
    """Keep the transaction logs as they are now, with the server's account of them, and return the zip file."""
    import zipfile

    files = _log_files(home)
    # Named by the last write, so that a recovery which fails again and again keeps one copy.
    written = time.gmtime(max((file.stat().st_mtime for file in files), default=0))
    copy = home.folder / "damaged-logs" / time.strftime("%Y-%m-%d-%H%M%S.zip", written)
    if not copy.exists():
        copy.parent.mkdir(exist_ok=True)
        with (
            replacing(copy, private=True) as draft,
            zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED, compresslevel=1, strict_timestamps=False) as archive,
        ):
            for file in filter(Path.exists, (*files, home.debug_log)):
                archive.write(file, file.relative_to(home.folder))
    return copy


def repeated_tail(home: Home) -> tuple[Path, int] | None:
    """Return a transaction log that ends in the same bytes twice, and its length without the second copy.

    A server that is stopped cleanly after an append has failed writes again the part of it that did fit. Neo4j then
    reads noise, and can run out of memory on it. Without the repeat, the log is as a crash would have left it.
    """
    logs = (home.data / "transactions" / "neo4j").glob("neostore.transaction.db.*[0-9]")
    log = max(logs, key=lambda file: (len(file.name), file.name), default=None)
    if log is None:
        return None
    size = log.stat().st_size
    with log.open("rb") as stream:
        start = stream.seek(max(0, size - 2 * _LOG_BUFFER))
        tail = stream.read()
    # The append failed at the end of a block of the disk.
    for cut in range((size - _LEAST_REPEAT) // _BLOCK * _BLOCK, (start + size - 1) // 2, -_BLOCK):
        first, second = 2 * cut - size - start, cut - start
        opening = tail[second : second + _LEAST_REPEAT]
        if tail.startswith(opening, first) and tail[first:second] == tail[second:] and len(set(tail[second:])) > 2:
            return log, cut
    return None


def _log_files(home: Home) -> list[Path]:
    return sorted(file for file in (home.data / "transactions").rglob("*") if file.is_file())


def _unflushed(home: Home) -> int:
    """Return about how much the next checkpoint adds to the store: as much as was logged since the last."""
    checkpoint, logs = 0.0, []
    for file in (home.data / "transactions" / "neo4j").glob("*"):
        with suppress(FileNotFoundError):  # The server has just pruned it.
            found = file.stat()
            if file.name.startswith("checkpoint"):
                checkpoint = max(checkpoint, found.st_mtime)
            else:
                logs.append(found)
    return sum(log.st_size for log in logs if log.st_mtime > checkpoint)
