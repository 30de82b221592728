"""On a terminal, `mine` shows its first findings once the counts and the first family are stored, and goes on."""

import os
import re
import signal
import subprocess
import sys
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest

import jtgraph
from tests.store.graphs import contents

SHOP = Path(__file__).parents[2] / "examples" / "shop.csv"
on_unix = pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")

# The command itself, but that it waits for a line of input when its search reaches the third family.
PAUSING = """
import logging, signal, sys
from jtgraph.cli.main import main

class Pause(logging.Handler):
    def handle(self, record):
        if record.getMessage().startswith("family 3, round 1:"):
            sys.stdin.readline()

signal.signal(signal.SIGINT, signal.default_int_handler)
logging.getLogger("jtgraph").addHandler(Pause())
main()
"""


class Terminal:
    def __init__(self, descriptor, process):
        self.descriptor, self.process, self.received = descriptor, process, b""

    def lines(self, until=None):
        """Read until some words appear, or to the end. Return the lines that are then on the screen."""
        with suppress(OSError):
            while not (until and until.encode() in self.received) and (more := os.read(self.descriptor, 1 << 16)):
                self.received += more
        screen, row = [""], 0
        for piece in re.split(r"(\x1b\[[\d;?]*[A-Za-z]|\n|\r)", self.received.decode(errors="replace")):
            if piece == "\n":
                row += 1
                screen += [""] * (row == len(screen))
            elif piece == "\x1b[1A":
                row -= 1
            elif piece == "\x1b[2K":
                screen[row] = ""
            elif not piece.startswith(("\x1b", "\r")):
                screen[row] += piece
        return screen


@contextmanager
def on_terminal(*arguments):
    import pty

    ours, theirs = pty.openpty()
    command = [sys.executable, "-c", PAUSING, "mine", SHOP, "--families", "3", *arguments]
    environment = os.environ | {"TERM": "xterm", "COLUMNS": "400"}
    with subprocess.Popen(command, stdin=theirs, stdout=theirs, stderr=theirs, env=environment) as process:
        os.close(theirs)
        try:
            yield Terminal(ours, process)
        finally:
            process.kill()
            os.close(ours)


def findings(lines):
    return [line for line in lines if line.startswith("  ") and "together" in line]


@on_unix
def test_findings_come_before_the_last_family_whole_and_once(store, cli):
    piped = cli("mine", SHOP, "--families", 3, "--name", "piped").stdout
    assert "goes on" not in piped
    with on_terminal("--name", "early") as terminal:
        early = terminal.lines(until=findings(piped.splitlines())[-1])
        assert store["early"].status == "unfinished"
        assert store["early"].families[0] == store["piped"].families[0]
        os.write(terminal.descriptor, b"\n")
        whole = terminal.lines()
        assert terminal.process.wait() == 0
    assert "early: the counts and the first family are stored. Mining goes on." in early
    assert findings(early) == findings(whole) == findings(piped.splitlines())
    assert "Try next:" in whole


@on_unix
def test_ctrl_c_after_the_findings_says_how_to_go_on(store, cli):
    with on_terminal("--name", "stopped") as terminal:
        terminal.lines(until="so far:")
        terminal.process.send_signal(signal.SIGINT)
        assert any("The same command with --resume goes on." in line for line in terminal.lines())
    assert "--resume" in cli("patterns", "stopped").output
    cli("mine", SHOP, "--families", 3, "--name", "stopped", "--resume")
    assert contents(store["stopped"]) == contents(jtgraph.mine(SHOP, families=3))


@pytest.mark.parametrize(
    ("options", "previews"), [({"families": 1}, 0), ({"families": 2}, 1), ({"families": "auto", "segments": 2}, 1)]
)
def test_the_preview_is_of_the_whole_first_family_if_more_is_to_come(store, options, previews):
    seen = []

    def preview(so_far):
        seen.append((so_far.families, store["previewed"].families, so_far.status))

    first = store.mine("previewed", SHOP, counts=50, preview=preview, **options).families[:1]
    assert seen == [(first, first, "unfinished")] * previews


def test_the_end_lists_only_the_patterns_that_later_families_brought():
    from rich.console import Console

    rows = [["tea", "jam"]] * 60 + [["rice", "soy"]] * 40 + [["a"], ["b"], ["c"], ["d", "e"], []] * 3
    before = jtgraph.mine(rows, counts=0, forbid=[("rice", "soy")]).show()
    console = Console(width=400)
    with console.capture() as captured:
        console.print(jtgraph.mine(rows).show().findings(after=before))
    listed = " ".join(findings(captured.get().splitlines()))
    assert "soy" in listed
    assert "jam" not in listed
