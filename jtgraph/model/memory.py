"""How much memory this process may still take, and when it gives memory back."""

import ctypes
import gc
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path, PurePosixPath

from jtgraph.model.errors import LimitError

_GB = 2**30
_PROCESS = Path("/proc/self")
_CGROUP_FILES = {
    "cgroup2": ("memory.max", "memory.current", ("active_file", "inactive_file")),
    "cgroup": ("memory.limit_in_bytes", "memory.usage_in_bytes", ("total_active_file", "total_inactive_file")),
}
"""By version: the files of the limit and the usage, and the lines of `memory.stat` for cache that can be dropped."""
# The settings of glibc's `mallopt`. Left alone, it raises them from the least mapped size to these limits as it goes.
_TRIMMED_FROM, _MAPPED_FROM = -1, -3
_LEAST_MAPPED, _MOST_MAPPED, _MOST_TRIMMED = 128 << 10, 32 << 20, 64 << 20


def check_fits(needed: int, what: str, advice: str) -> None:
    """Raise `LimitError` unless so many bytes are free. `what` is plural, and `advice` says how to need less."""
    if needed > _GB // 16 and needed > (free := free_memory()):
        raise LimitError(f"{what} need about {needed / _GB:,.1f} GB, and {free / _GB:,.1f} GB is free. {advice}")


def free_memory() -> int:
    """Return the bytes that can be taken before the machine, a cgroup or `ulimit -v` runs out."""
    import psutil  # It takes a twentieth of a small run's time to load.

    free: int = psutil.virtual_memory().available
    return max(0, min([free, *_left_in_cgroups(), *_left_in_address_space()]))


def _left_in_address_space() -> Iterator[int]:
    import psutil

    if hasattr(psutil, "RLIMIT_AS"):
        process = psutil.Process()
        if (limit := process.rlimit(psutil.RLIMIT_AS)[0]) >= 0:
            yield limit - process.memory_info().vms


def _left_in_cgroups() -> Iterator[int]:
    for version, folder in _cgroups():
        limit, usage, caches = _CGROUP_FILES[version]
        # A group may lack the files, and "max" is no limit.
        with suppress(OSError, ValueError):
            left = int((folder / limit).read_bytes()) - int((folder / usage).read_bytes())
            stats = dict(line.split() for line in _lines(folder / "memory.stat"))
            yield left + sum(int(stats.get(cache, 0)) for cache in caches)


def _cgroups() -> Iterator[tuple[str, Path]]:
    """Yield the version and folder of this process's memory cgroup and of each above it, whose limits hold too."""
    paths = {}
    for line in _lines(_PROCESS / "cgroup"):
        _, controllers, path = line.split(":", 2)
        if not controllers or "memory" in controllers.split(","):
            paths["cgroup" if controllers else "cgroup2"] = PurePosixPath(path)
    for line in _lines(_PROCESS / "mountinfo"):
        mount, _, system = line.partition(" - ")
        version, options = system.split(" ")[0], system.split(" ")[-1].split(",")
        if version in paths and (version == "cgroup2" or "memory" in options):
            root, point = mount.split(" ")[3:5]
            # A container sees only its own part of the hierarchy, mounted as if it were the whole.
            inside = paths[version].relative_to(root) if paths[version].is_relative_to(root) else PurePosixPath()
            yield from ((version, Path(point, group)) for group in (inside, *inside.parents))


def _lines(path: Path) -> list[str]:
    try:
        return path.read_text(encoding="utf-8", errors="surrogateescape").splitlines()
    except OSError:
        return []


@contextmanager
def paused_collector() -> Iterator[None]:
    """Keep Python's collector of cycles from running, and then leave it as it was.

    Mining and adding make millions of small objects and no cycles. On wide data, scanning them doubles the time.
    """
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@contextmanager
def reusing_freed_memory() -> Iterator[None]:
    """Let glibc keep freed arrays for the next ones, and then hand them back and leave its settings as they were.

    Dask starts its workers with a setting under which each array gets new pages, and reading takes three times as long.
    """
    trimmed, mapped = os.environ.get("MALLOC_TRIM_THRESHOLD_", ""), os.environ.get("MALLOC_MMAP_THRESHOLD_")
    if not trimmed.isdecimal() or mapped is not None or (glibc := _glibc()) is None:
        yield
        return
    glibc.mallopt(_MAPPED_FROM, _MOST_MAPPED)
    glibc.mallopt(_TRIMMED_FROM, _MOST_TRIMMED)
    try:
        yield
    finally:
        glibc.mallopt(_MAPPED_FROM, _LEAST_MAPPED)
        glibc.mallopt(_TRIMMED_FROM, int(trimmed))
        glibc.malloc_trim(0)


def _glibc() -> ctypes.CDLL | None:
    library = ctypes.CDLL(None) if sys.platform == "linux" else None
    return library if hasattr(library, "gnu_get_libc_version") else None
