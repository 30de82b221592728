"""`mine` shows what it understood, and asks about a doubt only where a person can answer."""

import os
import subprocess
import sys

import pytest

import jtgraph

SPECIES = "Species,p1,p2,p3,p4\nwren,1,0,1,1\ncoot,0,1,1,0\nteal,1,1,0,0\n"
MEMBERS = "member,date,item\n1,2024-01-01,tea\n1,2024-01-01,jam\n1,2024-01-02,tea\n"
MEMBERS += "2,2024-01-01,tea\n2,2024-01-03,jam\n2,2024-01-03,tea\n"
on_unix = pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")


def test_mine_shows_the_first_row_the_commonest_items_and_the_columns_left_out(cli, tmp_path):
    rows = [f"{n},{n * 1.37},{'south' if n % 4 else 'north'},{n % 2}" for n in range(40)]
    (tmp_path / "a.csv").write_text("\n".join(["id,price,region,paid", *rows]))
    said = cli("mine", tmp_path / "a.csv", "--output", tmp_path / "a.json.gz").stderr.splitlines()
    start = next(n for n, line in enumerate(said) if line.startswith("read "))
    assert said[start + 1 : start + 4] == [
        '  first row: "region=north"',
        '  commonest: "region=south" 75%, "paid" 50%, "region=north" 25%',
        '  left out:  "id" and "price"',
    ]
    assert sum(line.startswith("read ") for line in said) == 1


def test_a_script_is_never_asked(cli, tmp_path):
    (tmp_path / "a.csv").write_text(SPECIES)
    said = cli("mine", tmp_path / "a.csv", "--output", tmp_path / "a.json.gz", input="2\n").stderr
    assert "pass --transpose" in said
    assert "Which is right" not in said
    assert jtgraph.load(tmp_path / "a.json.gz").rows == 3


def on_terminal(folder, text, typed):
    """Mine some text on a pseudo-terminal. Return what the terminal showed, and the rows that were mined, if any."""
    import pty

    (folder / "a.csv").write_text(text)
    ours, theirs = pty.openpty()
    command = [sys.executable, "-m", "jtgraph", "mine", folder / "a.csv", "--output", folder / "a.json.gz"]
    with subprocess.Popen(command, stdin=theirs, stderr=theirs, stdout=subprocess.DEVNULL):
        os.close(theirs)
        os.write(ours, typed)
        shown = b""
        try:
            while more := os.read(ours, 1 << 16):
                shown += more
        except OSError:
            pass
    os.close(ours)
    return shown.decode(), jtgraph.load(folder / "a.json.gz").rows if (folder / "a.json.gz").exists() else None


@on_unix
@pytest.mark.parametrize(
    ("text", "typed", "rows", "words"),
    [
        (SPECIES, b"9\n2\n", 4, "without a question, pass --transpose"),
        (SPECIES, b"\n", 3, "2. Those are the items, and the columns the rows: --transpose"),
        (SPECIES, b"\x04", None, "no answer"),
        (MEMBERS, b"2\n", 4, "without a question, pass --basket member --basket date"),
    ],
    ids=["another reading", "as shown", "no answer", "a file that needs an answer"],
)
def test_a_person_is_asked_before_mining(tmp_path, text, typed, rows, words):
    shown, mined = on_terminal(tmp_path, text, typed)
    assert words in shown
    assert mined == rows
