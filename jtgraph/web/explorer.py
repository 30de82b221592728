"""The explorer's state and replies: from the page's address to what it shows."""

import heapq
import math
import re
import threading
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import groupby
from typing import Any

from werkzeug.datastructures import MultiDict

from jtgraph.model.dataset import clean
from jtgraph.model.errors import JtgraphError, NotFoundError, StoreError, counted, did_you_mean
from jtgraph.model.snapshot import Figures, Source
from jtgraph.querying.answer import Answer, Step
from jtgraph.querying.ask import ask
from jtgraph.views.answers import count_span, per_cent, round_change, share_span
from jtgraph.views.html import render_macros
from jtgraph.views.outline import TOP, Folded, fold
from jtgraph.views.picture import text_width, typeset
from jtgraph.views.selection import Selection, at_round, families_linking, profiles, select
from jtgraph.views.svg import Marks, tree_svg
from jtgraph.views.text import printable

_CHOICES = 8
_NEGATED = re.compile(r"(?:not\s+|!\s*)(.*)", re.IGNORECASE)

_TOP, _BOTTOM, _RIGHT = 10, 106, 326
_MOST_NAMED = 12

_MOST_BARS = 14

_CATALOGUES_KEPT = 3
_FAMILIES_KEPT = 12

_REGIONS = ("caption", "clique", "item", "terms", "answer", "scores", "segments", "links")
_CLIQUES_FOUND = 12


def complete(counts: Mapping[str, int], text: str, *, negation: bool) -> list[dict[str, object]]:
    """With `negation`, "not mi" also offers the absence of milk."""
    choices = [(item, False) for item in _fitting(counts, text)]
    if negation and (negated := _NEGATED.match(text.lstrip())):
        # An item may itself be called "not sure", or merely hold "not", like "pinot noir".
        choices = [choice for choice in choices if choice[0].casefold().startswith(clean(text).casefold())]
        choices += [(item, True) for item in _fitting(counts, negated[1])]
    return [
        {
            "item": printable(item),
            "absent": absent,
            "label": "not " * absent + printable(item),
            "note": "in " + counted(counts[item], "row"),
        }
        for item, absent in choices[:_CHOICES]
    ]


def _fitting(counts: Mapping[str, int], text: str) -> list[str]:
    """The name itself, then names with a word that starts so, then the rest; the commonest first."""
    typed = clean(text)
    wanted = typed.casefold()
    ranked = (
        (item != typed, folded != wanted, f" {wanted}" not in f" {folded}", -count, item)
        for item, count in counts.items()
        if wanted in (folded := item.casefold())
    )
    return [rank[-1] for rank in heapq.nsmallest(_CHOICES, ranked)]


@dataclass(frozen=True)
class Point:
    rank: int
    score: float
    x: float
    y: float
    named: bool


@dataclass(frozen=True)
class Tick:
    text: str
    y: float


@dataclass(frozen=True)
class Plot:
    left: float
    points: list[Point]
    ticks: list[Tick]
    radius: float


def score_plot(families: Sequence[Figures]) -> Plot:
    low, high = min(family.score for family in families), max(family.score for family in families)

    def y(score: float) -> float:
        return round(_BOTTOM - (_BOTTOM - _TOP) * ((score - low) / (high - low) if high > low else 0.5), 1)

    digits = 0 if high - low > 10 else 1
    ticks = [Tick(f"{score:,.{digits}f}", y(score)) for score in sorted({low, (low + high) / 2, high})]
    left = round(max(text_width(tick.text, 11) for tick in ticks)) + 6
    step = (_RIGHT - left - 10) / max(1, len(families) - 1)
    every = math.ceil(len(families) / _MOST_NAMED)
    points = [
        Point(family.rank, family.score, round(left + 10 + i * step, 1), y(family.score), i % every == 0)
        for i, family in enumerate(families)
    ]
    return Plot(left, points, ticks, 3.5 if every == 1 else 1.5)


@dataclass(frozen=True)
class Query:
    present: tuple[str, ...] = ()
    absent: tuple[str, ...] = ()
    where: str | None = None
    given: str | None = None


@dataclass(frozen=True)
class Bar:
    """The bounds once one more source has been used. `start` and `end` are per cent of the axis."""

    label: str
    bounds: str
    start: float
    end: float


@dataclass(frozen=True)
class Reply:
    items: tuple[str, ...] = ()
    bounds: str = ""
    share: str = ""
    estimate: str = ""
    """Empty where the answer is exact."""
    position: float = 0
    axis: str = ""
    bars: tuple[Bar, ...] = ()
    notes: tuple[str, ...] = ()
    problem: str = ""


def reply_to(source: Source, query: Query) -> Reply:
    if not (query.present or query.absent or query.where):
        return Reply(problem="A condition needs something to ask about. Add an item or a formula.")
    try:
        answer = ask(source, query.present, query.absent, query.where, query.given, explain=True)
    except StoreError:
        # No fault of the question, so it must not be remembered as its answer.
        raise
    except JtgraphError as error:
        return Reply(problem=str(error))
    return _drawn(answer)


def _drawn(answer: Answer) -> Reply:
    result, shares = answer.count or answer.frequency, answer.frequency
    span = count_span if answer.count else share_span
    steps = answer.explanation.steps if answer.explanation else ()
    axis = max([result.high, *(step.running_high for step in steps)]) or 1
    bars = [Bar(label, span(low, high), 100 * low / axis, 100 * high / axis) for label, low, high in _narrowing(steps)]
    bounds, share = span(result.low, result.high), "of the rows that meet the condition"
    estimate = per_cent(shares.estimate)
    if answer.count:
        bounds += " row" if bounds == "1" else " rows"
        rows = f"{result.estimate:,.1f}" if result.estimate >= 1 else f"{result.estimate:.2g}"
        share, estimate = share_span(shares.low, shares.high), f"{rows} rows ({estimate})"
    return Reply(
        items=answer.items,
        bounds=bounds,
        share=share,
        estimate="" if answer.exact else estimate,
        position=100 * result.estimate / axis,
        axis=span(axis, axis),
        bars=tuple(bars),
        notes=answer.notes,
    )


def _narrowing(steps: Sequence[Step]) -> Iterator[tuple[str, float, float]]:
    """Each step with the bounds so far. Where there are many, a run of steps that change nothing shares one line."""
    for (low, high), group in groupby(steps, key=lambda step: (step.running_low, step.running_high)):
        labels = [step.label for step in group]
        if len(steps) > _MOST_BARS and len(labels) > 2:
            labels[1:] = [f"the next {len(labels) - 1}"]
        for label in labels:
            yield label, low, high


def by_spelling(names: Iterable[str]) -> dict[str, str]:
    """The page sees and sends only printable names."""
    return {printable(name): name for name in names}


class Loaded:
    """One revision of a catalogue, with what has been worked out from it. A family is read when it is first shown."""

    def __init__(self, name: str, source: Source) -> None:
        self.name = name
        self._source = source
        self._family = lru_cache(_FAMILIES_KEPT)(self._read_family)
        self.selection = lru_cache(_FAMILIES_KEPT)(self._selection)
        self.reply = lru_cache(16)(self._reply)
        self.whole = self._family(None, 1).base
        self.items = by_spelling(self.whole.items)
        self.segments = by_spelling(segment.name for segment in self.whole.segments)
        self.profiles = profiles(self.whole)

    def item_counts(self, segment: str | None) -> Mapping[str, int]:
        return next((s.part for s in self.whole.segments if s.name == segment), self.whole).items

    def linking(self, segment: str | None, item: str) -> tuple[int, ...]:
        return families_linking(self._part(segment), item)

    def _part(self, segment: str | None) -> Source:
        return self._source if segment is None else self._source.segment(segment)

    def _read_family(self, segment: str | None, rank: int) -> Selection:
        return select(self._part(segment), rank)

    def _selection(self, segment: str | None, rank: int, level: int | None) -> Selection:
        return at_round(self._family(segment, rank), level)

    def _reply(self, segment: str | None, query: Query) -> Reply:
        return reply_to(self._part(segment), query)


class Shelf:
    def __init__(self, sources: Mapping[str, Source]) -> None:
        self._sources = sources
        self._lock = threading.Lock()
        self._loaded: dict[str, tuple[object, Loaded]] = {}

    def names(self) -> list[str]:
        return sorted(self._sources)

    def open(self, name: str) -> Loaded:
        source = self._sources[name]
        with self._lock:
            # The version is read first, so a change during the reading is seen at the next request.
            version = source.version()
            held = self._loaded.pop(name, None)
            if held is None or held[0] != version:
                held = version, Loaded(name, source)
            self._loaded[name] = held
            if len(self._loaded) > _CATALOGUES_KEPT:
                del self._loaded[next(iter(self._loaded))]
            return held[1]


def find_catalogue(spelling: str, names: Iterable[str]) -> str:
    known = by_spelling(names)
    if spelling not in known:
        raise NotFoundError(f'there is no catalogue "{spelling}".{did_you_mean(spelling, known)}')
    return known[spelling]


@dataclass(frozen=True)
class View:
    """An address may be older than the catalogue. What no longer fits is dropped, and `problems` says so."""

    loaded: Loaded
    address: "MultiDict[str, str]"
    problems: list[str]

    @cached_property
    def segment(self) -> str | None:
        return self._named("segment", self.loaded.segments)

    @cached_property
    def item(self) -> str | None:
        return self._named("item", self.loaded.items)

    @cached_property
    def selection(self) -> Selection:
        family, level = self.address.get("family", 1, type=int), self.address.get("round", type=int)
        try:
            return self.loaded.selection(self.segment, family, level)
        except NotFoundError as error:
            self.problems.append(str(error))
            return self.loaded.selection(self.segment, 1, None)

    @property
    def other_families(self) -> list[int]:
        """The ranks of those that link the item too."""
        this = self.selection.family.rank if self.selection.family else None
        linking = () if self.item is None else self.loaded.linking(self.segment, self.item)
        return [rank for rank in linking if rank != this]

    @cached_property
    def query(self) -> Query:
        present, absent = (
            tuple(self.loaded.items.get(item, item) for item in self.address.getlist(key)) for key in ("has", "not")
        )
        return Query(present, absent, self.address.get("where") or None, self.address.get("given") or None)

    @cached_property
    def reply(self) -> Reply | None:
        return None if self.query == Query() else self.loaded.reply(self.segment, self.query)

    @cached_property
    def lit(self) -> list[int]:
        return self.selection.outline.minimal_subtree(self.reply.items) if self.reply else []

    @cached_property
    def found(self) -> list[int]:
        return [] if self.item is None else self.selection.outline.holding([self.item])

    @cached_property
    def clique(self) -> int | None:
        """The address names items, so that the choice follows a clique as it grows over the rounds."""
        items = {self.loaded.items.get(item, item) for item in self.address.getlist("clique")}
        outline = self.selection.outline
        if not items:
            return None
        within = (i for i, node in enumerate(outline.nodes) if items.issuperset(node.table.items))
        return next(iter(outline.holding(items)), max(within, default=None))

    @property
    def limit(self) -> int:
        return max(1, self.address.get("limit", self.selection.glance, type=int))

    @property
    def unfolded(self) -> bool:
        return "limit" in self.address or "open" in self.address

    @cached_property
    def folded(self) -> Folded:
        outline = self.selection.outline
        opened = [node for node in self.address.getlist("open", type=int) if TOP <= node < len(outline.nodes)]
        folded = fold(outline, self.limit, [*self.found[:_CLIQUES_FOUND], *self.lit], opened)
        # Last, so that clicking a clique moves no other.
        return folded if self.clique is None else folded.reaching(self.clique)

    @property
    def plot(self) -> Plot:
        return score_plot(self.selection.overview.figures)

    def regions(self) -> dict[str, str]:
        """HTML, by the id of the element that it fills."""
        marks: Marks = {
            "lit": set(self.lit),
            "found": set(self.found),
            "chosen": [] if self.clique is None else [self.clique],
        }
        return {"canvas": tree_svg(self.folded, marks), **render_macros("regions.html", _REGIONS, self)}

    def controls(self, catalogues: list[str]) -> dict[str, Any]:
        family = self.selection.family
        families = [(str(f.rank), f"{f.rank}: {counted(f.links, 'link')}") for f in self.selection.overview.figures]
        segments = [(s.name, f"{s.name} ({counted(s.rows, 'row')})") for s in self.loaded.profiles]
        choices = {
            "catalogue": _choice([(name, name) for name in catalogues], self.loaded.name),
            "segment": _choice([("", "All rows"), *segments] if segments else [], self.segment or ""),
            "family": _choice(families, str(family.rank) if family else ""),
        }
        return {"title": printable(self.selection.name), "choices": choices, "round": self._slider()}

    def _slider(self) -> dict[str, object] | None:
        if self.selection.family is None:
            return None
        now, rounds = self.selection.family.rounds[-1], self.selection.rounds
        first, last = rounds[0].level, rounds[-1].level
        label = f"Round {now.level} of {last}: {typeset(round_change(now))}"
        # Levels may have gaps, and the handle must not jump back over one.
        value = min(max(self.address.get("round", last, type=int), first), last)
        return {"first": first, "last": last, "value": value, "label": label}

    def _named(self, key: str, known: Mapping[str, str]) -> str | None:
        spelling = self.address.get(key)
        if spelling and spelling not in known:
            self.problems.append(f'catalogue "{self.loaded.name}" has no {key} "{spelling}".')
        return known.get(spelling) if spelling else None


def _choice(options: list[tuple[str, str]], value: str) -> dict[str, object]:
    return {"options": [[printable(key), printable(label)] for key, label in options], "value": printable(value)}
