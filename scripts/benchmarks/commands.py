"""Whole commands, each as a process, on a new private server with the default heap.

Set BASELINE to the checkout of another release to measure that first, on a server of its own, and get the ratios.
A release that keeps no counts mines without them, and one that has no `sweep` has deleted all when it returns.

No command is timed until what the ones before it left in the background has ended, the server's warm-up among it.
`sweep` is that wait, after `add` and `drop`. A warm `mine` of groceries is the median of three.

The last table is of retail with the default options and with `--families auto`. A ratio there is the time of `auto`
over the line's. `auto` runs first, and so on the colder server. COMMANDS=auto runs that table alone.
"""

import json
import os
import statistics
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import psutil

import jtgraph
from benchmarks.measure import ROOT, Row, baseline, plain_environment, timed


class Case(NamedTuple):
    label: str
    file: str
    counts: object
    asked: tuple[str, ...]
    mines: int = 1


_DAIRY = ("whole milk", "yogurt", "root vegetables")
CASES = (
    Case("groceries, first run", "groceries.csv", "auto", _DAIRY),
    Case("groceries, warm", "groceries.csv", "auto", _DAIRY, mines=3),
    Case("groceries, no kept counts", "groceries.csv", 0, _DAIRY),
    Case("retail, no kept counts", "fimi/retail.dat.gz", 0, ("39", "48", "1000")),
)


def run(data: Path) -> Iterator[Row]:
    if os.environ.get("COMMANDS") != "auto":
        yield from _each_command(data)
    yield from _auto_beside_the_default(data / "fimi/retail.dat.gz")


def _auto_beside_the_default(file: Path) -> Iterator[Row]:
    with _started(ROOT) as release:
        auto = release.seconds("mine", file, "--name", "auto", "--families", "auto")
        times = {"`--families auto`": auto, "the defaults": release.seconds("mine", file)}
    if other := baseline():
        with _started(other) as release:
            times["the baseline's defaults"] = release.seconds("mine", file)
    for label, seconds in times.items():
        yield {"retail, stored": label, "s": seconds, "ratio": auto / seconds}


def _each_command(data: Path) -> Iterator[Row]:
    before = dict(_measure(other, data)) if (other := baseline()) else {}
    for (case, command), seconds in _measure(ROOT, data):
        row: Row = {"data": case, "command": command, "this one (s)": seconds}
        if old := before.get((case, command)):
            row |= {"baseline (s)": old, "ratio": seconds / old}
        elif other:
            row |= {"baseline (s)": "", "ratio": ""}
        yield row


def _measure(checkout: Path, data: Path) -> Iterator[tuple[tuple[str, str], float]]:
    with _started(checkout) as release:
        for case in CASES:
            for command, seconds in _commands(release, case, data / case.file):
                yield (case.label, command), seconds


@contextmanager
def _started(checkout: Path) -> Iterator["Release"]:
    with tempfile.TemporaryDirectory() as folder:
        release = Release(checkout, Path(folder))
        try:
            release.say("db", "start")
            yield release
        finally:
            release.say("db", "stop")


class Release:
    """The command line of one checkout, with its store in `folder`."""

    def __init__(self, checkout: Path, folder: Path) -> None:
        self.folder = folder
        self._program = checkout / "scripts" / "jtgraph"
        self._environment = plain_environment() | {"JTGRAPH_HOME": str(folder)}
        self.keeps_counts = "--counts" in self.say("mine", "--help")
        self.sweeps = "sweep" in self.say("--help")

    def say(self, *arguments: object) -> str:
        """Run a command, and return what it prints."""
        command = [self._program, *map(str, arguments)]
        done = subprocess.run(command, env=self._environment, capture_output=True, encoding="utf-8")
        if done.returncode:
            raise RuntimeError(done.stderr)
        return done.stdout

    def seconds(self, *arguments: object, at_once: bool = False) -> float:
        """Time a command. Unless it is to run `at_once`, the background's work is waited for first."""
        if not at_once:
            psutil.wait_procs(list(self._left_behind()))
        return timed(lambda: self.say(*arguments))[0]

    def _left_behind(self) -> Iterator[psutil.Process]:
        for process in psutil.process_iter():
            with suppress(psutil.Error):
                ours = any(word.startswith("jtgraph.") for word in process.cmdline())
                if ours and Path(process.environ().get("JTGRAPH_HOME", "")).resolve() == self.folder.resolve():
                    yield process


def _commands(release: Release, case: Case, file: Path) -> Iterator[tuple[str, float]]:
    mine = ("mine", file, "--name", "timed", *(("--counts", case.counts) if release.keeps_counts else ()))
    drop = ("drop", "timed", "--yes")
    more = release.folder / "more.json"
    more.write_text(json.dumps(list(islice(jtgraph.read(file), 1000))), encoding="utf-8")

    times = [release.seconds(*mine)]
    while len(times) < case.mines:
        release.say(*drop)
        times.append(release.seconds(*mine))
    yield "mine", statistics.median(times)
    yield "query", release.seconds("query", "timed", *case.asked)
    if case.counts and release.keeps_counts:
        yield "patterns", release.seconds("patterns", "timed")
    for label, arguments in (("add 1,000 rows", ("add", "timed", more)), ("drop", drop)):
        yield label, release.seconds(*arguments)
        if release.sweeps:
            yield f"sweep after {arguments[0]}", release.seconds("sweep", at_once=True)
