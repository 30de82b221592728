"""Features must meet: any mix of them is refused with a reason, or gives answers that the rows bear out."""

import csv
import random
from collections import Counter

import pytest

import jtgraph

COLUMNS = {"colour": ["red", "green", "blue", "grey"], "size": ["small", "large", "huge"]}
FLAGS = ["tea", "jam", "rice", "milk"]


def draw_lines(chance, number, *, late):
    """Records with related columns. Only late ones have the last value of each column, or the last shop."""
    for _ in range(number):
        kind = chance.randrange(3)
        line = {}
        for column, values in COLUMNS.items():
            allowed = values if late else values[:-1]
            line[column] = allowed[kind % len(allowed)] if chance.random() < 0.7 else chance.choice([*allowed, ""])
        line |= {flag: int(chance.random() < (0.8 if i % 3 == kind else 0.15)) for i, flag in enumerate(FLAGS)}
        yield line | {"shop": chance.choice(["north", "south", "east"][: 2 + late]), "times": chance.randint(1, 4)}


def save(path, lines, columns, chance):
    with path.open("w", newline="", encoding=chance.choice(["utf-8", "utf-8-sig"])) as file:
        writer = csv.DictWriter(file, columns, extrasaction="ignore", delimiter=chance.choice(",;\t"))
        writer.writeheader()
        writer.writerows(lines)
    return path


def rows_of(lines, weighted, shop=None):
    """Each distinct row, with how often it occurs."""
    rows = Counter()
    for line in (line for line in lines if shop in (None, line["shop"])):
        row = {f"{column}={line[column]}" for column in COLUMNS if line[column]} | {f for f in FLAGS if line[f]}
        rows[frozenset(row)] += line["times"] if weighted else 1
    return rows


def draw_options(chance):
    return {
        "families": chance.choice([1, 3]),
        "score": chance.choice(["bic", "aic", "none"]),
        "max_size": chance.choice([2, 3, 4]),
        "counts": chance.choice([0, 12, 60, "auto"]),
        "variables": chance.random() < 0.5,
        **chance.choice([{}, {}, {"min_count": 6}, {"min_support": 0.1}, {"min_count": 3, "max_candidates": 2}]),
        **chance.choice([{}, {}, {"by": "shop"}, {"by": "shop"}, {"segments": 2}]),
    }


def assert_answers(catalogue, rows, chance):
    def count(holds):
        return sum(times for row, times in rows.items() if holds(row))

    def support(items):
        return count(set(items).issubset)

    items = list(catalogue.items)
    assert catalogue.rows == rows.total()
    assert dict(catalogue.items) == {item: support([item]) for item in items}
    assert dict(catalogue.counts) == {itemset: support(itemset) for itemset in catalogue.counts}
    for _ in range(4):
        a, b, c, d = chance.sample(items, 4)
        for asked, holds in [
            ({"where": f'"{a}" and "{b}" and "{c}"'}, lambda r, s={a, b, c}: s <= r),
            (
                {"where": f'"{a}" and "{b}"', "without": [c, d]},
                lambda r, v=(a, b, c, d): [i in r for i in v] == [1, 1, 0, 0],
            ),
            ({"where": f'("{a}" or "{b}") and not "{c}"'}, lambda r, a=a, b=b, c=c: (a in r or b in r) and c not in r),
        ]:
            best, trees = (catalogue.query(**asked, families=families).count for families in (None, "all"))
            assert trees.low <= best.low <= count(holds) <= best.high <= trees.high, asked
            assert best.low <= best.estimate <= best.high
        if meeting := support([b, c]):
            share = catalogue.query(a, given=f'"{b}" and "{c}"').frequency
            assert share.low - 1e-9 <= support([a, b, c]) / meeting <= share.high + 1e-9
            for found in catalogue.suggest(b, c, limit=3):
                assert found.low - 1e-9 <= support([found.item, b, c]) / meeting <= found.high + 1e-9
                assert found.low <= found.probability <= found.high
    for pattern in (*catalogue.patterns(), *catalogue.patterns(repel=True)):
        assert support(pattern.items) == pattern.count if pattern.exact else support(pattern.items) <= pattern.count
    for rule in catalogue.rules(all=True, min_support=0.1, min_confidence=0.5):
        assert (rule.count, rule.antecedent_count) == (
            support(rule.antecedent + rule.consequent),
            support(rule.antecedent),
        )


def run_mix(seed, folder, mine, reopen):
    chance = random.Random(seed)
    options, weighted = draw_options(chance), chance.random() < 0.5
    columns = [*COLUMNS, *FLAGS, *["shop"] * ("by" in options), *["times"] * weighted]
    lines = list(draw_lines(chance, chance.randint(40, 150), late=False))
    reading = {"by": options.get("by")} | ({"weight": "times"} if weighted else {})
    catalogue = mine(jtgraph.read(save(folder / "first.csv", lines, columns, chance), **reading), **options)
    for step in range(chance.randint(0, 3)):
        if chance.random() < 0.4:
            catalogue.dump(folder / "dump.json")
            catalogue = reopen(folder / "dump.json")
        else:
            more = list(draw_lines(chance, chance.choice([1, 5, 80]), late=True))
            catalogue.add(save(folder / f"{step}.csv", more, chance.sample(columns, len(columns)), chance), again=True)
            lines += more
    assert_answers(catalogue, rows_of(lines, weighted), chance)
    if "by" in options:
        shop = chance.choice(catalogue.segments)
        assert_answers(catalogue.segment(shop), rows_of(lines, weighted, shop), chance)
    assert len(catalogue.evaluate(folder / "first.csv").per_row) > 0
    assert catalogue.sample(5).rows == 5
    return catalogue


@pytest.mark.parametrize("seed", range(40))
def test_any_mix_in_memory(seed, tmp_path):
    run_mix(seed, tmp_path, jtgraph.mine, jtgraph.load)


@pytest.mark.parametrize("seed", range(100, 106))
def test_any_mix_in_the_store(seed, tmp_path, store):
    def mine(data, **options):
        return store.mine("mix", data, **options)

    run_mix(seed, tmp_path, mine, lambda path: store.load(path, "mix", replace=True))
    assert store.verify("mix") == []
