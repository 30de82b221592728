"""Features must meet: any mix of them is refused with a reason, or gives answers that the rows bear out.

A seed draws visits to a shop, a way to write and read them, mining options, and what then happens to the catalogue.
JTGRAPH_SEEDS=1000:1200 tries other seeds in memory.
"""

import hashlib
import json
import math
import operator
import os
import random
import re
from collections import Counter
from functools import cache
from itertools import combinations

import pytest

import jtgraph
from tests.support.visits import COLUMNS, HIDDEN, Reading, draw_visits

SEEDS = range(*map(int, os.environ.get("JTGRAPH_SEEDS", "0:24").split(":")))
SIGNS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
NOT_IN_FORMAT_2 = ("missing", "group", "decimal")


def folded(items):
    return frozenset(item.lower() for item in items)


def values_of(catalogue):
    return [item for item in catalogue.items if not item.endswith("=?")]


def draw_options(chance, reading):
    learnt = [{}] * 3 + [{"segments": 2}, {"segments": 2, "splits": 2}] * ("by" not in reading.keywords)
    return {
        "by": reading.keywords.get("by"),
        "families": chance.choice([1, 1, 3, 3, "auto"]),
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
    itemsets = rows.itemsets
    assert catalogue.rows == rows.times.total()
    assert {folded([item]): n for item, n in catalogue.items.items() if n} == {
        items: n for items, n in itemsets.items() if len(items) == 1
    }
    kept, floors = {folded(items): n for items, n in catalogue.counts.items()}, catalogue.floors
    for items, count in (*kept.items(), *catalogue.candidates.items()):
        assert count == itemsets[folded(items)], items
    assert [items for items, n in itemsets.items() if n >= floors.get(len(items), n + 1) and items not in kept] == []


def assert_stored_figures(catalogue, rows, path, *, older):
    """Judge what only a dump shows: the items' own floors, and the counts by class of sizes."""
    catalogue.dump(path)
    stored, kept = json.loads(path.read_bytes())["catalogue"], set(map(folded, catalogue.counts))
    own_floors = {item.lower(): dict(enumerate(floors, 2)) for item, floors in stored["item_floors"].items()}
    for items, count in rows.itemsets.items():
        if len(items) in catalogue.floors and items not in kept:
            assert not [item for item in items if 0 < own_floors.get(item, {}).get(len(items), 0) <= count], items
    if older:
        assert stored["sizes"] is None
        return
    true = Counter()
    for (row, _), times in rows.times.items():
        size_class = len(row) if len(row) <= 4 else math.ceil(2 * math.log2(len(row)))
        true.update({(item, size_class): times for item in ("rows", *row)})
        true["squares", size_class] += times * len(row) ** 2
    sizes = stored["sizes"]
    lines = {"rows": sizes["rows"], "squares": sizes["squares"], **sizes["items"]}
    assert Counter({(name.lower(), k): n for name, line in lines.items() for k, n in enumerate(line)}) == true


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


def draw_meaning(catalogue, chance):
    """Return what chance is to mean. Where it cannot allow for sizes, the refusal says why."""
    meaning = chance.choice(["auto", "sizes", "sizes", "independent"])
    try:
        catalogue.patterns(chance=meaning, max_size=2)
    except jtgraph.OptionError as error:
        refusal = str(error)
    else:
        return meaning
    assert meaning == "sizes"
    assert re.search("unknown cells leave open|Mine it again from the rows", refusal)
    return "auto"


def assert_patterns(catalogue, rows, chance, meaning):
    excluded, largest = chance.sample(values_of(catalogue), chance.randrange(2)), chance.choice([2, 3, 16])
    asked = {"chance": meaning, "exclude": excluded, "max_size": largest}
    for pattern in (*catalogue.patterns(**asked), *catalogue.patterns(repel=True, **asked)):
        truth = rows.itemsets[folded(pattern.items)]
        assert truth == pattern.count if pattern.exact else truth <= pattern.count, pattern
        assert len(pattern.items) <= largest
        assert set(excluded).isdisjoint(pattern.items)
        assert meaning == "auto" or (pattern.adjusted is not None) == (meaning == "sizes")


def assert_frequent(catalogue, rows, chance):
    least, kind = max(catalogue.rows // chance.choice([4, 10]), 1), chance.choice([{}, {"closed": True}])
    found = catalogue.frequent(min_count=least, **kind)
    seen = {items: n for items, n in rows.itemsets.items() if n >= least and not any("=?" in i for i in items)}
    unclosed = {items - {item} for items, n in seen.items() for item in items if seen.get(items - {item}) == n}
    true = {(items, n) for items, n in seen.items() if len(items) > 1 and not (kind and items in unclosed)}
    listed = {(folded(one.items), one.count) for one in found}
    assert listed <= true if any("takes a blank" not in note for note in found.notes) else listed == true


def assert_drivers(catalogue, rows, chance):
    target = chance.choice(values_of(catalogue))
    if rows.support([target]) in (0, rows.answered([target]).times.total()):
        return
    target = chance.choice([target, target.partition("=")[0]])
    for driver in catalogue.drivers(target):
        assert 0 <= driver.adds <= 1
        for value in driver.values:
            assert value.low <= value.effect <= value.high
            # The column of `by` can be a driver too, but makes no items.
            if driver.exact and driver.name != catalogue.options.by:
                holding = rows.answered([value.outcome]).support([value.item])
                assert value.rows == holding, (target, value)
                assert value.share == pytest.approx(rows.support([value.item, value.outcome]) / holding)


def assert_rules(catalogue, rows, meaning):
    itemsets = rows.itemsets
    every = catalogue.rules(all=True, min_support=0.15, min_confidence=0.5)
    answered = cache(lambda columns: rows.answered(columns).itemsets)

    def among_answered(items, part):
        return answered(frozenset(item.partition("=")[0] for item in items).intersection(HIDDEN))[folded(part)]

    for rules in (catalogue.rules(chance=meaning), every):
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


def assert_comparison(first, first_rows, second, second_rows, chance):
    compared = first.compare(second, chance=draw_meaning(first, chance))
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
    meaning = draw_meaning(catalogue, chance)
    assert_patterns(catalogue, rows, chance, meaning)
    assert_rules(catalogue, rows, meaning)
    assert_frequent(catalogue, rows, chance)
    assert_drivers(catalogue, rows, chance)


def assert_filled(catalogue, reading, visits):
    """Every blank of a table gets one of its column's values, by the catalogue's model."""
    records = reading.records([visit | {"times": 1} for visit in visits[:10]])
    records[0] |= {"size": "", "jam": ""}
    left_out = [name for name, role in reading.keywords["columns"].items() if role == "skip"]
    cells = ((row, column, cell) for row, record in enumerate(records, 1) for column, cell in record.items())
    blanks = {(row, column) for row, column, cell in cells if cell in ("", "-9") and column not in left_out}
    filled = jtgraph.fill(records, using=catalogue)
    assert {(cell.row, cell.column) for cell in filled} == blanks
    for cell in filled:
        assert 0 < cell.probability <= 1
        assert (
            cell.value.isdigit() if cell.column == "age" else cell.value.lower() in COLUMNS.get(cell.column, ["0", "1"])
        )


def assert_sample(catalogue):
    for row in catalogue.sample(20):
        assert set(row) <= set(catalogue.items)
        assert all(len(set(row) & set(values)) <= 1 for values in catalogue.variables.values())


def write_as_format_2(path):
    """Take out of a dump what format 3 added, as if the release before had written it."""

    def strip(catalogue):
        for key in ("sizes", "item_floors", "blanks"):
            del catalogue[key]
        if catalogue["reading"]:
            reading = json.loads(catalogue["reading"])
            catalogue["reading"] = json.dumps({key: reading[key] for key in reading.keys() - {"habits", "order"}})
        for segment in catalogue["segments"]:
            strip(segment["catalogue"])

    dump = json.loads(path.read_bytes())
    strip(dump["catalogue"])
    text = json.dumps(dump["catalogue"], sort_keys=True, separators=(",", ":"))
    path.write_text(json.dumps(dump | {"version": 2, "sha256": hashlib.sha256(text.encode()).hexdigest()}))


def mined(mine, reading, data, visits, options):
    least = jtgraph.Options(**options | {"families": 1}).least_count(data.rows)
    # A variable meets the threshold with any of its states, and "tea" is one if it has unknown blanks.
    together = max(reading.rows(visits, data).support(["jam", tea]) for tea in ("tea", "tea=?"))
    if "require" in options and together < least:
        with pytest.raises(jtgraph.OptionError, match="Lower the threshold"):
            mine(data, **options)
        del options["require"]
    return mine(data, **options)


def run_mix(seed, folder, mine, reopen):
    chance = random.Random(seed)
    reading = Reading(chance)
    options = draw_options(chance, reading)
    visits = draw_visits(chance, chance.randint(40, 150), late=False)
    first = reading.write(visits, folder / "first")
    catalogue = mined(mine, reading, reading.read(first), visits, options)
    assert isinstance(catalogue.options.families, int), "what is stored is the number that was chosen"
    older = reading.keywords.keys().isdisjoint(NOT_IN_FORMAT_2) and chance.random() < 0.3
    if older:
        catalogue.dump(folder / "older.json")
        write_as_format_2(folder / "older.json")
        catalogue = reopen(folder / "older.json")
    for step in range(chance.randint(0, 3)):
        if chance.random() < 0.35:
            catalogue.dump(path := folder / chance.choice(["dump.json", "dump.json.gz"]))
            catalogue = reopen(path)
            continue
        more = draw_visits(chance, chance.choice([1, 5, 80]), late=True)
        more[0]["times"] = 2
        # The catalogue's reading makes the options needless, but they may be repeated.
        source, repeated = reading.write(more, folder / f"more {step}"), chance.choice([{}, {}, reading.keywords])
        catalogue.add(source.data, again=True, **source.keywords, **repeated)
        visits += more
    rows = reading.rows(visits, catalogue)
    assert_answers(catalogue, rows, chance)
    assert_stored_figures(catalogue, rows, folder / "last.json", older=older)
    assert catalogue.evaluate(first.data, **first.keywords).log_likelihood < 0
    if chance.random() < 0.4:
        assert_sample(catalogue)
    if reading.layout == "table":
        assert_filled(catalogue, reading, visits)
    if options["by"]:
        parts = [(catalogue.segment(name), reading.rows(visits, catalogue, name)) for name in catalogue.segments]
        assert sum(part.rows for part, _ in parts) == catalogue.rows
        assert_answers(*(part := chance.choice(parts)), chance)
        assert_stored_figures(*part, folder / "part.json", older=older)
        assert_comparison(*parts[0], *parts[-1], chance)
    else:
        others = draw_visits(chance, 200, late=True)
        other = jtgraph.mine(reading.read(reading.write(others, folder / "other")), families=1)
        assert_comparison(catalogue, rows, other, reading.rows(others, other), chance)
    if catalogue.candidates and chance.random() < 0.5:
        with pytest.raises(jtgraph.OptionError, match="variables"):
            jtgraph.mine(catalogue, variables=True)
        assert_answers(jtgraph.mine(catalogue, families=1), rows, chance)


@pytest.fixture(autouse=True)
def _compiled_counting_in_every_other_mix(seed, monkeypatch):
    monkeypatch.setenv("JTGRAPH_FAST", "always" if seed % 2 else "never")


@pytest.mark.parametrize("seed", SEEDS)
def test_any_mix_in_memory(seed, tmp_path):
    run_mix(seed, tmp_path, jtgraph.mine, jtgraph.load)


@pytest.mark.parametrize("seed", range(100, 103))
def test_any_mix_in_the_store(seed, tmp_path, store):
    def mine(data, **options):
        return store.mine("mix", data, **options)

    run_mix(seed, tmp_path, mine, lambda path: store.load(path, "mix", replace=True))
    assert store.verify("mix") == []
