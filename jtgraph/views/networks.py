"""A family's distribution as a Bayesian network, in BIF and UAI."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import product
from typing import TYPE_CHECKING

import numpy as np

from jtgraph.model.table import Floats, Itemset, Table
from jtgraph.views.selection import Selection

if TYPE_CHECKING:
    pass

_STATES = ("absent", "present")
_RESERVED = {"network", "variable", "probability", "property", "type", "discrete", "default", "table"}
# A space is an underscore only between other characters, and where no escape follows.
_TO_ESCAPE = re.compile(r"(?<=.)( )(?=[A-Za-z0-9])|[^A-Za-z0-9]", re.DOTALL)
_ESCAPED = re.compile(r"__([0-9a-f]+)_|_")


@dataclass(frozen=True)
class Conditional:
    item: str
    parents: Itemset
    probabilities: Floats
    """Absent and present, for each state of the parents, the first of them most significant."""


def identifier(name: str) -> str:
    """A name in ASCII letters, digits and underscores, that starts with no digit and is no keyword of BIF."""
    word = _TO_ESCAPE.sub(lambda match: "_" if match[1] else f"__{ord(match[0]):x}_", name)
    return "_" + word if not word or word[0].isdigit() or word.lower() in _RESERVED else word


def from_identifier(word: str) -> str:
    word = word if word.startswith("__") else word.removeprefix("_")
    return _ESCAPED.sub(lambda match: chr(int(match[1], 16)) if match[1] else " ", word)


def conditionals(selection: Selection) -> list[Conditional]:
    """By the items' names. Their product is the family's maximum-entropy distribution."""
    rows, counts = selection.base.rows, selection.base.items
    found = {item: _conditional(Table.of_item(item, count, rows), item) for item, count in counts.items()}
    for node in selection.outline.nodes:
        for place, item in enumerate(node.joining, 1):
            found[item] = _conditional(node.table.marginal(node.separator + node.joining[:place]), item)
    return list(found.values())


def bif(selection: Selection) -> str:
    network = conditionals(selection)
    lines = ["network jtgraph {", "}"]
    for variable in network:
        lines += [f"variable {identifier(variable.item)} {{", f"  type discrete [ 2 ] {{ {', '.join(_STATES)} }};", "}"]
    return "\n".join([*lines, *(line for variable in network for line in _bif_table(variable))])


def uai(selection: Selection) -> str:
    """The format has no names: variable i is the item at place i by name, and state 1 is present.

    It is a Markov network, because readers disagree on the order of a Bayesian one's tables.
    """
    items = list(selection.base.items)
    index = {item: i for i, item in enumerate(items)}
    network = conditionals(selection)
    for i, variable in enumerate(network):
        if variable.item not in selection.tree.topmost and len(items) > 1:
            # pgmpy refuses a variable with no neighbour, so it gets one that makes no difference.
            network[i] = Conditional(variable.item, (items[abs(i - 1)],), variable.probabilities.repeat(2, axis=0))
    lines = ["MARKOV", str(len(network)), " ".join("2" * len(network)), str(len(network))]
    for variable in network:
        scope = [index[item] for item in (*variable.parents, variable.item)]
        lines.append(" ".join(map(str, [len(scope), *scope])))
    for variable in network:
        lines += ["", str(variable.probabilities.size), *(_numbers(row, " ") for row in variable.probabilities)]
    return "\n".join(lines)


def _conditional(table: Table, item: str) -> Conditional:
    counts = np.moveaxis(table.cube, table.items.index(item), -1).reshape(-1, 2)
    # A state that no row has never comes up, but its line must still sum to 1.
    counts = np.where(counts.any(axis=1, keepdims=True), counts, counts.sum(axis=0))
    parents = tuple(other for other in table.items if other != item)
    return Conditional(item, parents, counts / counts.sum(axis=1, keepdims=True))


def _bif_table(variable: Conditional) -> Iterator[str]:
    given = f" | {', '.join(map(identifier, variable.parents))}" if variable.parents else ""
    yield f"probability ( {identifier(variable.item)}{given} ) {{"
    for states, row in zip(product(_STATES, repeat=len(variable.parents)), variable.probabilities, strict=True):
        yield f"  {'(' + ', '.join(states) + ')' if states else 'table'} {_numbers(row, ', ')};"
    yield "}"


def _numbers(row: Iterable[float], separator: str) -> str:
    """In full, and with no exponent, which some readers refuse."""
    return separator.join(np.format_float_positional(value, trim="0") for value in row)
