"""Small data sets with enough dependence that links appear: seeded for examples, and drawn for properties."""

import math
from itertools import compress

import numpy as np
from hypothesis import strategies as st

from jtgraph.model.dataset import DataSet


def correlated(seed, rows, width):
    """Each item copies, negates or combines earlier ones, with some noise."""
    rng = np.random.default_rng(seed)
    matrix = rng.random((rows, width)) < rng.uniform(0.05, 0.95, width)
    for column in range(1, width):
        a, b = matrix[:, rng.integers(column, size=2)].T
        rule = (a, ~a, a & b, a | b, a ^ b, matrix[:, column])[rng.integers(6)]
        matrix[:, column] = rule ^ (rng.random(rows) < rng.choice([0, 0.05, 0.2]))
    names = [chr(ord("a") + i) if width <= 26 else f"i{i:03}" for i in rng.permutation(width)]
    return DataSet.of(([name for name, held in zip(names, row, strict=True) if held] for row in matrix), names)


def small_data_sets(max_items=7, max_rows=120, *, min_items=1, min_rows=1):
    """A few lines, each repeated, which makes items depend on one another. A failure shrinks to fewer of each."""
    return _items_and_lines(min_items, max_items, min_rows, max_rows).map(written_out)


def written_out(drawn):
    items, lines = drawn
    return DataSet.of((line for line, times in lines for _ in range(times)), items)


@st.composite
def _items_and_lines(draw, min_items, max_items, min_rows, max_rows):
    items = "abcdefghijklmnopqrstuvwxyz"[: draw(mostly_large(min_items, max_items))]
    # A line has a byte for each item, and holds those whose bytes pass their thresholds.
    thresholds = [draw(st.sampled_from([128, 40, 215, 90, 170])) for _ in items]
    lines = draw(repeated_lines(len(items), min_rows, max_rows))
    return items, [("".join(compress(items, map(int.__ge__, line, thresholds))), times) for line, times in lines]


@st.composite
def repeated_lines(draw, width, min_rows, max_rows):
    """Lines of `width` bytes, each with the number of times that it comes."""
    size = draw(mostly_large(min_rows, min(max_rows, 24)))
    line = st.tuples(st.binary(min_size=width, max_size=width), st.integers(1, max_rows // size))
    return draw(st.lists(line, min_size=size, max_size=size))


def mostly_large(least, most):
    """The larger of two whole numbers, since Hypothesis favours small ones, and they test little."""
    return st.builds(max, st.integers(least, most), st.integers(least, most))


def choices():
    """A stand-in for NumPy's generator, whose every choice Hypothesis draws, reports and shrinks."""
    return st.builds(Choices, st.data())


class Choices:
    def __init__(self, data):
        self.draw = data.draw

    def integers(self, low, high=None, size=None):
        low, high = (0, int(low)) if high is None else (int(low), int(high))
        return self.draw(st.integers(low, high - 1)) if size is None else low + self._bytes(size) % (high - low)

    def random(self, size=()):
        return self._bytes(size) / 256

    def choice(self, options, size=None, replace=True):
        if size is None:
            return self.draw(st.sampled_from(list(options)))
        assert not replace
        return self.permutation(options)[:size]

    def permutation(self, values):
        return np.array(self.draw(st.permutations(range(values) if isinstance(values, int) else list(values))))

    def _bytes(self, size):
        length = math.prod(np.atleast_1d(size).astype(int).tolist())
        return np.array(list(self.draw(st.binary(min_size=length, max_size=length))), dtype=int).reshape(size)
