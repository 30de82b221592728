"""The package can be read aloud: no function has many branches, and a loop's condition is an `if`.

Ruff's limits in pyproject.toml count statements alone, so these tests count the conditions inside expressions too.
"""

import ast
from functools import cache
from pathlib import Path

import pytest

import jtgraph

PACKAGE = Path(jtgraph.__file__).parent
MANY_BRANCHES = 15
BRANCHES = (ast.If, ast.IfExp, ast.For, ast.While, ast.ExceptHandler, ast.BoolOp)


@cache
def nodes():
    trees = {path.relative_to(PACKAGE): ast.parse(path.read_bytes()) for path in sorted(PACKAGE.rglob("*.py"))}
    return [(path, node) for path, tree in trees.items() for node in ast.walk(tree)]


def branches(function):
    """Each if, loop, except and `and` or `or` expression, and each for and if of a comprehension."""
    inside = list(ast.walk(function))
    comprehended = sum(1 + len(node.ifs) for node in inside if isinstance(node, ast.comprehension))
    return comprehended + sum(isinstance(node, BRANCHES) for node in inside)


def evaluated(expression):
    """An expression and its parts, but for what it does with each of its elements."""
    if not isinstance(expression, ast.Lambda | ast.GeneratorExp | ast.ListComp | ast.SetComp | ast.DictComp):
        yield expression
        for part in ast.iter_child_nodes(expression):
            yield from evaluated(part)


def is_truth(node):
    return isinstance(node, ast.Compare) or ast.unparse(node).startswith(("bool(", "any(", "all(", "not "))


def hides_a_condition(loop):
    for part in evaluated(loop.iter):
        multiplied = isinstance(part, ast.BinOp) and isinstance(part.op, ast.Mult)
        if isinstance(part, ast.IfExp) or (multiplied and (is_truth(part.left) or is_truth(part.right))):
            return True
    if isinstance(loop, ast.comprehension):
        return False
    at_most_one = ast.unparse(loop.iter).removesuffix(".tolist()").endswith(("[:1]", "[-1:]"))
    comes_round = any(isinstance(node, ast.Continue) for node in ast.walk(loop))
    return at_most_one or (isinstance(loop.body[-1], ast.Raise | ast.Return | ast.Break) and not comes_round)


def test_no_function_has_many_branches():
    functions = [(path, node) for path, node in nodes() if isinstance(node, ast.FunctionDef)]
    assert [f"{path}: {node.name}" for path, node in functions if branches(node) >= MANY_BRANCHES] == []


def test_no_loop_hides_a_condition_in_what_it_iterates_over():
    loops = [(path, node) for path, node in nodes() if isinstance(node, ast.For | ast.comprehension)]
    assert [f"{path}:{loop.iter.lineno}" for path, loop in loops if hides_a_condition(loop)] == []


@pytest.mark.parametrize(
    ("source", "hides"),
    [
        ("for x in () if done else xs: use(x)", True),
        ("[x for x in range(n if wanted else 0)]", True),
        ("for x in range(n * bool(wanted)): use(x)", True),
        ("for x in wrong[:1].tolist(): use(x)", True),
        ("for x in wrong: raise Error(x)", True),
        ("for x in sorted(xs, key=lambda x: x if x else 0)[: 2 * n]: use(x)", False),
    ],
)
def test_which_loops_hide_a_condition(source, hides):
    (loop,) = (node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.For | ast.comprehension))
    assert hides_a_condition(loop) == hides


def test_conditions_inside_expressions_are_branches():
    assert branches(ast.parse("def f(xs):\n  if xs or ys:\n    return [a if b else c for a in xs if a]")) == 5
