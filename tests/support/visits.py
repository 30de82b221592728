"""Made-up visits to a shop, the ways to write and read them, and the rows that each way should give."""

import re
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import jtgraph
from tests.support.sources import WRITERS, Source, write_text

COLUMNS = {"colour": ["red", "green", "blue", "grey"], "size": ["small", "large", "huge"]}
GOODS = ["tea", "jam", "rice", "milk", "figs", "salt"]
IDS = {good: str(101 + i) for i, good in enumerate(GOODS)}
GROUPS = {"figs": "extras", "salt": "extras"}
HIDDEN = (*COLUMNS, "age", "tea")
"""The columns that may be blank."""
SHOPS = {"north": "01", "south": "02", "east": "03"}
"""Each shop opens in a month of its own, so both split the rows alike."""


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
            self.keywords |= maybe(0.35, group=GROUPS)
        if self.layout == "long":
            self.keywords |= {"basket": "order", "item": "product"} | maybe(0.5, only="stars>=4")
        if "only" in self.keywords:
            self.keywords |= maybe(0.6, decimal="comma")

    def write(self, visits, path):
        """Return the visits in one of several forms, as a source."""
        chance = self.chance
        if self.layout == "baskets":
            weighted = "weight" in self.keywords
            lines = [[*map(self._good, visit["stars"]), *[visit["times"]] * weighted] for visit in visits]
            return Source(write_text(chance, lines, path))
        records = self.records(visits)
        chance.shuffle(records)
        columns = chance.sample(list(records[0]), len(records[0]))
        return chance.choice(WRITERS)(chance, [{column: own[column] for column in columns} for own in records], path)

    def read(self, source):
        return jtgraph.read(source.data, **source.keywords, **self.keywords)

    def records(self, visits):
        """Return the lines of a table or of a long file."""
        return [record for order, visit in enumerate(visits) for record in self._records(order, visit)]

    def _records(self, order, visit):
        shared = {"times": visit["times"]} if "weight" in self.keywords else {}
        if self.keywords.get("by") == "shop":
            shared["shop"] = self._spelt(visit["shop"])
        elif "by" in self.keywords:
            shared["day"] = f"2024-{SHOPS[visit['shop']]}-{self.chance.randint(10, 28)}"
        if self.layout == "long":
            # But for the decimal sign, 2,250 would be more than four stars.
            stars = {good: f"{n},250" if "decimal" in self.keywords else n for good, n in visit["stars"].items()}
            return [shared | {"order": order, "product": self._good(good), "stars": n} for good, n in stars.items()]
        cells = {column: self._spelt(visit[column]) for column in COLUMNS} | {"age": visit["age"]}
        cells |= {good: int(good in visit["stars"]) for good in GOODS[:-1]}
        return [shared | cells | {name: self.chance.choice(["", "-9"]) for name in self._hidden(visit)}]

    def _hidden(self, visit):
        """Return the columns whose cells are unknown. An empty category is one, and hides a value that no row has."""
        if "missing" not in self.keywords:
            return []
        names = visit["hidden"] | {column for column in COLUMNS if not visit[column]}
        return sorted(names - {name for name, role in self.keywords["columns"].items() if role == "skip"})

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
            row = {self.keywords.get("group", {}).get(item, item) for item in row}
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

    @cached_property
    def itemsets(self):
        rows, counts = Counter(), Counter()
        for (row, _), times in self.times.items():
            rows[row] += times
        for row, times in rows.items():
            for size in range(1, len(row) + 1):
                counts.update(dict.fromkeys(map(frozenset, combinations(row, size)), times))
        return counts
