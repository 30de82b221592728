"""Every choice of every doubt, pasted as it is printed, reads the file and settles that doubt."""

import ast
import json
import random
import shlex
import sys
from pathlib import Path

import pytest
from typer.testing import CliRunner

import jtgraph.reading
from jtgraph.cli.main import app
from jtgraph.reading.doubt import Doubt
from tests.reading.shops import WORDS, as_csv, shop
from tests.reading.test_doubts import BASKETS, KINDS, codes

READER = Path(jtgraph.reading.__file__).parent
SHORT = shop(60, WORDS[:9], longest=4)
LINES = [(n, item) for n, basket in enumerate(SHORT) for item in basket]


def cycle(values, n):
    return values[n % len(values)]


MORE = {
    "pairs of numbers": "1 2\n1 3\n2 4\n2 5\n3 7\n3 9\n",
    "measures with no header": as_csv([n % 3, n % 2, n % 4 / 2] for n in range(30)),
    "answers with no header": as_csv([cycle(["red", "blue"], n), cycle(["cat", "dog", "hen"], n)] for n in range(30)),
    "spaced words": as_csv(SHORT, delimiter=" "),
    "a header of plain words": "colour,pet\nred,cat\nblue,dog\nred,dog\nblue,cat\nred,cat\n",
    "one word above baskets": "goods bought\n" + as_csv(SHORT),
    "pairs with no names": as_csv([f"u{n}", item] for n, item in LINES),
    "two columns of words": as_csv([["order", "a", "b"], *([n, item, item[::-1]] for n, item in LINES)]),
    "members and days": as_csv(
        [["member", "date", "item"], *([n % 9, f"2024-01-{n % 28 + 1:02}", i] for n, i in LINES)]
    ),
    "dates in either order": ("day,tea,jam\n01/02/2024,1,0\n03/04/2024,1,1\n", "--by", "day:month"),
    "decimals or thousands": ("item;kg\nrice;1,500\nnuts;2,250\nrice;3\n", "--column", "kg=cuts:5"),
    "species on the lines": as_csv([["Species", "a1", "a2", "a3"], *([w, 1, n % 2, 0] for n, w in enumerate(WORDS))]),
    "a count before baskets": as_csv([n * 7 % 50 + 2, *basket] for n, basket in enumerate(SHORT)),
    "a small count before baskets": as_csv([n % 3 + 2, *basket] for n, basket in enumerate(SHORT)),
    "fractions after baskets": as_csv([*basket, n % 5 + 0.5] for n, basket in enumerate(SHORT)),
    "shares of cases": "Deck,Sex,freq\nup,m,0.25\nup,w,0.5\nlow,m,0.15\nlow,w,0.1\n",
    "visits of patients": as_csv([["patient id", "ward", "ill"], *([n, i, n % 2] for n, i in LINES)]),
    "slashes between items": "".join("/".join(basket) + "\n" for basket in BASKETS if "rolls/buns" not in basket),
    "slashes below a header": "items\n" + "".join("/".join(basket) + "\n" for basket in SHORT),
    "units below a header": "a,b\nkg,kg\n" + as_csv([n * 37 % 101, cycle(WORDS, n)] for n in range(30)),
    "a repeated name below a title": "Our survey\n\nid,a,b,c,d,d\n" + as_csv([n, n % 2, 1, 0, 1, 1] for n in range(9)),
    "ids before baskets": as_csv([f"T{n}", *basket] for n, basket in enumerate(SHORT)),
    "a key that repeats its item": as_csv([["order", "member", "item"], *([WORDS.index(i), n, i] for n, i in LINES)]),
    "a name of its own in each basket": as_csv([cycle(WORDS, n), f"{n * 37}x", *["oil"] * (n % 2)] for n in range(99)),
    "a header with words of the rows": "tea,jam\n" + as_csv([n * 37 % 11, cycle(WORDS[:9], n)] for n in range(30)),
    "twenty codes": as_csv(
        [["stay", "sex", "ward", "payer", "age", *(f"DX{n}" for n in range(1, 21))]]
        + [[n, "fm"[n % 2], "a", "b", 40, *basket] for n, basket in enumerate(shop(60, longest=20))]
    ),
    "codes with a pattern of their own": codes(random.Random(0), "", "DX{}")[0],
}
OTHERS = ["plays", "R's table", "sightings in words of their own", "sightings, and what was not detected"]
OTHERS += ["questions below their names", "another sign between items", "ratings with times"]
FILES = {**{kind: KINDS[kind](random.Random(0))[0] for kind in OTHERS}, **MORE}


def places_with_choices():
    """Each line of the reader that makes a doubt with something to paste."""
    for path in READER.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Call) and ast.unparse(node.func) == "Doubt" and ast.unparse(node.args[1]) != "{}":
                yield path.name, node.lineno


@pytest.fixture
def made(monkeypatch):
    """The doubts that are made from now on, by the line that made them."""
    doubts, start = {}, Doubt.__init__

    def noting(self, *arguments, **keywords):
        start(self, *arguments, **keywords)
        caller = sys._getframe(1)
        doubts[Path(caller.f_code.co_filename).name, caller.f_lineno] = self

    monkeypatch.setattr(Doubt, "__init__", noting)
    return doubts


def printed_options(line):
    """Each run of options in a line, as a person would copy it."""
    text = line.removesuffix(".")
    if ". Pass --" in text:
        return [choice.partition(" if ")[0] for choice in text.partition(". Pass ")[2].split(", or ")]
    return [choice.partition("; if ")[0] for choice in text.split(", pass ")[1:]]


def test_every_choice_of_every_doubt_works_when_pasted(tmp_path, made):
    def inspect(*options):
        return CliRunner().invoke(app, ["inspect", str(tmp_path / "data.txt"), *options, "--format", "json"])

    tried, failures = set(), []
    for kind, case in FILES.items():
        text, *given = [case] if isinstance(case, str) else case
        (tmp_path / "data.txt").write_text(text)
        made.clear()
        first = inspect(*given)
        for place, doubt in list(made.items()):
            for line in [line for line in first.stderr.splitlines() if doubt.sign in line]:
                tried.add(place)
                assert len(printed_options(line)) == len(doubt.choices), line
                for options in printed_options(line):
                    again = inspect(*given, *shlex.split(options))
                    if again.exit_code or doubt.sign in again.stderr or not json.loads(again.stdout)["items"]:
                        failures.append((kind, options, again.stderr))
    assert failures == []
    assert sorted(set(places_with_choices()) - tried) == []
