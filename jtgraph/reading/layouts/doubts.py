"""Checking what came out of a file, whatever the guess was, and naming the options that would probably do better."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import takewhile

import numpy as np

from jtgraph.model.dataset import DataSet
from jtgraph.model.errors import option, quoted
from jtgraph.reading import thresholds as th
from jtgraph.reading.cells import (
    Kind,
    basket_rank,
    is_occasion,
    is_thing,
    is_weight,
    item_rank,
    kind,
    numbering,
    parts_recur,
    present,
    stem,
)
from jtgraph.reading.doubt import Choices, Doubt
from jtgraph.reading.grid import Grid
from jtgraph.reading.layouts.guess_baskets import weighted_baskets
from jtgraph.reading.layouts.guess_long import Grouping, in_runs, unnamed_pairs
from jtgraph.reading.layouts.header_signs import numbered_runs
from jtgraph.reading.layouts.preview import ReadPlan, Sample, count_kind, fits_pattern, is_unnamed, novelty
from jtgraph.reading.read_options import ReadOptions
from jtgraph.reading.roles import Role

_SIGNS = ("::", " / ", " + ", " - ", " & ", ";", "|", "/", "+", ":", "~", "^", " ")
_ABSENCE = re.compile(
    r"absen(t|te|ce)|a[us]sente|abwesend|afwezig|fehlend|nicht vorhanden|"
    r"(not[ _-]?|un|non-?)(detected|present|found|seen|observed)",
    re.IGNORECASE,
)
_PRESENCE = re.compile(r"presen|occurrence|detect|observed|seen|found", re.IGNORECASE)
_STANDS_FOR = "that is how many rows it stands for"
_MAX_ODD_ROWS = 3
_MAX_TRIED = 3
_MAX_COLUMNS = 300
"""Among more, no key or item is looked for."""


def mention_doubts(grid: Grid, plan: ReadPlan, request: ReadOptions, data: DataSet) -> None:
    """Give a notice for the first sign that the file was misread."""
    if plan.sample and (doubt := next(Outcome(grid, plan, request, data, plan.sample).doubts(), None)):
        replace(doubt, sign=f"{grid.name}: {doubt.sign}").mention()


@dataclass(frozen=True)
class Outcome:
    grid: Grid
    plan: ReadPlan
    request: ReadOptions
    data: DataSet
    body: Sample

    def doubts(self) -> Iterator[Doubt]:
        """Yield the doubts, the surest first. What an option settled is not doubted."""
        plan, request = self.plan, self.request
        if self.grid.names is None:
            yield from self._of_the_header()
        if request.is_first and plan.layout == "table" and not request.transpose:
            yield from self._items_on_lines()
        if request.weight is None and self.data.weights is None and self.grid.layout != "baskets":
            yield from self._column_of_counts()
            yield from self._numbers_among_words()
        if not request.is_first:
            return
        if plan.layout == "table":
            signs = [self._unnamed_long, self._columns_of_codes, self._repeated_key]
        elif plan.layout == "long":
            signs = [self._key_repeats_item, self._lines_of_absence, self._full_baskets]
        else:
            signs = [self._signs_as_items, self._unnamed_long, self._columns_of_codes, self._items_of_their_own]
        for sign in signs:
            yield from sign()

    def _of_the_header(self) -> Iterator[Doubt]:
        plan, request, body = self.plan, self.request, self.body
        if request.header_lines and body.even and body.width > 2 and all(map(is_unnamed, plan.names[1:])):
            advice = (
                f"{option('header_lines')} counts titles and blank lines too: if more stand above the data, raise it"
            )
            yield Doubt(f"the header names only one column. {advice}", {})
        elif plan.headed and plan.layout != "baskets" and request.header_lines is None and len(body) >= th.TINY:
            yield from self._odd_first_rows()
        elif not plan.headed and request.header is None and not self.grid.headless:
            yield from self._words_above_numbers()
            if self._is_one_line_of_words():
                yield Doubt("its only line is read as a basket. If that is a header, the file has no rows", {})

    def _is_one_line_of_words(self) -> bool:
        cells = self.body.everywhere
        return len(self.body) == 1 and self.plan.known.isdisjoint(cells) and Kind.TEXT in map(kind, cells)

    @property
    def _longest(self) -> int:
        """The most items that a row has."""
        return int(np.diff(self.data.indptr).max())

    def _odd_first_rows(self) -> Iterator[Doubt]:
        """Yield a doubt if the first rows of data are unlike all the others, or complete the header."""
        body, plan = self.body, self.plan
        nameless = [c for c in range(1, body.width) if is_unnamed(plan.name(c)) and body.counts(c)]
        odd = self._count_odd_rows() or int(self._names_choices(nameless))
        choice = {"the header takes several lines": {"header_lines": plan.start + odd}}
        if odd:
            yield Doubt(f"{self.grid.unit} {body.lines[0]} is unlike the rows below it", choice)
        elif plan.start > 1 and (nameless or len(set(plan.names)) < len(plan.names)):
            yield Doubt("the header has no name of its own for each column", choice)

    def _count_odd_rows(self) -> int:
        unusual = list(takewhile(self._new_words, self.body.rows[:_MAX_ODD_ROWS]))
        if not unusual:
            return 0
        rest = self.body.first(th.TELLING_LINES).body(_MAX_ODD_ROWS)
        return max((n for n, row in enumerate(unusual, 1) if self._is_odd(row, rest)), default=0)

    def _names_choices(self, nameless: list[int]) -> bool:
        """Whether the first row has no id, and a word of its own for each column that the header leaves unnamed."""
        choices = [self.body.column(c)[0] for c in nameless]
        words = all(choices) and Kind.NUMBER not in map(kind, choices)
        return words and len(set(choices)) > len(choices) / 2 and not self.body.rows[0][0]

    def _new_words(self, row: list[str]) -> set[int]:
        """Return the columns in which the row has a word that no other row has there."""
        return {c for c, cell in enumerate(row) if self.body.counts(c)[cell] == 1 and kind(cell) is Kind.TEXT}

    def _is_odd(self, row: list[str], rest: Sample) -> bool:
        """Whether a row has new words wherever the rest repeat theirs, or only such words and no serial or date."""
        new, filled = self._new_words(row), {c for c, cell in enumerate(row) if kind(cell) is not Kind.MISSING}
        steady = {c for c in filled if rest.counts(c) and novelty(rest.counts(c)) < th.STEADY}
        # Survey tools write a line of JSON below the questions.
        coded = any(row[c].startswith("{") and not rest.column(c)[0].startswith("{") for c in new)
        if coded or len(new & steady) >= max(len(steady), 2):
            return True
        typed = rest.counts(0).total() == len(rest) and rest.share(0, Kind.NUMBER, Kind.DATE) == 1
        return typed and new == filled and len(new) > 1

    def _words_above_numbers(self) -> Iterator[Doubt]:
        """Yield a doubt if no header was found, yet a column of numbers or dates starts with words."""
        body = self.body
        if not body.even or len(body) <= th.TINY:
            return
        for column in range(min(body.width, _MAX_ODD_ROWS)):
            typed = [kind(cell) in (Kind.NUMBER, Kind.DATE) for cell in body.first(th.TELLING_LINES).column(column)]
            lines = typed.index(True) if True in typed else 0
            if 0 < lines <= _MAX_ODD_ROWS and all(typed[lines:]) and kind(body.column(column)[0]) is Kind.TEXT:
                choice = {"it starts a header": {"header_lines": self.plan.start + lines}}
                yield Doubt(f"{self.grid.unit} {body.lines[0]} is unlike the rows below it", choice)

    def _items_on_lines(self) -> Iterator[Doubt]:
        """Yield a doubt if the lines of a table of amounts are named as items are, or its columns as samples are."""
        body, plan = self.body, self.plan
        columns = range(1, min(body.width, _MAX_COLUMNS))
        amounts = [c for c in columns if body.share(c, Kind.NUMBER, Kind.FLAG) > th.PURE]
        if not plan.headed or len(body.counts(0)) < th.UNIQUE * len(body) or len(amounts) < th.PIVOT * len(columns):
            return
        serials = [c for c in amounts if stem(plan.name(c)) and not item_rank(plan.name(c))]
        samples = len(serials) == len(amounts) > len(body) and not basket_rank(plan.name(0))
        if len(amounts) > 2 and (is_thing(plan.name(0)) or (samples and not any(map(stem, body.counts(0))))):
            sign = f"each {self.grid.unit}, such as {quoted(body.rows[0][0])}, is read as a row"
            yield Doubt(sign, {"those are the items, and the columns the rows": {"transpose": True}})

    def _column_of_counts(self) -> Iterator[Doubt]:
        """Yield a doubt if a column of numbers seems to say how often each line occurs."""
        body, plan = self.body, self.plan
        for column in self._possible_weights():
            name = plan.name(column)
            if name in self.request.columns or body.share(column, Kind.NUMBER) < 1:
                continue
            if (is_weight(name) and plan.layout == "baskets") or self._counts_cases(column):
                sign = f"each {self.grid.unit} counts once, whatever {quoted(name)} says"
                yield Doubt(sign, {_STANDS_FOR: {"weight": name if self._is_whole(column) else f"{name}*100"}})

    def _possible_weights(self) -> list[int]:
        """Return the columns that stand where weights do, or are named as weights are."""
        plan = self.plan
        if not plan.headed or (plan.layout == "long" and any(basket_rank(plan.name(c)) for c in plan.having("basket"))):
            return []
        columns = {self.body.width - 1, *(c for c, name in enumerate(plan.names) if is_weight(name))}
        if plan.layout == "table" and plan.role(0) == "skip":
            columns.add(0)
        return sorted(columns - set(plan.having("by", "count", "flag")))

    def _is_whole(self, column: int) -> bool:
        return all(cell.removesuffix(".0").isdecimal() for cell in self.body.counts(column))

    def _counts_cases(self, column: int) -> bool:
        """Whether the other columns give each case once; and, unless the column is named as a count, not by chance."""
        body, plan, name = self.body, self.plan, self.plan.name(column).casefold()
        used = sorted(set(range(body.width)) - {column, *plan.having("id")})
        cells, named = list(map(body.column, used)), is_weight(plan.name(column))
        sizes = [len(set(own)) for own in cells]
        if not 2 < len(set(zip(*cells, strict=True))) == len(body) or (used[1:] and max(sizes) > th.UNIQUE * len(body)):
            return False
        if not self._is_whole(column):
            # A body's weight is no count, but a survey's weights may be fractions.
            return named and not name.startswith("w")
        share = len(body) / np.prod(sizes, dtype=float)
        # Rows drawn at random would agree in about so many pairs.
        alone = plan.having("skip") == [column] or all(body.share(c, Kind.NUMBER) < 1 for c in used)
        crowded = alone and share * len(body) / 2 > th.EXPECTED_TWINS
        complete = len(sizes) - sizes.count(1) > 1 and (share >= th.TYPED or crowded)
        return complete or (named and (name != "weight" or len(plan.having("skip")) < 2))

    def _numbers_among_words(self) -> Iterator[Doubt]:
        """Yield a doubt if baskets of words all end, or all start, with a bare number."""
        body, plan = self.body, self.plan
        if plan.layout != "baskets" or not self.request.is_first or (plan.headed and plan.having("list", "skip")):
            return
        if len(body) < 2 or set(map(kind, body.rows[-1] + body.rows[0])) == {Kind.NUMBER}:
            return
        sign = "each line {} with a number among words, such as {}"
        if plan.role(len(body.rows[0]) - 1) not in ("count", "by") and self._has_lone_numbers(-1):
            yield Doubt(sign.format("ends", quoted(body.rows[-1][-1])), {_STANDS_FOR: weighted_baskets(body, -1)})
        if 0 not in plan.roles and self._has_lone_numbers(0):
            choices: Choices = {_STANDS_FOR: weighted_baskets(body, 0), "it is an id": {"columns": {"0": "id"}}}
            yield Doubt(sign.format("starts", quoted(body.rows[-1][0])), choices)

    def _has_lone_numbers(self, place: int) -> bool:
        """Whether nearly every line has a number at this place, and hardly any elsewhere among its items."""
        body = self.body
        ends = sum(len(row) > 1 and kind(row[place]) is Kind.NUMBER for row in body.rows)
        numbers = count_kind(body.everywhere, Kind.NUMBER) - ends
        numbers -= sum(body.counts(c).total() for c in self.plan.having("id", "count") if body.share(c, Kind.NUMBER))
        words = body.everywhere.total() - ends - numbers
        return ends >= min(th.NEARLY_ALL * len(body), max(len(body) - 1, th.TINY)) and numbers <= (1 - th.PURE) * words

    def _columns_of_codes(self) -> Iterator[Doubt]:
        """Yield a doubt if numbered columns share their values as the places of a basket do, and the others do not."""
        plan = self.plan
        if not plan.headed or self.request.columns:
            return
        read = set(plan.having("category", "skip", "id", "quantity") if plan.layout == "table" else plan.having("item"))
        runs = {pattern: sorted(read.intersection(run)) for pattern, run in numbered_runs(plan.names).items()}
        for pattern in sorted(runs, key=lambda own: -self._count_values(runs[own]))[:_MAX_TRIED]:
            run = runs[pattern]
            if len(run) > 1 and (plan.layout == "table" or self._keep_apart(read, run)) and self._are_places(run):
                others = any(fits_pattern(name, pattern) and not numbering(name) for name in plan.names)
                roles = {pattern.replace("*", "[0-9]*") if others else pattern: "item", "*": "skip"}
                sign = f"{plan.listed(run, 2)} share their values, but the other columns do not"
                yield Doubt(sign, {"they alone list a row's items": {"columns": roles}})

    def _count_values(self, columns: list[int]) -> int:
        return sum(cells.total() - count_kind(cells, Kind.MISSING) for cells in map(self.body.counts, columns))

    def _keep_apart(self, columns: set[int], run: list[int]) -> bool:
        """Whether some named column that is read as items has none of a run's values."""
        values = {cell for c in run for cell in self.body.counts(c)}
        others = [self.body.counts(c) for c in columns - set(run) if not is_unnamed(self.plan.name(c))]
        return any(cells and values.isdisjoint(cells) for cells in others)

    def _are_places(self, run: list[int]) -> bool:
        body = self.body.first(th.TELLING_LINES).without_missing()
        shape, values = body.shape(run), len({cell for column in run for cell in body.counts(column)})
        listing = (shape.packed and shape.varied) or (values > th.MANY_CATEGORIES and not shape.numeric)
        return listing and shape.shared > th.MOST and shape.repeats < th.REPEATS

    def _repeated_key(self) -> Iterator[Doubt]:
        """Yield a doubt if a table has a column that groups its lines as the key of a long file does."""
        body, plan = self.body, self.plan
        if self.request.basket:
            return
        columns = [c for c in range(min(body.width, _MAX_COLUMNS)) if plan.name(c) not in self.request.columns]
        words = list(filter(self._may_be_item, columns))
        keys = filter(self._may_be_key, columns if words else set(plan.having("id")).intersection(columns))
        keys = filter(lambda c: plan.role(c) == "id" or in_runs(body, c), keys)
        for key in sorted(keys, key=self._key_rank, reverse=True)[:_MAX_TRIED]:
            name, choices = plan.name(key), {}
            if self.request.layout is None and (item := self._item_within(key, words)):
                choices["a line is one item of a basket"] = {"basket": name, "item": item}
            if plan.role(key) == "id" and len(body.counts(key)) < th.UNIQUE * body.counts(key).total():
                choices["its lines make one row together"] = {"basket": name}
            if choices:
                yield Doubt(f"{quoted(name)} repeats, and each line is a row", choices)

    def _may_be_item(self, column: int) -> bool:
        least = 2 if item_rank(self.plan.name(column)) > 2 else 3
        return least <= len(self.body.counts(column)) < len(self.body) and self.body.share(column, Kind.TEXT) > th.MOST

    def _item_within(self, key: int, columns: list[int]) -> str | None:
        """Return the name of the likeliest column whose values differ within the baskets of a key."""
        grouping, plan = Grouping(self.body, [key]), self.plan
        items = [plan.name(c) for c in columns if c != key and grouping.distinct_within(c) >= th.NEW_ITEMS]
        keyed = plan.role(key) == "id" or len(set(map(len, grouping.baskets))) > 1
        return max(items, key=item_rank) if items and keyed else None

    def _may_be_key(self, column: int) -> bool:
        body, name, cells = self.body, self.plan.name(column), self.body.counts(column)
        if not 1 < len(cells) < cells.total() or body.holds_flags(column) or is_occasion(name) or item_rank(name) > 2:
            return False
        coded = all(stem(cell) is not None or sum(map(str.isdigit, cell)) > 3 for cell in cells)
        years = name.casefold() in ("year", "age") or body.share(column, Kind.DATE) > 0
        return basket_rank(name) > 0 or (coded and len(cells) >= th.TINY and not years)

    def _key_rank(self, column: int) -> tuple[int, bool, int]:
        name = self.plan.name(column)
        return basket_rank(name), self.body.share(column, Kind.TEXT) > th.MOST, len(self.body.counts(column))

    def _key_repeats_item(self) -> Iterator[Doubt]:
        """Yield a doubt if the baskets of a long file hold one item each, or nearly so though they have many lines."""
        body, plan, data = self.body, self.plan, self.data
        item, keys = plan.having("item", "list")[0], plan.having("basket")
        if data.lines < 2 or len(data.indices) >= th.FEW_ITEMS * data.lines:
            return
        grouping = Grouping(body, keys)
        echoes = grouping.lines_per_basket > th.FEW_ITEMS and grouping.distinct_within(item) < 1 - th.PURE
        if self._longest != 1 and not echoes:
            return
        others = [c for c in plan.having("skip")[:_MAX_COLUMNS] if self._may_be_key(c) and self._groups(c, item)]
        names = map(plan.name, sorted(others, key=self._key_rank, reverse=True)[:1])
        choices = {f"{quoted(name)} makes a basket": {"basket": name} for name in names}
        if self.request.item is None and not self.request.only:
            choices["each line is a row"] = {"layout": "table"}
        yield Doubt(f"{'hardly any' if self._longest > 1 else 'no'} basket has more than one item", choices)

    def _groups(self, key: int, item: int) -> bool:
        """Whether a column's values recur, each with different items."""
        grouping = Grouping(self.body, [key])
        return grouping.distinct_within(item) > th.MAINLY and grouping.repeats(th.UNNAMED_KEY_RECURS)

    def _lines_of_absence(self) -> Iterator[Doubt]:
        """Yield a doubt if a column that is left out says, on some lines, that the item is not there."""
        for column in self.plan.having("skip")[:_MAX_COLUMNS]:
            name, cells = self.plan.name(column), self.body.counts(column)
            if len(cells) > th.TINY or name in self.request.columns or self.plan.conditions:
                continue
            about_presence = _PRESENCE.search(name) and any(map(present, cells))
            words = [c for c in cells if _ABSENCE.fullmatch(c) or (about_presence and present(c) is False)]
            if words := words or (["A"] if cells.keys() == {"P", "A"} else []):
                choice = {"they should not": {"only": [f"{name}!={word}" for word in sorted(words)]}}
                yield Doubt(f"lines on which {quoted(name)} says {quoted(words[0])} add their item too", choice)

    def _full_baskets(self) -> Iterator[Doubt]:
        """Yield a doubt if each basket of a long file lists every item, and a column may say which are there."""
        data, body = self.data, self.body
        full = len(data.indices) >= th.NEARLY_ALL * data.lines * len(data.items)
        if not full or min(data.lines, len(data.items)) < 3 or self.plan.conditions:
            return
        grouping = Grouping(body, self.plan.having("basket"))
        for column in self.plan.having("skip")[:_MAX_COLUMNS]:
            name, cells = self.plan.name(column), body.counts(column)
            if len(cells) == 2 and name not in self.request.columns and grouping.distinct_within(column):
                words = sorted(cells, key=lambda cell: not present(cell))
                choices = {f"{quoted(word)} marks those that are there": {"only": [f"{name}={word}"]} for word in words}
                yield Doubt("nearly every basket has every item", choices)

    def _signs_as_items(self) -> Iterator[Doubt]:
        """Yield a doubt if lines were cut at their spaces, and a sign such as + is the commonest item."""
        sign = self.data.items[int(self.data.counts.argmax())] if self.grid.details.get("separator") == " " else ""
        if f" {sign} " in _SIGNS:
            yield Doubt(f"{quoted(sign)} is the commonest item", {"it parts the items": {"separator": f" {sign} "}})

    def _unnamed_long(self) -> Iterator[Doubt]:
        """Yield a doubt if baskets of one length look like a key, an item and a score or a time."""
        plan, body = self.plan, self.body
        if self.request.layout or self.request.columns or self.grid.layout or plan.having("list"):
            return
        found = unnamed_pairs(body, replace(plan, roles={}))
        if not found or any("." in cell for c in found[:2] for cell in body.counts(c) if kind(cell) is Kind.NUMBER):
            return
        # Sorted baskets of one length have few values at either end, too.
        rising = sum(row == sorted(set(row), key=lambda cell: (len(cell), cell)) for row in body.rows)
        if rising < th.NEARLY_ALL * len(body):
            key, item, other = found
            choice = {"a line is a basket's key and one item": {"basket": str(key), "item": str(item)}}
            yield Doubt(f"each line is read as a row, but column {other} looks like scores or times", choice)

    def _items_of_their_own(self) -> Iterator[Doubt]:
        """Yield a doubt if no basket has two items, or most items occur once. Nobody mines such data."""
        data, plan, body = self.data, self.plan, self.body
        once, lone = int((data.counts == 1).sum()), data.lines > 1 and self._longest == 1
        if not lone and (data.rows < th.ROWS_TO_DOUBT or once < th.ONCE * len(data.items) or self.grid.layout):
            return
        sign = "no basket has more than one item" if lone else f"{once:,} of {len(data.items):,} items occur once"
        columns = [c for c in range(body.width) if plan.role(c, "item") == "item"]
        unique = [c for c in columns if len(body.counts(c)) > th.UNIQUE * len(body)]
        if separator := self._inner_separator(lone=lone):
            yield Doubt(sign, {f"{quoted(separator)} parts the items": self._parting(separator, columns)})
        elif lone:
            way = option("separator") if "separator" in self.grid.details else "the role list"
            yield Doubt(f"{sign}. If spaces or another sign separate the items, name it with {way}", {})
        elif 0 < len(unique) < len(columns) and not self.request.columns:
            roles = dict.fromkeys(map(plan.name, unique[:4]), "skip")
            yield Doubt(sign, {f"{plan.listed(unique)} holds ids or measurements": {"columns": roles}})

    def _inner_separator(self, *, lone: bool) -> str | None:
        """Return a sign within the items' names whose parts recur."""
        names = self.data.items[:: 1 + len(self.data.items) // 1000]
        signs = Counter({sign: sum(sign in name for name in names) for sign in _SIGNS})
        found = next((sign for sign in _SIGNS if signs[sign] >= len(names) / 4 and parts_recur(names, sign)), None)
        return found or ("::" if lone and signs["::"] == len(names) else None)

    def _parting(self, separator: str, columns: list[int]) -> dict[str, object]:
        """Return the options that split the items at a sign: in the lines, or else in the cells of their column."""
        lists = self.plan.having("list")
        if lists or self.plan.headed or "separator" not in self.grid.details:
            return {"columns": dict.fromkeys(map(self.plan.name, lists or columns), str(Role("list", separator)))}
        return {"separator": "space" if separator == " " else separator}
