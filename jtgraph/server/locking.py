"""One command at a time. The system frees the lock when its holder dies."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from jtgraph.model.errors import progress


@contextmanager
def holding(file: Path, job: str) -> Iterator[None]:
    import filelock  # Slow to import, and not needed while the server is up.

    lock = filelock.FileLock(file)
    try:
        lock.acquire(timeout=0)
    except filelock.Timeout:
        progress(f"Waiting for another jtgraph command to {job}")
        lock.acquire()
    try:
        yield
    finally:
        lock.release()
