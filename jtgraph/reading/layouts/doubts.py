"""Checking what came out of a file, whatever the guess was, and naming the options that would probably do better."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import takewhile

import numpy as np

from jtgraph.model.dataset import DataSet
from jtgraph.model.errors import column_option, notice, option, quoted
from jtgraph.reading import thresholds as th
from jtgraph.reading.cells import (
    Kind,
    basket_rank,
    is_occasion,
    is_weight,
    item_rank,
    kind,
    numbering,
    parts_recur,
    present,
    stem,
)
from jtgraph.reading.grid import Grid
from jtgraph.reading.layouts.guess_long import Grouping, in_runs, unnamed_pairs
from jtgraph.reading.layouts.header_signs import numbered_runs
from jtgraph.reading.layouts.preview import ReadPlan, Sample, fits_pattern, is_unnamed, novelty
from jtgraph.reading.read_options import ReadOptions, pasted

_SIGNS = ("::", " / ", " + ", " - ", " & ", ";", "|", "/", "+", ":", "~", "^", " ")
_ABSENCE = re.compile(
    r"absen(t|te|ce)|a[us]sente|abwesend|afwezig|fehlend|nicht vorhanden|"
    r"(not[ _-]?|un|non-?)(detected|present|found|seen|observed)",
    re.IGNORECASE,
)
_PRESENCE = re.compile(r"presen|occurrence|detect|observed|seen|found", re.IGNORECASE)
_MAX_ODD_ROWS = 3
_MAX_TRIED = 3
_MAX_COLUMNS = 300
"""Among more, no key or item is looked for."""


def mention_doubts(grid: Grid, plan: ReadPlan, request: ReadOptions, data: DataSet) -> None:
    """Give a notice for the first sign that the file was misread."""
    if plan.sample and (doubt := next(Outcome(grid, plan, request, data, plan.sample).doubts(), None)):
        notice(f"{grid.name}: {doubt}.")


@dataclass(frozen=True)
class Outcome:
    grid: Grid
    plan: ReadPlan
    request: ReadOptions
    data: DataSet
    body: Sample

    def doubts(self) -> Iterator[str]:
        """Yield the doubts, the surest first. What an option settled is not doubted."""
        plan, request = self.plan, self.request
        if plan.headed and self.grid.names is None and plan.layout != "baskets" and request.header_lines is None:
            yield from self._odd_first_rows()
        if request.header_lines and self.grid.names is None:
            yield from self._header_of_titles()
        if not plan.headed and request.header is None and not self.grid.headless:
            yield from self._words_above_numbers()
        if request.weight is None and self.data.weights is None and self.grid.layout != "baskets":
            yield from self._column_of_counts() if plan.headed else ()
            yield from self._numbers_among_words() if plan.layout == "baskets" and request.is_first else ()
        if not request.is_first:
            return
        if plan.layout == "table":
            yield from self._unnamed_long()
            yield from self._columns_of_codes()
            yield from self._repeated_key() if not request.basket else ()
        elif plan.layout == "long":
            yield from self._key_repeats_item()
            yield from self._lines_of_absence() if not plan.conditions else ()
            yield from self._full_baskets() if not plan.conditions else ()
        else:
            yield from self._signs_as_items()
            yield from self._unnamed_long()
            yield from self._items_of_their_own()

    @property
    def _longest(self) -> int:
        """The most items that a row has."""
        return int(np.diff(self.data.indptr).max())

    def _odd_first_rows(self) -> Iterator[str]:
        """Yield a doubt if the first rows of data are unlike all the others, or complete the header."""
        body, plan = self.body, self.plan
        if len(body) < th.TINY:
            return
        # Most first rows show at once that they are data.
        rest = body.first(th.TELLING_LINES * bool(self._new_words(body.rows[0]))).body(_MAX_ODD_ROWS)
        unusual = takewhile(self._new_words, body.rows[:_MAX_ODD_ROWS])
        odd = max((n for n, row in enumerate(unusual, 1) if self._is_odd(row, rest)), default=0)
        nameless = [c for c in range(1, body.width) if is_unnamed(plan.name(c)) and body.counts(c)]
        choices = [body.column(c)[0] for c in nameless]
        if not odd and choices and all(cell and kind(cell) is not Kind.NUMBER for cell in choices):
            odd = int(len(set(choices)) > len(choices) / 2 and not all(body.rows[0][:1]))
        unclear = plan.start > 1 and (bool(nameless) or len(set(plan.names)) < len(plan.names))
        advice = f"If the header takes several lines, pass {option('header_lines', plan.start + odd)}"
        if odd:
            yield f"{self.grid.unit} {body.lines[0]} is unlike the rows below it. {advice}"
        elif unclear:
            yield f"the header has no name of its own for each column. {advice}"

    def _header_of_titles(self) -> Iterator[str]:
        """Yield a doubt if the lines that were given as the header name only the first of several columns."""
        if self.body.even and self.body.width > 2 and all(map(is_unnamed, self.plan.names[1:])):
            yield (
                f"the header names only one column. {option('header_lines')} counts titles and blank lines too: "
                "if more lines stand above the data, raise it"
            )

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

    def _words_above_numbers(self) -> Iterator[str]:
        """Yield a doubt if no header was found, yet a column of numbers or dates starts with words."""
        body = self.body
        for column in range(min(body.width, _MAX_ODD_ROWS)) if body.even and len(body) > th.TINY else ():
            typed = [kind(cell) in (Kind.NUMBER, Kind.DATE) for cell in body.first(th.TELLING_LINES).column(column)]
            lines = typed.index(True) if True in typed else 0
            if 0 < lines <= _MAX_ODD_ROWS and all(typed[lines:]) and kind(body.column(column)[0]) is Kind.TEXT:
                header = option("header_lines", self.plan.start + lines)
                yield (
                    f"{self.grid.unit} {body.lines[0]} is unlike the rows below it. "
                    f"If it starts a header, pass {header}"
                )

    def _column_of_counts(self) -> Iterator[str]:
        """Yield a doubt if a column of numbers seems to say how often each line occurs."""
        body, plan = self.body, self.plan
        if plan.layout == "long" and any(basket_rank(plan.name(key)) for key in plan.having("basket")):
            return
        first = [c for c in plan.having("skip")[:1] if c == 0 and plan.layout == "table"]
        for column in {*(c for c, name in enumerate(plan.names) if is_weight(name)), *first, body.width - 1}:
            name, role = plan.name(column), plan.role(column, "item")
            if name in self.request.columns or role in ("by", "count", "flag") or body.share(column, Kind.NUMBER) < 1:
                continue
            if (is_weight(name) and plan.layout == "baskets") or self._lists_cases(column, named=is_weight(name)):
                yield (
                    f"each {self.grid.unit} counts once, whatever {quoted(name)} says. If that is how many rows it "
                    f"stands for, pass {option('weight', name)}"
                )

    def _lists_cases(self, column: int, *, named: bool) -> bool:
        """Whether the other columns give each case once; and, unless the column is `named`, not by chance."""
        body, plan = self.body, self.plan
        used = [c for c in range(body.width) if c != column and plan.role(c) != "id"]
        sizes = [len(set(body.column(c))) for c in used]
        if not used or len(set(zip(*map(body.column, used), strict=True))) < len(body) or len(body) < 3:
            return False
        if len(used) > 1 and max(sizes) > th.UNIQUE * len(body):
            return False
        if not all(cell.removesuffix(".0").isdecimal() for cell in body.counts(column)):
            # A body's weight is no count, but a survey's weights may be fractions.
            return named and not plan.name(column).casefold().startswith("w")
        share = len(body) / np.prod(sizes, dtype=float)
        # Rows drawn at random would agree in about so many pairs.
        alone = plan.having("skip") == [column] or all(body.share(c, Kind.NUMBER) < 1 for c in used)
        crowded = alone and share * len(body) / 2 > th.EXPECTED_TWINS
        complete = sum(size > 1 for size in sizes) > 1 and (share >= th.TYPED or crowded)
        return complete or (named and (plan.name(column).casefold() != "weight" or len(plan.having("skip")) < 2))

    def _numbers_among_words(self) -> Iterator[str]:
        """Yield a doubt if baskets of words all end, or all start, with a bare number."""
        body, plan = self.body, self.plan
        if len(body) < 2 or all(kind(cell) is Kind.NUMBER for cell in body.rows[-1] + body.rows[0]):
            return
        if plan.headed and plan.having("list", "skip"):
            return
        for place, weight in ((-1, "last"), (0, "0"))[: 1 if 0 in plan.roles else 2]:
            ends = sum(len(row) > 1 and kind(row[place]) is Kind.NUMBER for row in body.rows)
            numbers = sum(count for cell, count in body.everywhere.items() if kind(cell) is Kind.NUMBER) - ends
            numbers -= sum(body.counts(c).total() for c in plan.having("id", "count") if body.share(c, Kind.NUMBER))
            words = body.everywhere.total() - ends - numbers
            counted = (len(body.rows[0]) - 1 if place else 0) in plan.having("count", "by")
            if (
                ends >= min(th.NEARLY_ALL * len(body), max(len(body) - 1, th.TINY))
                and numbers <= (1 - th.PURE) * words
                and not counted
            ):
                yield (
                    f"each line {'ends' if place else 'starts'} with a number among words, such as "
                    f"{quoted(body.rows[-1][place])}. If that is how many rows it stands for, pass "
                    f"{option('weight', weight)}" + ("" if place else f"; if it is an id, {column_option('0', 'id')}")
                )

    def _columns_of_codes(self) -> Iterator[str]:
        """Yield a doubt if a table's numbered columns share their values as the places of a basket do."""
        plan = self.plan
        runs = numbered_runs(plan.names) if plan.headed and not self.request.columns else {}
        read = set(plan.having("category", "skip", "quantity"))
        runs = {pattern: own for pattern, run in runs.items() if len(own := [c for c in run if c in read]) > 1}
        if not runs:
            return
        top = self.body.first(th.TELLING_LINES)
        body = replace(top, rows=[[cell * (kind(cell) is not Kind.MISSING) for cell in row] for row in top.rows])
        fullest = sorted(runs, key=lambda pattern: -sum(body.counts(c).total() for c in runs[pattern]))
        for pattern, run in ((pattern, runs[pattern]) for pattern in fullest[:_MAX_TRIED]):
            shape, values = body.shape(run), len({cell for column in run for cell in body.counts(column)})
            listing = (shape.packed and shape.varied) or (values > th.MANY_CATEGORIES and not shape.numeric)
            if listing and shape.shared > th.MOST and shape.repeats < th.REPEATS:
                others = any(fits_pattern(name, pattern) and not numbering(name) for name in plan.names)
                roles = {pattern.replace("*", "[0-9]*") if others else pattern: "item", "*": "skip"}
                yield (
                    f"{plan.listed(run, 2)} share their values, and each is read as a column of its own. If together "
                    f"they list a row's items, pass {option('columns', roles)}"
                )

    def _repeated_key(self) -> Iterator[str]:
        """Yield a doubt if a table has a column that groups its lines as the key of a long file does."""
        body, plan = self.body, self.plan
        columns = [c for c in range(min(body.width, _MAX_COLUMNS)) if plan.name(c) not in self.request.columns]
        varied = [c for c in columns if 2 < len(body.counts(c)) < len(body)]
        words = [c for c in varied if body.share(c, Kind.TEXT) > th.MOST]
        keys = [c for c in columns if (plan.role(c) == "id" or words) and self._may_be_key(c)]
        keys = [c for c in keys if plan.role(c) == "id" or in_runs(body, c)]
        for key in sorted(keys, key=self._key_rank, reverse=True)[:_MAX_TRIED]:
            grouping, name = Grouping(body, [key]), plan.name(key)
            items = [c for c in words if c != key and grouping.distinct_within(c) >= th.NEW_ITEMS]
            doubt = f"{quoted(name)} repeats, and each line is a row. If"
            if items and (plan.role(key) == "id" or len(set(map(len, grouping.baskets))) > 1):
                item = plan.name(max(items, key=lambda c: (item_rank(plan.name(c)), -c)))
                if self.request.layout is None:
                    yield f"{doubt} a line is one item of a basket, pass {pasted(basket=name, item=item)}"
            if plan.role(key) == "id" and len(body.counts(key)) < th.UNIQUE * body.counts(key).total():
                yield f"{doubt} its lines make one row together, pass {option('basket', name)}"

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

    def _key_repeats_item(self) -> Iterator[str]:
        """Yield a doubt if the baskets of a long file hold one item each, or nearly so though they have many lines."""
        body, plan, data = self.body, self.plan, self.data
        item, keys = plan.having("item", "list")[0], plan.having("basket")
        if data.lines < 2 or len(data.indices) >= th.FEW_ITEMS * data.lines:
            return
        grouping = Grouping(body, keys)
        echoes = grouping.lines_per_basket > th.FEW_ITEMS and grouping.distinct_within(item) < 1 - th.PURE
        if self._longest != 1 and not echoes:
            return
        others = [c for c in plan.having("skip")[:_MAX_COLUMNS] if self._may_be_key(c)]
        others = [c for c in others if Grouping(body, [c]).distinct_within(item) > th.MAINLY]
        others = [c for c in others if Grouping(body, [c]).repeats(th.UNNAMED_KEY_RECURS)]
        key = option("basket", plan.name(max(others, key=self._key_rank))) if others else option("basket")
        yield (
            f"{'hardly any' if self._longest > 1 else 'no'} basket has more than one item. If another "
            f"column makes a basket, pass {key}; if each line is a row, pass {option('layout', 'table')}"
        )

    def _lines_of_absence(self) -> Iterator[str]:
        """Yield a doubt if a column that is left out says, on some lines, that the item is not there."""
        for column in self.plan.having("skip")[:_MAX_COLUMNS]:
            name, cells = self.plan.name(column), self.body.counts(column)
            if len(cells) > th.TINY or name in self.request.columns:
                continue
            about_presence = _PRESENCE.search(name) and any(map(present, cells))
            words = [c for c in cells if _ABSENCE.fullmatch(c) or (about_presence and present(c) is False)]
            if words := words or (["A"] if cells.keys() == {"P", "A"} else []):
                only = option("only", [f"{name}!={word}" for word in sorted(words)])
                yield (
                    f"lines on which {quoted(name)} says {quoted(words[0])} add their item too. "
                    f"If they should not, pass {only}"
                )

    def _full_baskets(self) -> Iterator[str]:
        """Yield a doubt if each basket of a long file lists every item, and a column may say which are there."""
        data, body = self.data, self.body
        if min(data.lines, len(data.items)) < 3 or len(data.indices) < th.NEARLY_ALL * data.lines * len(data.items):
            return
        grouping = Grouping(body, self.plan.having("basket"))
        for column in self.plan.having("skip")[:_MAX_COLUMNS]:
            name, cells = self.plan.name(column), body.counts(column)
            if len(cells) == 2 and name not in self.request.columns and grouping.distinct_within(column):
                one, other = (option("only", f"{name}={cell}") for cell in sorted(cells, key=lambda c: not present(c)))
                doubt = f"nearly every basket has every item. If {quoted(name)} says which are there"
                yield f"{doubt}, pass {one}; or {other}"

    def _signs_as_items(self) -> Iterator[str]:
        """Yield a doubt if lines were cut at their spaces, and a sign such as + is the commonest item."""
        sign = self.data.items[int(self.data.counts.argmax())] if self.grid.details.get("separator") == " " else ""
        if f" {sign} " in _SIGNS:
            yield (
                f"{quoted(sign)} is the commonest item. If it parts the items, pass {option('separator', f' {sign} ')}"
            )

    def _unnamed_long(self) -> Iterator[str]:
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
            yield (
                f"each line is read as a row, but column {other} looks like scores or times. If a line is a "
                f"basket's key and one item, pass {pasted(basket=str(key), item=str(item))}"
            )

    def _items_of_their_own(self) -> Iterator[str]:
        """Yield a doubt if no basket has two items, or most items occur once. Nobody mines such data."""
        data, plan, body = self.data, self.plan, self.body
        once = [item for item, count in zip(data.items, data.counts.tolist(), strict=True) if count == 1]
        lone = data.lines > 1 and self._longest == 1
        if not lone and (data.rows < th.ROWS_TO_DOUBT or len(once) < th.ONCE * len(data.items) or self.grid.layout):
            return
        doubt = "no basket has more than one item" if lone else f"{len(once):,} of {len(data.items):,} items occur once"
        names = data.items[:: 1 + len(data.items) // 1000]
        signs = Counter({sign: sum(sign in name for name in names) for sign in _SIGNS})
        sign = next((s for s in _SIGNS if signs[s] >= len(names) / 4 and parts_recur(names, s)), None)
        sign = sign or ("::" if lone and signs["::"] == len(names) else None)
        columns = [c for c in range(body.width) if plan.role(c, "item") == "item"]
        unique = [c for c in columns if len(body.counts(c)) > th.UNIQUE * len(body)]
        if sign and (plan.having("list") or "separator" not in self.grid.details):
            advice = column_option(plan.name([*plan.having("list"), *columns, 0][0]), f"list:{sign}")
            yield f"{doubt}. If a cell holds several, pass {advice}"
        elif sign:
            separator = option("separator", "space" if sign == " " else sign)
            yield f"{doubt}. If {quoted(sign)} parts the items, pass {separator}"
        elif lone and "separator" in self.grid.details:
            yield f"{doubt}. If spaces or another sign separate the items, pass {option('separator')}"
        elif lone:
            yield f"{doubt}. If a cell holds several, give its column the role list"
        elif 0 < len(unique) < len(columns) and not self.request.columns:
            roles = dict.fromkeys(map(plan.name, unique[:4]), "skip")
            yield f"{doubt}. If {plan.listed(unique)} holds ids or measurements, pass {option('columns', roles)}"
