"""Reads the layouts whose cells name items: baskets, and long files."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

import numpy as np

from jtgraph.model.dataset import DataSet
from jtgraph.model.errors import column_option, counted, notice
from jtgraph.model.table import Bools, Ints
from jtgraph.reading.builder import Builder, Words
from jtgraph.reading.cells import present
from jtgraph.reading.grid import Block, Grid
from jtgraph.reading.layouts.keys import Keys
from jtgraph.reading.layouts.plan import Plan
from jtgraph.reading.layouts.rows import data_blocks, mention_blanks, no_rows
from jtgraph.reading.lists import split
from jtgraph.reading.request import Request


def read_named(grid: Grid, plan: Plan, request: Request) -> DataSet:
    builder, keys = Builder(), Keys(grid, plan)
    if plan.padding:
        builder.words[plan.padding] = 0
    unbought = nameless = rows_read = 0
    for block in _filled_blocks(grid, plan, request):
        rows, codes = _items(plan, block, builder.words)
        if plan.layout == "long":
            nameless += block.size - int(np.count_nonzero(np.bincount(rows[codes > 0])))
            held = _held(grid, plan, block)
            unbought += block.size - int(held.sum())
            codes = codes * held[rows]
        builder.add(block.size, rows, codes)
        keys.add(block)
        rows_read += block.size
    if not rows_read:
        raise no_rows(grid.name)
    _mention_omissions(grid, plan, nameless, unbought)
    if plan.whole_numbers:
        builder.words.names = [name.removesuffix(".0") for name in builder.words.names]
    baskets, labels = keys.finish()
    data = builder.finish(grid.name, request, baskets)
    if request.settled is None and not request.known:
        _mention_lone_items(grid, plan, data)
    return replace(data, labels=labels)


def _filled_blocks(grid: Grid, plan: Plan, request: Request) -> Iterator[Block]:
    keyed = bool(plan.having("basket"))
    blanks: list[int] = []
    count = 0
    for block in data_blocks(grid, plan):
        if block.blank is not None and block.blank.any() and (keyed or not request.keep_empty):
            count += int(block.blank.sum())
            blanks = blanks or block.lines[block.blank][:1].tolist()
            block = block.only(~block.blank)
        yield block
    if blanks and not keyed:
        mention_blanks(grid, count, blanks[0])


def _items(plan: Plan, block: Block, words: Words) -> tuple[Ints, Ints]:
    """The row and the code of each item."""
    parts = []
    for column in plan.having("list"):
        separator = plan.roles[column].partition(":")[2]
        lists = [split(cell, separator) for cell in block.column(column)]
        rows = np.repeat(np.arange(block.size), list(map(len, lists)))
        parts.append((rows, words.codes(list(chain.from_iterable(lists)))))
    others = [column for column, role in plan.roles.items() if role != "item"]
    if plan.having("list") or plan.layout == "long":
        which: Bools | slice = np.isin(block.columns, plan.having("item"))
    else:
        which = ~np.isin(block.columns, others) if others else slice(None)
    parts.append((block.rows[which], words.codes_in(block, which)))
    return np.concatenate([rows for rows, _ in parts]), np.concatenate([codes for _, codes in parts])


def _held(grid: Grid, plan: Plan, block: Block) -> Bools:
    """A line with no quantity, or one that is not a number, still says that the item is there."""
    held = np.ones(block.size, dtype=bool)
    for column in plan.having("quantity"):
        words = Words()
        codes = words.codes(block.column(column, grid.filler(column)))
        held &= np.array([present(name) is not False for name in words.names])[codes]
    return held


def _mention_omissions(grid: Grid, plan: Plan, nameless: int, unbought: int) -> None:
    if nameless:
        columns = plan.listed(plan.having("item", "list"))
        notice(f"{grid.name}: {columns} is empty on {counted(nameless, grid.unit)}, which add no item.")
    if unbought:
        name = plan.name(plan.having("quantity")[0])
        notice(
            f"{grid.name}: {plan.listed(plan.having('quantity'))} is not above 0 on {counted(unbought, grid.unit)}, "
            f"which add no item; their baskets still count. {column_option(name, 'skip')} counts those items too."
        )


def _mention_lone_items(grid: Grid, plan: Plan, data: DataSet) -> None:
    """Nobody mines baskets of one item, so the separator or the key is probably wrong."""
    if data.rows < 2 or np.diff(data.indptr).max() != 1:
        return
    if plan.layout == "long":
        advice = "If other columns make a basket, pass --basket; if each line is a row, pass --layout table."
    elif "separator" in grid.details:
        advice = "If spaces or another sign separate the items, pass --separator."
    else:
        advice = "If a cell holds several, give its column the role list."
    notice(f"{grid.name}: no basket has more than one item. {advice}")
