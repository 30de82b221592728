"""The inner loops of counting, which Numba compiles. They release Python's lock, and check no index.

All stand in this one file, since Numba renews its cache on disk only when a loop's own file changes.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar, cast

import numba
import numpy as np
from numba.extending import intrinsic

from jtgraph.counting.bitsets import Words
from jtgraph.model.table import Ints

F = TypeVar("F", bound=Callable[..., Any])

# So many words of a thousand bitsets stay in the processor's cache while every request is put to them.
_BLOCK = 1024
# A probe jumps about in memory, and takes as long as reading so many of a row's items, or so many words.
_PROBE_COST = 3
_WORDS_A_PROBE = 12
_BY_BITS, _BY_PROBES, _BY_READING = range(3)
_WORD, _CELL, _WEIGHT, _MASK = range(4)
_NO_ROWS, _ONE = np.uint64(0), np.uint64(1)


class Arrays(NamedTuple):
    """What the loops read of a `RowIndex`."""

    indptr: Ints
    indices: Ints
    weights: Ints
    """Rising. Empty where each row counts once."""
    starts: Ints
    rows: Ints
    """Item i is in `rows[starts[i]:starts[i + 1]]`."""
    line_of: Ints
    bits: Words
    crowding: Ints


class Requests(NamedTuple):
    """Request r is line r of `keys`, and is put to each of `others[starts[r]:starts[r + 1]]`."""

    keys: Ints
    held: int
    """A key begins with so many items that a row must hold. It is counted by the states of the rest, the given ones."""
    starts: Ints
    others: Ints


class Scratch(NamedTuple):
    """Room for one thread to work in."""

    roles: Ints
    """For each item, by how many cells it moves a row, and its line of an answer from 1. All 0 between requests."""
    parts: Words
    """A request's rows in one block. Those of a part share a word, a cell and a weight, and come as a mask."""


def new_scratch(items: int) -> Scratch:
    return Scratch(np.zeros((items, 2), dtype=np.int32), np.empty((64 * _BLOCK, 4), dtype=np.uint64))


def _loop(function: F) -> F:
    return cast("F", numba.njit(nogil=True, cache=True)(function))


def _step(function: F) -> F:
    """Compile a function as a part of each loop that calls it. A call would cost more than its work."""
    return cast("F", numba.njit(inline="always")(function))


def _population_count(context: Any, word: Any) -> Any:
    """Count the set bits of a word, with the processor's own instruction."""
    return numba.int64(numba.uint64), lambda _, builder, __, arguments: builder.ctpop(arguments[0])


_ones: Any = intrinsic(_population_count)


@_step
def _lowest(word: Any) -> Any:
    """Return the place of a word's lowest set bit."""
    return _ones(~word & word - _ONE)


@_step
def _weight(weights: Ints, row: int) -> Any:
    return weights[row] if len(weights) else 1


@_loop
def pack(indptr: Ints, indices: Ints, line_of: Ints, bits: Words) -> None:
    """Fill in the bitset of each item whose `line_of` is not -1."""
    # Eight words are a line of the cache. The last line of `block` takes the items that are not wanted.
    block = np.zeros((len(bits) + 1, 8), dtype=np.uint64)
    for left in range(0, bits.shape[1], 8):
        for row in range(left * 64, min(len(indptr) - 1, (left + 8) * 64)):
            word, bit = (row >> 6) - left, _ONE << np.uint64(row & 63)
            for entry in range(indptr[row], indptr[row + 1]):
                block[line_of[indices[entry]], word] |= bit
        for line in range(len(bits)):
            for word in range(min(8, bits.shape[1] - left)):
                bits[line, left + word] = block[line, word]
                block[line, word] = 0


@_loop
def transpose(indptr: Ints, indices: Ints, free: Ints, rows: Ints) -> None:
    """List the rows of each item, from its place in `free` on."""
    for row in range(len(indptr) - 1):
        for entry in range(indptr[row], indptr[row + 1]):
            item = indices[entry]
            rows[free[item]] = row
            free[item] += 1


@_loop
def add_pairs(indptr: Ints, indices: Ints, weights: Ints, among: Ints, position: Ints, counts: Ints) -> None:
    """Count each member with each later one in some rows, into a square table. `position` is -1 for other items."""
    held = np.empty(len(counts) + 1, dtype=np.uint64)
    for row in among:
        weight, size = _weight(weights, row), 0
        for entry in range(indptr[row], indptr[row + 1]):
            held[size] = position[indices[entry]]
            size += position[indices[entry]] >= 0
        for i in range(size):
            first = held[i]
            for j in range(i + 1, size):
                counts[first, held[np.uint64(j)]] += weight


@_loop
def _meet(data: Arrays, item: int, moves: Ints, position: Ints, sums: Ints, met: Ints) -> int:
    """Count the members after `item` that share a row with it, into `sums`. List them in `met`, and say how many.

    `moves` says by how many cells each item moves a row, and `position` is -1 for an item that is no member. The last
    column of `sums` marks those that were met.
    """
    indptr, indices, weights, found, cells = data.indptr, data.indices, data.weights, 0, sums.shape[1] - 1
    for row in data.rows[data.starts[item] : data.starts[item + 1]]:
        weight, cell = _weight(weights, row), 0
        if cells > 1:
            for entry in range(indptr[row], indptr[row + 1]):
                cell += moves[indices[entry]]
        entry = indptr[row + 1] - 1
        while indices[entry] > item:
            member = position[indices[entry]]
            entry -= 1
            if member >= 0:
                sums[member, cell] += weight
                met[found] = member
                found += 1 - sums[member, cells]
                sums[member, cells] = 1
    return found


@_loop
def list_pairs(data: Arrays, members: Ints, start: int, stop: int, moves: Ints, found: Ints) -> tuple[int, int]:
    """Write the pairs that share a row to the lines of `found`: two positions among the members, and the counts.

    Stop early if the next member's pairs might not fit. Return the position reached, and the number of pairs.
    """
    position = np.full(len(moves), -1)
    for i in range(len(members)):
        position[members[i]] = i
    cells, pairs = found.shape[1] - 2, 0
    sums, met = np.zeros((len(members), cells + 1), dtype=np.int64), np.empty(len(members) + 1, dtype=np.int64)
    for first in range(start, stop):
        if pairs + len(members) - first > len(found):
            return first, pairs
        for second in met[: _meet(data, members[first], moves, position, sums, met)]:
            found[pairs, 0], found[pairs, 1] = first, second
            for cell in range(cells):
                found[pairs, 2 + cell] = sums[second, cell]
                sums[second, cell] = 0
            sums[second, cells] = 0
            pairs += 1
    return stop, pairs


@_loop
def _choose_ways(data: Arrays, keys: Ints, starts: Ints, others: Ints) -> Ints:
    """Count by bitsets unless one of the two items is rare. Then probe, or read the rows if that costs less."""
    ways = np.full(len(others), _BY_BITS)
    line_of, bounds, words = data.line_of, data.starts, data.bits.shape[1]
    for request in range(len(keys)):
        item, probes = keys[request, 0], 0
        rare = line_of[item] < 0 and 2 * data.crowding[item] < words
        for line in range(starts[request], starts[request + 1]):
            length = bounds[others[line] + 1] - bounds[others[line]]
            if rare or (line_of[others[line]] < 0 and _WORDS_A_PROBE * length < words):
                ways[line] = _BY_PROBES
                probes += min(bounds[item + 1] - bounds[item], length)
        if data.crowding[item] < probes * _PROBE_COST:
            ways[starts[request] : starts[request + 1]] = _BY_READING
    return ways


@_step
def _holds(bits: Words, line: int, indptr: Ints, indices: Ints, item: int, row: int) -> Any:
    """Return whether a row holds an item, by its line of `bits` or else by a binary search of the row."""
    if line >= 0:
        return bits[line, row >> 6] >> np.uint64(row & 63) & _ONE != 0
    low, high = indptr[row], indptr[row + 1] - 1
    while low < high:
        middle = (low + high) >> 1
        if indices[middle] < item:
            low = middle + 1
        else:
            high = middle
    return indices[low] == item


@_loop
def _by_probes(data: Arrays, key: Ints, other: int, counts: Ints) -> None:
    """Count one pair by looking up each row of the rarer item."""
    indptr, indices, weights, bounds, rows, line_of, bits, _ = data
    rarer, commoner = key[0], other
    if bounds[other + 1] - bounds[other] < bounds[rarer + 1] - bounds[rarer]:
        rarer, commoner = commoner, rarer
    for row in rows[bounds[rarer] : bounds[rarer + 1]]:
        if _holds(bits, line_of[commoner], indptr, indices, commoner, row):
            cell = 1
            for item in key[1:]:
                cell += cell + _holds(bits, line_of[item], indptr, indices, item, row)
            # The held items are the highest bits, so rows that hold them all fall in the last cells.
            cell -= (1 << len(key)) - len(counts)
            if cell >= 0:
                counts[cell] += _weight(weights, row)


@_loop
def _by_reading(data: Arrays, key: Ints, others: Ints, roles: Ints, counts: Ints) -> None:
    """Count one request by reading the rows of its first item."""
    indptr, indices, weights = data.indptr, data.indices, data.weights
    for place in range(len(key)):
        roles[key[place], 0] = 1 << len(key) - 1 - place
    for line in range(len(others)):
        roles[others[line], 1] = line + 1
    for row in data.rows[data.starts[key[0]] : data.starts[key[0] + 1]]:
        cell = counts.shape[1] - (1 << len(key))
        for entry in range(indptr[row], indptr[row + 1]):
            cell += roles[indices[entry], 0]
        if cell >= 0:
            for entry in range(indptr[row], indptr[row + 1]):
                line = roles[indices[entry], 1]
                if line:
                    counts[line - 1, cell] += _weight(weights, row)
    for item in key:
        roles[item, 0] = 0
    for item in others:
        roles[item, 1] = 0


@_loop
def _pack_block(data: Arrays, item: int, left: int, words: Words) -> None:
    """Set `words` to an item's bitset from word `left` on, from the list of its rows."""
    rows = data.rows[data.starts[item] : data.starts[item + 1]]
    words[:] = 0
    for row in rows[np.searchsorted(rows, 64 * left) :]:
        if row >= 64 * (left + len(words)):
            break
        words[(row >> 6) - left] |= _ONE << np.uint64(row & 63)


@_step
def _side(bits: Words, line: int, left: int, spare: Words) -> Words:
    """Return an item's words from word `left` on: its line of `bits`, or else the spare line that was packed for it."""
    if line >= 0:
        return bits[line, left : left + len(spare)]
    return spare


@_loop
def _select(bits: Words, lines: Ints, held: int, near: bool, left: int, spares: Words, masks: Words) -> None:
    """Set `masks` to the rows that hold the held items, and if `near` also some given one."""
    masks[:] = _NO_ROWS if near else ~_NO_ROWS
    if near:
        for side in range(held, len(lines)):
            words = _side(bits, lines[side], left, spares[side, : len(masks)])
            for i in range(len(masks)):
                masks[i] |= words[i]
    for side in range(held):
        words = _side(bits, lines[side], left, spares[side, : len(masks)])
        for i in range(len(masks)):
            masks[i] &= words[i]


@_loop
def _list_parts(masks: Words, parts: Words) -> Any:
    """Make a part of each word that has a row, and return how many there are."""
    count = _NO_ROWS
    for first in range(0, len(masks), 64):
        # The processor tests many words in one step if each answer is a bit.
        some, in_use = masks[first : first + 64], _NO_ROWS
        for i in range(len(some)):
            in_use |= np.uint64(some[i] != 0) << np.uint64(i)
        while in_use:
            spot = np.uint64(first + _lowest(in_use))
            parts[count, _WORD], parts[count, _MASK] = spot, masks[spot]
            parts[count, _CELL], parts[count, _WEIGHT] = 0, 1
            count += _ONE
            in_use &= in_use - _ONE
    return np.int64(count)


@_loop
def _split_by_item(words: Words, parts: Words, count: int) -> int:
    """Cut each part into the rows with an item and those without, and return how many parts that leaves."""
    for i in range(count):
        present = parts[i, _MASK] & words[parts[i, _WORD]]
        absent, cell = parts[i, _MASK] ^ present, parts[i, _CELL] << _ONE
        if present != 0 and absent != 0:
            parts[count, _WORD], parts[count, _WEIGHT] = parts[i, _WORD], parts[i, _WEIGHT]
            parts[count, _CELL], parts[count, _MASK] = cell, absent
            parts[i, _MASK] = present
            count += 1
        parts[i, _CELL] = cell + np.uint64(present != 0)
    return count


@_loop
def _split_by_weight(weights: Ints, parts: Words, count: int) -> int:
    """Give each part its weight, and return how many parts there are. Where a word's rows differ, each is a part."""
    for i in range(count):
        first_row, rest = 64 * int(np.int64(parts[i, _WORD])), parts[i, _MASK]
        parts[i, _WEIGHT] = weights[first_row + _lowest(rest)]
        if weights[first_row] != weights[min(first_row + 63, len(weights) - 1)]:
            parts[i, _MASK] = rest & ~(rest - _ONE)
            rest &= rest - _ONE
            while rest:
                parts[count, _WORD], parts[count, _CELL] = parts[i, _WORD], parts[i, _CELL]
                parts[count, _WEIGHT], parts[count, _MASK] = weights[first_row + _lowest(rest)], rest & ~(rest - _ONE)
                count += 1
                rest &= rest - _ONE
    return count


@_loop
def _cut(data: Arrays, key: Ints, lines: Ints, held: int, near: bool, left: int, spares: Words, parts: Words) -> int:
    """Cut a request's rows in one block into parts, and return how many there are. `lines` and `spares` are room."""
    bits, width = data.bits, min(_BLOCK, data.bits.shape[1] - left)
    for side in range(len(key)):
        lines[side] = data.line_of[key[side]]
        if lines[side] < 0:
            _pack_block(data, key[side], left, spares[side, :width])
    _select(bits, lines, held, near, left, spares, spares[-1, :width])
    count: int = _list_parts(spares[-1, :width], parts)
    for side in range(held, len(key)):
        count = _split_by_item(_side(bits, lines[side], left, spares[side, :width]), parts, count)
    return _split_by_weight(data.weights[64 * left :], parts, count) if len(data.weights) else count


@_loop
def _by_bits(data: Arrays, parts: Words, asked: Requests, near: bool, ways: Ints, counts: Ints) -> None:
    """Count by bitsets, in only the words that have a selected row."""
    keys, held, starts, others = asked
    bits, line_of, key_lines = data.bits, data.line_of, np.empty(keys.shape[1], dtype=np.int64)
    spares = np.empty((keys.shape[1] + 1, _BLOCK), dtype=np.uint64)
    for left in range(0, bits.shape[1], _BLOCK):
        spare = spares[-1, : bits.shape[1] - left]
        for request in range(len(keys)):
            found = -1
            for line in range(starts[request], starts[request + 1]):
                if ways[line] != _BY_BITS:
                    continue
                if found < 0:
                    found = _cut(data, keys[request], key_lines, held, near, left, spares, parts)
                if line_of[others[line]] < 0:
                    _pack_block(data, others[line], left, spare)
                _add_shared(_side(bits, line_of[others[line]], left, spare), parts, found, counts[line])


@_step
def _add_shared(words: Words, parts: Words, count: int, counts: Ints) -> None:
    """Add the rows that a bitset shares with each part to that part's cell."""
    for i in range(count):
        counts[parts[i, _CELL]] += _ones(words[parts[i, _WORD]] & parts[i, _MASK]) * np.int64(parts[i, _WEIGHT])


@_loop
def count_requests(data: Arrays, scratch: Scratch, asked: Requests, pairs: Ints, counts: Ints) -> None:
    """Answer some requests, into a line of `counts` for each of the others.

    `pairs` is empty, or else is the table of all pairs, for requests with one held item and some given ones. The first
    cell then follows from it, so bitsets can leave out the rows that hold no given item.
    """
    keys, _, starts, others = asked
    ways = _choose_ways(data, keys, starts, others)
    _by_bits(data, scratch.parts, asked, len(pairs) > 0, ways, counts)
    for request in range(len(keys)):
        item, first, last = keys[request, 0], starts[request], starts[request + 1]
        if first < last and ways[first] == _BY_READING:
            _by_reading(data, keys[request], others[first:last], scratch.roles, counts[first:last])
        for line in range(first, last):
            if ways[line] == _BY_PROBES:
                _by_probes(data, keys[request], others[line], counts[line])
            if len(pairs):
                counts[line, 0] += pairs[min(item, others[line]), max(item, others[line])] - counts[line].sum()
