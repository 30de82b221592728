"""The inner loops of counting, which Numba compiles. They release Python's lock, and check no index.

All stand in this one file, since Numba renews its cache on disk only when a loop's own file changes.

Most answer requests. A line of `keys` has `held` items that a row must hold, and then the given items by whose states
it is counted. Request r is put to `others[starts[r]:starts[r + 1]]`, and each of those has a line of `counts`.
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
# A probe jumps about in memory, and takes as long as reading so many of a row's items does.
_PROBE_COST = 3
_BY_BITS, _BY_PROBES, _BY_READING = range(3)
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


class Scratch(NamedTuple):
    """Room for one thread to work in."""

    roles: Ints
    """For each item, by how many cells it moves a row, and its line of an answer from 1. All 0 between requests."""
    parts: Words
    """The selected rows of one block, cut up. A line has a word, a cell, a weight, and those rows as a mask."""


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
def add_pairs(indptr: Ints, indices: Ints, weights: Ints, among: Ints, counts: Ints) -> None:
    """Count each item with each later one in some rows, into a square table."""
    for row in among:
        weight, items = _weight(weights, row), indices[indptr[row] : indptr[row + 1]]
        for i in range(len(items)):
            first = np.uint64(items[i])
            for j in range(i + 1, len(items)):
                counts[first, np.uint64(items[np.uint64(j)])] += weight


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
    """Count an item that has a bitset by that, unless the request's own item is very rare. Else probe, or read."""
    ways = np.full(len(others), _BY_BITS)
    line_of, bounds = data.line_of, data.starts
    for request in range(len(keys)):
        item, probes = keys[request, 0], 0
        rare = line_of[item] < 0 and 2 * data.crowding[item] < data.bits.shape[1]
        for line in range(starts[request], starts[request + 1]):
            other = others[line]
            if rare or line_of[other] < 0:
                ways[line] = _BY_PROBES
                probes += min(bounds[item + 1] - bounds[item], bounds[other + 1] - bounds[other])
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
def _fetch(bits: Words, line: int, rows: Ints, left: int, words: Words) -> None:
    """Set `words` to an item's bitset from word `left` on: its line of `bits`, or else one made of its rows."""
    if line >= 0:
        packed = bits[line, left:]
        for i in range(len(words)):
            words[i] = packed[i]
        return
    words[:] = 0
    for row in rows[np.searchsorted(rows, 64 * left) :]:
        if row >= 64 * (left + len(words)):
            break
        words[(row >> 6) - left] |= _ONE << np.uint64(row & 63)


@_loop
def _select(sides: Words, held: int, near: bool, masks: Words, spots: Words) -> Any:
    """Set `masks` to the rows that hold the held items, and if `near` also some given one.

    List in `spots` the words that have any such row, and return how many there are.
    """
    masks[:] = _NO_ROWS if near else ~_NO_ROWS
    if near:
        for side in range(held, len(sides)):
            for i in range(len(masks)):
                masks[i] |= sides[side, i]
    for side in range(held):
        for i in range(len(masks)):
            masks[i] &= sides[side, i]
    found = _NO_ROWS
    for i in range(len(masks)):
        spots[found] = i
        found += np.uint64(masks[i] != 0)
    return np.int64(found)


@_loop
def _split(given: Words, weights: Ints, masks: Words, spots: Words, parts: Words) -> int:
    """Cut the selected rows into parts that each have one word, cell and weight, and return how many there are."""
    count = 0
    for spot in spots:
        rest, first_row = masks[spot], 64 * int(np.int64(spot))
        while rest:
            lowest, part, cell, weight = rest & ~(rest - _ONE), rest, 0, 1
            for side in range(len(given)):
                present = given[side, spot] & lowest != 0
                part &= given[side, spot] ^ np.uint64(present) - _ONE
                cell += cell + present
            if len(weights):
                weight = weights[first_row + _ones(lowest - _ONE)]
                if weight != weights[min(first_row + 63, len(weights) - 1)]:
                    part = lowest
            parts[count, 0], parts[count, 1], parts[count, 2], parts[count, 3] = spot, cell, weight, part
            count += 1
            rest ^= part
    return count


@_loop
def _by_bits(
    data: Arrays, parts: Words, keys: Ints, held: int, near: bool, starts: Ints, lines: Ints, counts: Ints
) -> None:
    """Count by bitsets, in only the words that have a selected row. The others come as their lines, or -1 for none."""
    _, _, weights, bounds, rows, line_of, bits, _ = data
    sides = np.empty((keys.shape[1], _BLOCK), dtype=np.uint64)
    block, spots = np.empty(_BLOCK, dtype=np.uint64), np.empty(_BLOCK + 1, dtype=np.uint64)
    for left in range(0, bits.shape[1], _BLOCK):
        masks = block[: bits.shape[1] - left]
        for request in range(len(keys)):
            found = -1
            for line in range(starts[request], starts[request + 1]):
                if lines[line] < 0:
                    continue
                if found < 0:
                    for side, item in enumerate(keys[request]):
                        held_in = rows[bounds[item] : bounds[item + 1]]
                        _fetch(bits, line_of[item], held_in, left, sides[side, : len(masks)])
                    selected = _select(sides, held, near, masks, spots)
                    found = _split(sides[held:], weights[64 * left :], masks, spots[:selected], parts)
                other, offset = np.uint64(lines[line]), np.uint64(left)
                for i in range(found):
                    shared = _ones(bits[other, offset + parts[i, 0]] & parts[i, 3])
                    counts[line, parts[i, 1]] += shared * np.int64(parts[i, 2])


@_loop
def count_requests(
    data: Arrays, scratch: Scratch, keys: Ints, held: int, near: bool, starts: Ints, others: Ints, counts: Ints
) -> None:
    """Answer some requests. If `near`, the rows that hold no given item may be left out of the first cell."""
    ways, lines = _choose_ways(data, keys, starts, others), np.empty_like(others)
    for request in range(len(keys)):
        first, last = starts[request], starts[request + 1]
        for line in range(first, last):
            lines[line] = data.line_of[others[line]] if ways[line] == _BY_BITS else -1
            if ways[line] == _BY_PROBES:
                _by_probes(data, keys[request], others[line], counts[line])
        if first < last and ways[first] == _BY_READING:
            _by_reading(data, keys[request], others[first:last], scratch.roles, counts[first:last])
    _by_bits(data, scratch.parts, keys, held, near, starts, lines, counts)
