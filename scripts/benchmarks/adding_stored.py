"""`add` as a whole command on a private server: its time with the sweep that follows it, and the database's growth.

Set BASELINE to the checkout of another release to time that too, on a server of its own. Each catalogue is mined with
the defaults from all but its last baskets, which are then added 1,000 at a time. The first `add` also makes
the server plan its statements, so the time on groceries is the median of three.
"""

import json
import statistics
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import jtgraph
from benchmarks.commands import Release
from benchmarks.measure import ROOT, Row, baseline

BATCH = 1000
ADDS = {"groceries.csv": 3, "fimi/retail.dat.gz": 1}
NIGHTS, NIGHTLY = 100, 30


def run(data: Path) -> Iterator[Row]:
    before = dict(_times(other, data)) if (other := baseline()) else {}
    for file, seconds in _times(ROOT, data):
        row: Row = {"data": file, "add and sweep (s)": seconds}
        yield row | {"baseline (s)": before[file], "ratio": seconds / before[file]} if other else row
    first, last = _growth(data / "groceries.csv")
    yield {"database after one add (MB)": first, f"after {NIGHTS} (MB)": last, "ratio": last / first}


@contextmanager
def _started(checkout: Path) -> Iterator[Release]:
    with tempfile.TemporaryDirectory() as folder:
        release = Release(checkout, Path(folder))
        try:
            release.say("db", "start")
            yield release
        finally:
            release.say("db", "stop")


def _split(file: Path, folder: Path, batches: int, size: int) -> list[Path]:
    """Write all but the last baskets to one file, and those to one file a batch."""
    rows = list(jtgraph.read(file))
    starts = range(len(rows) - batches * size, len(rows), size)
    parts = [rows[: starts[0]], *(rows[start : start + size] for start in starts)]
    files = [folder / f"part{number}.json" for number in range(len(parts))]
    for part, path in zip(parts, files, strict=True):
        path.write_text(json.dumps(part), encoding="utf-8")
    return files


def _times(checkout: Path, data: Path) -> Iterator[tuple[str, float]]:
    with _started(checkout) as release:
        for file, adds in ADDS.items():
            first, *batches = _split(data / file, release.folder, adds, BATCH)
            release.say("mine", first, "--name", file)
            times = [release.seconds("add", file, batch) + release.seconds("sweep", at_once=True) for batch in batches]
            yield file, statistics.median(times)


def _growth(file: Path) -> tuple[float, float]:
    """Return the megabytes in the database's files after one add and after many. A stop first empties the logs."""
    with _started(ROOT) as release:

        def megabytes() -> float:
            release.say("db", "stop")
            return sum(path.stat().st_size for path in release.folder.rglob("data/**/*") if path.is_file()) / 1e6

        first, *batches = _split(file, release.folder, NIGHTS, NIGHTLY)
        release.say("mine", first, "--name", "nightly")
        release.say("add", "nightly", batches[0])
        after_one = megabytes()
        for batch in batches[1:]:
            release.say("add", "nightly", batch)
        return after_one, megabytes()
