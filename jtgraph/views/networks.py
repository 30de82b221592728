"""A family's distribution as a Bayesian network, in BIF and UAI."""

import re
from collections.abc import Iterable, Iterator
from itertools import product

import numpy as np

from jtgraph.inference.tree_distribution import Conditional, TreeDistribution
from jtgraph.model.variables import Domain
from jtgraph.views.samples import value_of
from jtgraph.views.selection import Selection

_STATES = ("absent", "present")
_RESERVED = {"network", "variable", "probability", "property", "type", "discrete", "default", "table"}
# A space is an underscore only between other characters, and where no escape follows.
_TO_ESCAPE = re.compile(r"(?<=.)( )(?=[A-Za-z0-9])|[^A-Za-z0-9]", re.DOTALL)


def identifier(name: str) -> str:
    """Return a name in ASCII letters, digits and underscores, that starts with no digit and is no keyword of BIF."""
    word = _TO_ESCAPE.sub(lambda match: "_" if match[1] else f"__{ord(match[0]):x}_", name)
    return "_" + word if not word or word[0].isdigit() or word.lower() in _RESERVED else word


def bif(selection: Selection) -> str:
    """Return the family as BIF. An item's states are `absent` and `present`, and a variable's are its values."""
    network, domain = _network(selection), selection.base.domain
    lines = ["network jtgraph {", "}"]
    for factor in network:
        states = _states(factor.axis, domain)
        declared = f"  type discrete [ {len(states)} ] {{ {', '.join(states)} }};"
        lines += [f"variable {identifier(factor.axis)} {{", declared, "}"]
    return "\n".join([*lines, *(line for factor in network for line in _bif_table(factor, domain))])


def uai(selection: Selection) -> str:
    """Return the family as UAI, which has no names: variables and their states are numbered in the order of `bif`.

    It is a Markov network, because readers disagree on the order of a Bayesian one's tables. In each table the last
    variable changes fastest, as the format says and pgmpy reads it. pyAgrum takes the first, and no form suits both:
    a table that reads alike in either order cannot rule out tea without jam and yet allow jam without tea.
    """
    network = _network(selection)
    index = {factor.axis: i for i, factor in enumerate(network)}
    sizes = [factor.probabilities.shape[1] for factor in network]
    linked = {axis for factor in network if factor.given for axis in (factor.axis, *factor.given)}
    for i, (axis, _, probabilities) in enumerate(network):
        if axis not in linked and len(network) > 1:
            # pgmpy refuses a variable with no neighbour, so it gets one that makes no difference.
            other = abs(i - 1)
            network[i] = Conditional(axis, (network[other].axis,), probabilities.repeat(sizes[other], axis=0))
    lines = ["MARKOV", str(len(network)), " ".join(map(str, sizes)), str(len(network))]
    for factor in network:
        scope = [index[axis] for axis in (*factor.given, factor.axis)]
        lines.append(" ".join(map(str, [len(scope), *scope])))
    for factor in network:
        lines += ["", str(factor.probabilities.size), *(_numbers(row, " ") for row in factor.probabilities)]
    return "\n".join(lines)


def _network(selection: Selection) -> list[Conditional]:
    """Return the conditional tables, by name.

    pyAgrum refuses a variable of one state, so a constant column gets the state `missing` too, with probability 0.
    """
    base = selection.base
    model = TreeDistribution(selection.tree, base.domain, base.rows, base.items)
    constant = {variable.name for variable in base.domain if len(variable.states) == 1}
    return [
        Conditional(axis, (), np.array([[0.0, 1.0]]))
        if axis in constant
        else Conditional(axis, tuple(other for other in given if other not in constant), probabilities)
        for axis, given, probabilities in sorted(model.conditionals(), key=lambda factor: factor.axis)
    ]


def _states(axis: str, domain: Domain) -> list[str]:
    if (variable := domain.variables.get(axis)) is None:
        return list(_STATES)
    values = [identifier(value_of(item, axis)) for item in variable.items]
    if variable.missing or len(values) == 1:
        values.insert(0, "_" if "missing" in values else "missing")
    return values


def _bif_table(factor: Conditional, domain: Domain) -> Iterator[str]:
    given = f" | {', '.join(map(identifier, factor.given))}" if factor.given else ""
    yield f"probability ( {identifier(factor.axis)}{given} ) {{"
    cells = product(*(_states(axis, domain) for axis in factor.given))
    for states, row in zip(cells, factor.probabilities, strict=True):
        yield f"  {'(' + ', '.join(states) + ')' if states else 'table'} {_numbers(row, ', ')};"
    yield "}"


def _numbers(row: Iterable[float], separator: str) -> str:
    """Return numbers in full, and with no exponent, which some readers refuse."""
    return separator.join(np.format_float_positional(value, trim="0") for value in row)
