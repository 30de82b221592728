"""Random tables of categories, and a slow search over their columns that shares no code with the one it judges."""

import math
from collections import Counter
from dataclasses import dataclass, replace
from itertools import combinations, product

import networkx as nx
import numpy as np
from hypothesis import strategies as st

from jtgraph.model.dataset import DataSet
from tests.support.strategies import mostly_large, repeated_lines


@dataclass(frozen=True)
class Columns:
    """Each column has an item or None for each row. A flag's only item has the column's name."""

    cells: dict

    @property
    def rows(self):
        return len(next(iter(self.cells.values())))

    def data(self):
        baskets = ([item for item in row if item] for row in zip(*self.cells.values(), strict=True))
        flags = [name for name in self.cells if name.endswith("?")]
        categories = {name: tuple(filter(None, self.states(name))) for name in self.cells if name not in flags}
        return replace(DataSet.of(baskets, flags), categories=categories)

    def states(self, name):
        return [None, name] if name.endswith("?") else sorted(set(self.cells[name]), key=lambda item: item or "")

    def size(self, names):
        return math.prod(len(self.states(name)) for name in names)

    def counts(self, names):
        return Counter(zip(*(self.cells[name] for name in names), strict=True))

    def table(self, names):
        counts = self.counts(names)
        return [counts[cell] for cell in product(*map(self.states, names))]

    def entropy(self, names):
        return -sum(n / self.rows * math.log(n / self.rows) for n in self.counts(names).values())

    def weight(self, x, y, given):
        h = self.entropy
        return h([*given, x]) + h([*given, y]) - h(given) - h([*given, x, y])

    def parameter_cost(self, score):
        return {"none": 0, "aic": 1, "bic": math.log(self.rows) / 2}[score]

    def penalty(self, score, x, y, given):
        """In nats a row."""
        return (self.size([x]) - 1) * (self.size([y]) - 1) * self.size(given) * self.parameter_cost(score) / self.rows

    def frequent(self, names, min_count):
        return not min_count or any(all(cell) and n >= min_count for cell, n in self.counts(names).items())

    def entropy_and_score(self, score, pairs):
        """By the chain rule along an order of elimination, which a graph that is not chordal lacks."""
        graph, entropy, parameters = nx.Graph(list(pairs)), 0.0, 0
        graph.add_nodes_from(self.cells)
        while graph:
            name = next(v for v in graph if all(graph.has_edge(*pair) for pair in combinations(graph[v], 2)))
            entropy += self.entropy([name, *graph[name]]) - self.entropy(list(graph[name]))
            parameters += (self.size([name]) - 1) * self.size(graph[name])
            graph.remove_node(name)
        return entropy, self.rows * entropy + parameters * self.parameter_cost(score)

    def search(self, score, max_size=12, min_count=0, banned=(), max_cells=2**16):
        """The links of one family, as {pair: (level, separator)}."""
        graph, links = nx.empty_graph(self.cells), {}
        for level in range(1, min(max_size, len(self.cells))):
            while True:
                joins = []
                for x, y in combinations(sorted(self.cells), 2):
                    given = tuple(sorted(nx.common_neighbors(graph, x, y)))
                    if len(given) != level - 1 or graph.has_edge(x, y) or (x, y) in banned:
                        continue
                    if self.size([x, y, *given]) > max_cells or not self.frequent([x, y, *given], min_count):
                        continue
                    weight = self.weight(x, y, given)
                    gain = round(weight - self.penalty(score, x, y, given), 9)
                    passes = score == "none" or (weight > 1e-9 and gain >= 0)
                    if passes and nx.is_chordal(nx.compose(graph, nx.Graph([(x, y)]))):
                        joins.append((-gain, x, y, given))
                if not joins:
                    break
                _, x, y, given = min(joins)
                graph.add_edge(x, y)
                links[x, y] = level, given
        return links


def random_columns(seed, rows, width, flags=0.3):
    """Columns of 1 to 5 values, some with missing cells, and flags. Each follows earlier ones, with some noise."""
    rng = np.random.default_rng(seed)
    codes, cells = [rng.integers(6, size=rows)], {}
    for i in rng.permutation(width).tolist():
        name = f"c{i:02}?" if rng.random() < flags else f"c{i:02}"
        values = [f"{name}={value}" for value in range(rng.integers(1, 6))] + [None] * (rng.random() < 0.4)
        values = [None, name] if name.endswith("?") else values
        a, b = (codes[k] for k in rng.integers(len(codes), size=2))
        rule = (a, a + b, np.maximum(a, b), rng.integers(6, size=rows))[rng.integers(4)]
        codes.append(
            (rule + (rng.random(rows) < rng.choice([0, 0.05, 0.2])) * rng.integers(6, size=rows)) % len(values)
        )
        column = [values[code] for code in codes[-1]]
        cells[name if any(column) else f"c{i:02}?"] = column
    return Columns(cells)


def small_tables(max_columns=6, max_rows=300, *, min_columns=1, min_rows=1):
    """Such columns, drawn as a few lines that are each repeated. A failure shrinks to fewer of each."""
    return _names_and_lines(min_columns, max_columns, min_rows, max_rows).map(written_out)


def written_out(drawn):
    names, lines = drawn
    cells = {}
    for place, name in enumerate(names):
        column = [line[place] for line, times in lines for _ in range(times)]
        cells[name if any(column) else f"{name[:3]}?"] = column
    return Columns(cells)


@st.composite
def _names_and_lines(draw, min_columns, max_columns, min_rows, max_rows):
    states = {}
    for i in draw(st.permutations(range(draw(mostly_large(min_columns, max_columns))))):
        if values := draw(st.sampled_from([0, 2, 3, 1, 0, 4, 5])):
            states[f"c{i:02}"] = [f"c{i:02}={value}" for value in range(values)] + draw(st.sampled_from([[], [None]]))
        else:
            states[f"c{i:02}?"] = [None, f"c{i:02}?"]
    lines = draw(repeated_lines(len(states), min_rows, max_rows))
    return list(states), [
        ([own[byte % len(own)] for own, byte in zip(states.values(), line, strict=True)], times)
        for line, times in lines
    ]
