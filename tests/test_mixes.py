"""Features must meet: any mix of them is refused with a reason, or gives answers that the rows bear out.

A seed draws visits to a shop, a way to write and read them, mining options, and what then happens to the catalogue.
JTGRAPH_SEEDS=1000:1200 tries other seeds in memory.
"""

import csv
import gzip
import json
import operator
import os
import random
import re
from collections import Counter
from dataclasses import dataclass
from functools import cache
from itertools import combinations

import pytest

import jtgraph

SEEDS = range(*map(int, os.environ.get("JTGRAPH_SEEDS", "0:24").split(":")))
COLUMNS = {"colour": ["red", "green", "blue", "grey"], "size": ["small", "large", "huge"]}
GOODS = ["tea", "jam", "rice", "milk", "figs", "salt"]
IDS = {good: str(101 + i) for i, good in enumerate(GOODS)}
HIDDEN = (*COLUMNS, "age", "tea")
"""The columns that may be blank."""
SHOPS = {"north": "01", "south": "02", "east": "03"}
"""Each shop opens in a month of its own, so both split the rows alike."""
SIGNS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


def draw_visits(chance, number, *, late):
    """Only late visits have the last value of each column, the last good or the last shop, and their habits differ."""

    def so_far(values):
        return list(values)[: None if late else -1]

    visits = []
    for _ in range(number):
        kind, shop = chance.randrange(3), chance.choice(so_far(SHOPS))
        visit = {
            "shop": shop,
            "times": chance.choice([0, *[1, 1, 2, 3, 4] * 4]),
            "age": chance.randint(18, 50) + 15 * kind,
        }
        for column, values in COLUMNS.items():
            allowed = so_far(values)
            visit[column] = allowed[kind % len(allowed)] if chance.random() < 0.7 else chance.choice([*allowed, ""])
        liked = [(i + i // 3 * (late + (shop == "south"))) % 3 == kind for i in range(len(GOODS))]
        goods = [good for i, good in enumerate(so_far(GOODS)) if chance.random() < (0.85 if liked[i] else 0.15)]
        # Those who buy jam are likelier to leave a cell blank. Only a reading with unknown blanks hides any.
        visit["hidden"] = {
            name for name in ("colour", "age", "tea") if chance.random() < (0.3 if "jam" in goods else 0.05)
        }
        visits.append(visit | {"stars": {good: chance.choice([2, 4, 5, 5]) for good in goods or ["tea"]}})
    return visits


class Reading:
    """A way to write visits and to read them back, with the rows that this should give."""

    def __init__(self, chance):
        def maybe(share, **keywords):
            return keywords if chance.random() < share else {}

        self.chance, self.layout = chance, chance.choice(["table", "table", "long", "baskets"])
        self.keywords = maybe(0.3, ignore_case=True) | maybe(0.25, skip_items=["milk"])
        self.keywords |= maybe(0.4, weight="last" if self.layout == "baskets" else "times")
        if self.layout != "baskets":
            self.keywords |= maybe(0.4, by=chance.choice(["shop", "day:month"]))
        if self.layout == "table":
            self.keywords |= {"columns": {"age": chance.choice(["cuts:30,50", "bins:3", "skip"])}}
            self.keywords |= maybe(0.5, missing="unknown", blank="-9")
        else:
            self.keywords |= {"layout": self.layout} | maybe(0.3, names={id: good for good, id in IDS.items()})
        if self.layout == "long":
            self.keywords |= {"basket": "order", "item": "product"} | maybe(0.5, only="stars>=4")

    def write(self, visits, path):
        """Return the visits as a file in one of several forms, or as a frame."""
        chance = self.chance
        if self.layout == "baskets":
            weighted = "weight" in self.keywords
            lines = [[*map(self._good, visit["stars"]), *[visit["times"]] * weighted] for visit in visits]
            return self._text(lines, path)
        records = [record for order, visit in enumerate(visits) for record in self._records(order, visit)]
        chance.shuffle(records)
        columns = chance.sample(list(records[0]), len(records[0]))
        form = chance.choice(["text", "text", "json", "frame"])
        if form == "frame":
            import pandas as pd

            return pd.DataFrame(records, columns=columns)
        if form == "json":
            path.write_text("".join(f"{json.dumps(record)}\n" for record in records), encoding="utf-8")
            return path
        return self._text([columns, *([record[column] for column in columns] for record in records)], path)

    def _records(self, order, visit):
        shared = {"times": visit["times"]} if "weight" in self.keywords else {}
        if self.keywords.get("by") == "shop":
            shared["shop"] = self._spelt(visit["shop"])
        elif "by" in self.keywords:
            shared["day"] = f"2024-{SHOPS[visit['shop']]}-{self.chance.randint(10, 28)}"
        if self.layout == "long":
            return [shared | {"order": order, "product": self._good(g), "stars": n} for g, n in visit["stars"].items()]
        cells = {column: self._spelt(visit[column]) for column in COLUMNS} | {"age": visit["age"]}
        cells |= {good: int(good in visit["stars"]) for good in GOODS[:-1]}
        return [shared | cells | {name: self.chance.choice(["", "-9"]) for name in self._hidden(visit)}]

    def _hidden(self, visit):
        """Return the columns whose cells are unknown. An empty category is one, and hides a value that no row has."""
        if "missing" not in self.keywords:
            return []
        names = visit["hidden"] | {column for column in COLUMNS if not visit[column]}
        return sorted(names - {name for name, role in self.keywords["columns"].items() if role == "skip"})

    def _text(self, lines, path):
        opened = self.chance.choice([open, open, gzip.open])
        with opened(path, "wt", newline="", encoding=self.chance.choice(["utf-8", "utf-8-sig", "utf-16"])) as file:
            csv.writer(file, delimiter=self.chance.choice(",;\t")).writerows(lines)
        return path

    def _good(self, good):
        return IDS[good] if "names" in self.keywords else self._spelt(good)

    def _spelt(self, word):
        return word.upper() if "ignore_case" in self.keywords and self.chance.random() < 0.2 else word

    def rows(self, visits, catalogue, segment=None):
        """Return what the catalogue, or a segment of `by`, should have counted. Only the edges of bins come from it."""
        bins = [found for item in catalogue.items if (found := re.fullmatch(r"age=(\d*)\.\.(\d*)", item))]
        rows, seen = Counter(), Counter()
        for visit in visits:
            if segment is not None and segment.lower() not in (visit["shop"], SHOPS[visit["shop"]]):
                continue
            row = {good for good, stars in visit["stars"].items() if stars >= 4 or "only" not in self.keywords}
            if self.layout == "table":
                row = row - {GOODS[-1]} | {f"{column}={visit[column]}" for column in COLUMNS if visit[column]}
                row |= {found[0] for found in bins if int(found[1] or 0) <= visit["age"] < int(found[2] or 999)}
            row -= set(self.keywords.get("skip_items", ()))
            times, hidden = visit["times"] if "weight" in self.keywords else 1, self._hidden(visit)
            rows[frozenset(row), visit["age"]] += times
            row = {item for item in row if item.partition("=")[0] not in hidden} | {f"{name}=?" for name in hidden}
            seen[frozenset(row), visit["age"]] += times
        return Rows(+seen, Rows(+rows))


@dataclass
class Rows:
    """The judge. It holds how often each set of items occurs with each age."""

    times: Counter
    truth: "Rows | None" = None
    """The same rows with no cell hidden."""

    def count(self, holds):
        return sum(times for (row, age), times in self.times.items() if holds(row, age))

    def support(self, items, without=()):
        present, absent = ({item.lower() for item in names} for names in (items, without))
        return self.count(lambda row, _: present <= row and absent.isdisjoint(row))

    def answered(self, items):
        """Return the rows that left none of these items' columns blank."""
        blanks = {f"{item.lower().partition('=')[0]}=?" for item in items}
        return Rows(Counter({(row, age): times for (row, age), times in self.times.items() if blanks.isdisjoint(row)}))

    def itemsets(self):
        counts = Counter()
        for (row, _), times in self.times.items():
            for size in range(1, len(row) + 1):
                counts.update(dict.fromkeys(map(frozenset, combinations(row, size)), times))
        return counts


def folded(items):
    return frozenset(item.lower() for item in items)


def values_of(catalogue):
    return [item for item in catalogue.items if not item.endswith("=?")]


def draw_options(chance, reading):
    learnt = [{}] * 3 + [{"segments": 2}, {"segments": 2, "splits": 2}] * ("by" not in reading.keywords)
    return {
        "by": reading.keywords.get("by"),
        "families": chance.choice([1, 3]),
        "score": chance.choice(["bic", "aic", "mdl", "none"]),
        "max_size": chance.choice([2, 3, 4]),
        "counts": chance.choice([0, 5, 40, "auto"]),
        "variables": chance.random() < 0.5,
        **chance.choice([{}, {}, {"min_count": 6}, {"min_support": 0.1}, {"min_count": 3, "max_candidates": 2}]),
        **chance.choice([*[{}] * 6, {"require": [("jam", "tea")]}, {"forbid": [("rice", "tea")]}]),
        **chance.choice([*[{}] * 12, {"refine": True, "families": 1}]),
        **chance.choice(learnt),
    }


def draw_formula(chance, items, depth=2):
    """Return a formula's text, and a function that says whether a row with some age meets it."""
    if depth and chance.random() < 0.75:
        (one, first), (other, second) = (draw_formula(chance, items, depth - 1) for _ in range(2))
        return chance.choice(
            [
                (f"({one} and {other})", lambda *row: first(*row) and second(*row)),
                (f"({one} or {other})", lambda *row: first(*row) or second(*row)),
                (f"({one} and not {other})", lambda *row: first(*row) and not second(*row)),
            ]
        )
    item = chance.choice(items)
    column, _, value = item.partition("=")
    if column == "age":
        sign, edge = chance.choice(list(SIGNS)), chance.choice([30, 50, chance.randint(15, 85)])
        return f"(age {sign} {edge})", lambda _, age: SIGNS[sign](age, edge)
    if value and chance.random() < 0.5:
        chosen = {item, chance.choice([other for other in items if other.startswith(f"{column}=")])}
        negated, values = chance.random() < 0.5, ", ".join(sorted(one.partition("=")[2] for one in chosen))
        return f"({column} {'not ' * negated}in ({values}))", lambda row, _: folded(chosen).isdisjoint(row) == negated
    return f'"{item}"', lambda row, _: item.lower() in row


def assert_holds(answer, truth, asked):
    assert answer.low - 1e-9 <= truth <= answer.high + 1e-9, asked
    assert answer.low - 1e-9 <= answer.estimate <= answer.high + 1e-9, asked


def assert_counts(catalogue, rows):
    itemsets = rows.itemsets()
    assert catalogue.rows == rows.times.total()
    assert {folded([item]): n for item, n in catalogue.items.items() if n} == {
        items: n for items, n in itemsets.items() if len(items) == 1
    }
    kept, floors = {folded(items): n for items, n in catalogue.counts.items()}, catalogue.floors
    for items, count in (*kept.items(), *catalogue.candidates.items()):
        assert count == itemsets[folded(items)], items
    assert [items for items, n in itemsets.items() if n >= floors.get(len(items), n + 1) and items not in kept] == []


def assert_queries(catalogue, rows, chance):
    items = values_of(catalogue)
    chosen = chance.sample(items, min(len(items), chance.randint(2, 6)))
    present, absent = chosen[: (cut := chance.randint(1, len(chosen)))], chosen[cut:]
    (where, meets), (given, admits) = draw_formula(chance, items), draw_formula(chance, items, 1)
    for asked, truth in [
        ({"where": " and ".join(f'"{item}"' for item in chosen)}, rows.support(chosen)),
        ({"where": " and ".join(f'"{item}"' for item in present), "without": absent}, rows.support(present, absent)),
        ({"where": where}, rows.count(meets)),
    ]:
        best = catalogue.query(**asked, joint=chance.random() < 0.2).count
        trees = catalogue.query(**asked, families=chance.choice([1, "all"])).count
        assert_holds(best, truth, asked)
        assert_holds(trees, truth, asked)
        assert trees.low <= best.low <= best.high <= trees.high, asked
    if admitted := rows.count(admits):
        answer = catalogue.query(where=where, given=given)
        assert_holds(answer.frequency, rows.count(lambda *row: meets(*row) and admits(*row)) / admitted, (where, given))
        assert_holds(answer.condition, admitted, given)


def assert_suggestions(catalogue, rows, chance):
    row, _ = chance.choice(list(rows.times))
    present = [item for item in values_of(catalogue) if item.lower() in row and chance.random() < 0.6]
    absent = [item for item in values_of(catalogue) if item.lower() not in row and chance.random() < 0.2]
    if present:
        asked = {"without": absent, "sort": chance.choice(["probability", "lift", "next"])}
        if asked["sort"] == "next" and not (catalogue.counts and 2 in catalogue.floors):
            with pytest.raises(jtgraph.QueryError, match="needs the counts of pairs"):
                catalogue.suggest(*present, **asked)
            return
        for found in catalogue.suggest(*present, **asked, limit=chance.choice([2, None])):
            truth = rows.support([found.item, *present], absent) / rows.support(present, absent)
            assert found.low - 1e-9 <= truth <= found.high + 1e-9, (found, present, absent)
            assert found.low <= found.probability <= found.high
            assert not found.exact or found.probability == pytest.approx(truth)


def assert_findings(catalogue, rows):
    itemsets = rows.itemsets()
    for pattern in (*catalogue.patterns(), *catalogue.patterns(repel=True)):
        truth = itemsets[folded(pattern.items)]
        assert truth == pattern.count if pattern.exact else truth <= pattern.count, pattern
    every = catalogue.rules(all=True, min_support=0.15, min_confidence=0.5)
    answered = cache(lambda columns: rows.answered(columns).itemsets())

    def among_answered(items, part):
        return answered(frozenset(item.partition("=")[0] for item in items).intersection(HIDDEN))[folded(part)]

    for rules in (catalogue.rules(), every):
        bounded = any("rows that answered are not all counted" in note for note in rules.notes)
        for rule in rules:
            items = folded(rule.antecedent + rule.consequent)
            assert rule.count == itemsets[items]
            for count, side in ((rule.antecedent_count, rule.antecedent), (rule.consequent_count, rule.consequent)):
                assert count >= among_answered(items, side) if bounded else count == among_answered(items, side)
    listed = {(folded(rule.antecedent), folded(rule.consequent)) for rule in every}
    true = {
        (part, items - part)
        for items, count in itemsets.items()
        if 20 * count >= 3 * catalogue.rows and not any(item.endswith("=?") for item in items)
        for size in range(1, len(items))
        for part in map(frozenset, combinations(items, size))
        if 2 * count >= among_answered(items, part)
    }
    # A list that may lack rules says so.
    assert listed <= true if any("takes a blank" not in note for note in every.notes) else listed == true


def assert_comparison(first, first_rows, second, second_rows):
    compared = first.compare(second)
    for change in (*compared.items, *compared.patterns):
        for side, rows in ((change.first, first_rows), (change.second, second_rows)):
            assert side.low <= rows.support(change.items) <= side.high, change
            answering = rows.answered(change.items).times.total()
            assert side.rows == answering or (change.items[1:] and answering < rows.times.total()), change


def assert_answers(catalogue, rows, chance):
    assert_counts(catalogue, rows)
    for _ in range(2):
        assert_queries(catalogue, rows.truth, chance)
        assert_suggestions(catalogue, rows.truth, chance)
    assert_findings(catalogue, rows)


def run_mix(seed, folder, mine, reopen):
    chance = random.Random(seed)
    reading = Reading(chance)
    options = draw_options(chance, reading)
    visits = draw_visits(chance, chance.randint(40, 150), late=False)
    first = reading.write(visits, folder / "first")
    data = jtgraph.read(first, **reading.keywords)
    least = jtgraph.Options(**options).least_count(data.rows)
    # A variable meets the threshold with any of its states, and "tea" is one if it has unknown blanks.
    together = max(reading.rows(visits, data).support(["jam", tea]) for tea in ("tea", "tea=?"))
    if "require" in options and together < least:
        with pytest.raises(jtgraph.OptionError, match="Lower the threshold"):
            mine(data, **options)
        del options["require"]
    catalogue = mine(data, **options)
    for step in range(chance.randint(0, 3)):
        if chance.random() < 0.35:
            catalogue.dump(path := folder / chance.choice(["dump.json", "dump.json.gz"]))
            catalogue = reopen(path)
            continue
        more = draw_visits(chance, chance.choice([1, 5, 80]), late=True)
        more[0]["times"] = 2
        # The catalogue's reading makes the options needless, but they may be repeated.
        repeated = chance.choice([{}, {}, reading.keywords])
        catalogue.add(reading.write(more, folder / f"more {step}"), again=True, **repeated)
        visits += more
    rows = reading.rows(visits, catalogue)
    assert_answers(catalogue, rows, chance)
    assert catalogue.evaluate(first).log_likelihood < 0
    assert {item for row in catalogue.sample(20) for item in row} <= set(catalogue.items)
    if options["by"]:
        parts = [(catalogue.segment(name), reading.rows(visits, catalogue, name)) for name in catalogue.segments]
        assert sum(part.rows for part, _ in parts) == catalogue.rows
        assert_answers(*chance.choice(parts), chance)
        assert_comparison(*parts[0], *parts[-1])
    else:
        others = draw_visits(chance, 200, late=True)
        other = jtgraph.mine(jtgraph.read(reading.write(others, folder / "other"), **reading.keywords), families=1)
        assert_comparison(catalogue, rows, other, reading.rows(others, other))
    if catalogue.candidates and chance.random() < 0.5:
        with pytest.raises(jtgraph.OptionError, match="variables"):
            jtgraph.mine(catalogue, variables=True)
        assert_answers(jtgraph.mine(catalogue, families=1), rows, chance)


@pytest.mark.parametrize("seed", SEEDS)
def test_any_mix_in_memory(seed, tmp_path):
    run_mix(seed, tmp_path, jtgraph.mine, jtgraph.load)


@pytest.mark.parametrize("seed", range(100, 103))
def test_any_mix_in_the_store(seed, tmp_path, store):
    def mine(data, **options):
        return store.mine("mix", data, **options)

    run_mix(seed, tmp_path, mine, lambda path: store.load(path, "mix", replace=True))
    assert store.verify("mix") == []
