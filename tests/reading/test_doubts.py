"""A file that is probably misread gets a notice whose options, pasted, read it right. A plain file gets none."""

import json
import random
import shlex
from collections import Counter
from itertools import product

import pytest

from tests.reading.shops import GOODS, WORDS, as_csv, counts_of, read_text, shop

BASKETS = shop(60, longest=5)
SPECIES = [f"Avis {word}" for word in WORDS]


def tally(baskets, weights=None):
    rows = [b for b, weight in zip(baskets, weights or [1] * len(baskets), strict=True) for _ in range(weight)]
    return len(rows), Counter(item for basket in rows for item in set(basket))


def ratings(rng, *, timed, separator):
    seen = [[str(film) for film in rng.sample(range(1, 90), rng.randint(4, 12))] for _ in range(30)]
    lines = [
        [u + 1, f, rng.randint(1, 5), *[rng.randint(88 * 10**7, 10**9)] * timed]
        for u, fs in enumerate(seen)
        for f in fs
    ]
    rng.shuffle(lines)
    return as_csv(lines).replace(",", separator), tally(seen)


def plays(rng):
    heard = [[str(song) for song in rng.sample(range(100, 300), rng.randint(4, 12))] for _ in range(30)]
    lines = [[n + 1, song, rng.randint(1, 60)] for n, songs in enumerate(heard) for song in songs]
    return as_csv(rng.sample(lines, len(lines))), tally(heard)


def frequencies(rng, name, levels, *, index, some=None):
    cases = list(product(*levels.values()))
    cases = rng.sample(cases, some) if some else cases
    weights = [rng.choice([0, 1, 3, 17, 40, 118]) for _ in cases]
    rows = [[n + 1] * index + [*case, weight] for n, (case, weight) in enumerate(zip(cases, weights, strict=True))]
    items = [[f"{column}={value}" for column, value in zip(levels, case, strict=True)] for case in cases]
    return as_csv([[""] * index + [*levels, name], *rows]), tally(items, weights)


def multipliers(rng, place):
    weights = [rng.randint(2, 40) for _ in BASKETS]
    lines = [[*basket, weight] if place else [weight, *basket] for basket, weight in zip(BASKETS, weights, strict=True)]
    return as_csv(lines), tally(BASKETS, weights)


def counted_lists(rng):
    baskets = [list(basket) for basket in {tuple(sorted(basket)): 0 for basket in BASKETS}]
    weights = [rng.randint(2, 400) for _ in baskets]
    rows = [[";".join(basket), weight] for basket, weight in zip(baskets, weights, strict=True)]
    return as_csv([["items", "count"], *rows]), tally(baskets, weights)


def codes(rng, gap, name="diag_{}"):
    stays = [[f"K{code}" for code in rng.sample(range(10, 40), rng.randint(1, 6))] for _ in range(80)]
    header = ["stay", "sex", "ward", "region", "payer", *map(name.format, range(1, 7)), "diag_count"]
    rows = [[n, *rng.choices("abc", k=4), *stay, *[gap] * (6 - len(stay)), len(stay)] for n, stay in enumerate(stays)]
    return as_csv([header, *rows]), tally(stays)


def orders(rng, key):
    header = [
        "Email",
        key,
        "Paid",
        "Currency",
        "Shipping",
        "Lineitem name",
        "Lineitem price",
        "Taxable",
        "Gift",
        "Boxed",
    ]
    rows = [
        [f"c{n % 9}@example.org", f"#{1001 + n}", "paid", "GBP", "post", item, len(item) / 2, "true", "false", "true"]
        for n, basket in enumerate(BASKETS)
        for item in basket
    ]
    return as_csv([header, *rows]), tally(BASKETS)


def sightings(rng, words=("ABSENT", "PRESENT")):
    events = [rng.sample(SPECIES, rng.randint(1, 5)) for _ in range(40)]
    header = ["gbifID", "eventID", "kingdom", "scientificName", "occurrenceStatus", "decimalLatitude"]
    lines = [(n, bird, words[bird in seen]) for n, seen in enumerate(events) for bird in SPECIES]
    rows = [[10**6 + i, f"S{n}", "Animalia", bird, state, 50 + n / 7] for i, (n, bird, state) in enumerate(lines)]
    return as_csv([header, *rows], delimiter="\t"), tally(events)


def abundances(rng):
    rows = [[rng.randint(1, 60) if n < 3 or rng.random() < 0.3 else 0 for n in range(12)] for _ in range(40)]
    held = [[bird for bird, count in zip(SPECIES, row, strict=False) if count] for row in rows]
    return as_csv([["plot", *SPECIES[:12]], *([f"P{n}", *row] for n, row in enumerate(rows))]), tally(held)


def ticks(rng, questions):
    drinks = WORDS[: 3 * questions]
    baskets = [rng.sample(drinks, rng.randint(1, 3)) for _ in range(30)]
    first = ["Respondent ID", *(cell for n in range(questions) for cell in (f"Which of these, {n}?", "", ""))]
    rows = [[500 + n, *(drink * (drink in basket) for drink in drinks)] for n, basket in enumerate(baskets)]
    return as_csv([first, ["", *drinks], *rows]), tally(baskets)


def questions(rng, second=("Pots", "Beds"), rows=50):
    answers = [[rng.choice(["Kale", "Beans", "Leeks"]), rng.choice(second)] for _ in range(rows)]
    header = [["StartDate", "ResponseId", "Q1", "Q2"], ["Start Date", "Response ID", "What do you grow?", "Where?"]]
    header.append([json.dumps({"ImportId": name}) for name in ("startDate", "_recordId", "QID1", "QID2")])
    rows = [[f"2024-01-{1 + n % 28:02} 10:{n:02}", f"R_{rng.random():.9f}", *own] for n, own in enumerate(answers)]
    return as_csv(header + rows), tally([[f"Q1={one}", f"Q2={other}"] for one, other in answers])


SHIP = {"Deck": ["1st", "2nd", "3rd", "Crew"], "Sex": ["M", "W"], "Age": ["Child", "Adult"]}
LOOKS = {"Hair": ["Black", "Brown", "Red", "Blond"], "Eye": ["Hazel", "Blue", "Green", "Grey"]}
KINDS = {
    "ratings with times": lambda rng: ratings(rng, timed=True, separator="\t"),
    "ratings with times, and commas": lambda rng: ratings(rng, timed=True, separator=","),
    "ratings with times, and spaces": lambda rng: ratings(rng, timed=True, separator=" "),
    "ratings": lambda rng: ratings(rng, timed=False, separator="\t"),
    "R's table": lambda rng: frequencies(rng, "Freq", SHIP, index=True),
    "counts under any name": lambda rng: frequencies(rng, "Passengers", SHIP, index=False),
    "counts of the cases that occur": lambda rng: frequencies(rng, "人数", SHIP | LOOKS, index=False, some=120),
    "plays": plays,
    "columns of codes with other numbers in their names": lambda rng: codes(rng, "", "ICD9_{}_code"),
    "sightings in words of their own": lambda rng: sightings(rng, ("ontbreekt", "gezien")),
    "ratings between bars": lambda rng: ratings(rng, timed=True, separator="||"),
    "counts of pairs": lambda rng: frequencies(rng, "n", LOOKS, index=False),
    "a count after each basket": lambda rng: multipliers(rng, -1),
    "a count before each basket": lambda rng: multipliers(rng, 0),
    "lists with counts": counted_lists,
    "columns of codes": lambda rng: codes(rng, ""),
    "columns of codes with NA": lambda rng: codes(rng, "?"),
    "a shop's export": lambda rng: orders(rng, "Name"),
    "sightings and absences": sightings,
    "sightings, and what was not detected": lambda rng: sightings(rng, ("not detected", "detected")),
    "ratings between colons": lambda rng: ratings(rng, timed=True, separator="::"),
    "abundances": abundances,
    "one question with choices": lambda rng: ticks(rng, 1),
    "questions with choices": lambda rng: ticks(rng, 3),
    "questions below their names": questions,
    "questions that share an answer": lambda rng: questions(rng, ("Pots", "Beds", "Tubs", "Kale")),
    "questions above a few rows": lambda rng: questions(rng, rows=6),
    "another sign between items": lambda rng: ("".join(" + ".join(b) + "\n" for b in BASKETS), tally(BASKETS)),
}


def advice(notices):
    """The options after each "pass", the last first."""
    for text in reversed(notices.splitlines()):
        if " pass --" in text:
            yield shlex.split("--" + text.partition(" pass --")[2].partition("; ")[0].removesuffix("."))


@pytest.mark.parametrize("kind", KINDS)
def test_a_file_is_read_right_or_the_advice_reads_it_right(cli, tmp_path, kind):
    text, expected = KINDS[kind](random.Random(0))
    (tmp_path / "data.txt").write_text(text)

    def inspect(*options):
        result = cli("inspect", tmp_path / "data.txt", *options, "--format", "json")
        found = json.loads(result.stdout)
        return (found["rows"], +Counter(found["items"])), result.stderr

    found, notices = inspect()
    if found != expected:
        found, _ = inspect(*next(advice(notices)))
    assert found == expected


@pytest.mark.parametrize("rows", [30, 12_000])
@pytest.mark.parametrize(("row", "column"), [(True, True), (True, False), (False, True)])
def test_margins_are_known_by_their_sums_whatever_they_are_called(rows, row, column):
    baskets = shop(rows, WORDS[:9])
    lines = [[3 * n + 5, *(int(word in basket) for word in WORDS[:9])] for n, basket in enumerate(baskets)]
    lines += [["Razem", *(sum(word in basket for basket in baskets) for word in WORDS[:9])]] * row
    lines = [line + [sum(line[1:])] * column for line in lines]
    data = read_text(as_csv([["order", *WORDS[:9], *["Razem"] * column], *lines]))
    assert (data.rows, +Counter(counts_of(data))) == tally(baskets)


@pytest.mark.parametrize("after", [",", ",checked"])
def test_margins_are_left_out_though_a_column_follows_them(after):
    lines = ["table,tea,jam,rice,All", "3,1,1,0,2", "6,1,0,1,2", "9,0,1,1,2", "12,1,1,1,3", "All,3,3,3,9"]
    data = read_text(f"{after}\n".join([*lines, ""]), skip_items=["checked"])
    assert (data.rows, counts_of(data)) == (4, {"jam": 3, "rice": 3, "tea": 3})


def test_a_tick_box_may_be_called_no():
    data = read_text("id,Salt,Lemon,Mint,No\n1,Salt,,Mint,\n2,,,,No\n3,,Lemon,,\n4,,,,No\n5,Salt,Lemon,,\n6,,,Mint,\n")
    assert (data.rows, counts_of(data)) == (6, {"Lemon": 2, "Mint": 2, "No": 2, "Salt": 2})


def test_a_total_below_weighted_baskets_is_no_basket():
    assert read_text("tea,jam,120\ntea,30\nTotal,150\n", weight="last").rows == 150


def test_header_lines_that_end_in_a_title_raise_a_doubt(caplog):
    read_text("Our survey\n\nid,tea,jam\n1,1,0\n2,0,1\n", header_lines=2)
    assert "counts titles and blank lines too" in caplog.text


@pytest.mark.parametrize(
    "text", ["[7]\n[7 12]\n[ 3  7 12]\n", 'items\narray([7])\n"array([7, 12])"\n"array([3, 7, 12])"\n']
)
def test_printed_arrays_are_baskets(text):
    assert counts_of(read_text(text)) == {"3": 1, "7": 3, "12": 2}


PLAIN = {
    "three numbers in no order": as_csv(random.Random(n).sample(range(40), 3) for n in range(300)),
    "baskets": as_csv(shop(300)),
    "baskets of three": as_csv(random.Random(n).sample(GOODS, 3) for n in range(300)),
    "sorted numbers": as_csv(([1 + n % 3, 10 + n % 47, 60 + n % 2] for n in range(100)), delimiter=" "),
    "a sorted panel": as_csv([["year", "land", "war"], *product(range(2000, 2012), WORDS[:4], [1])]),
    "answers": as_csv([["Q1", "Q2", "Q3"], *(random.Random(n).choices(["agree", "differ"], k=3) for n in range(99))]),
}


@pytest.mark.parametrize("kind", PLAIN)
def test_a_plain_file_raises_no_doubt(cli, tmp_path, kind):
    (tmp_path / "data.txt").write_text(PLAIN[kind])
    notices = cli("inspect", tmp_path / "data.txt").stderr
    assert [option for option in ("--weight", "--header-lines", "=item", "one item") if option in notices] == []


@pytest.mark.parametrize("options", [{"only": "2>=1"}, {"layout": "long"}, {"columns": {3: "skip"}}])
def test_ratings_are_found_whatever_else_is_said_of_them(options):
    text, (rows, counts) = ratings(random.Random(0), timed=True, separator="\t")
    data = read_text(text, **options)
    assert (data.rows, counts_of(data)) == (rows, counts)
