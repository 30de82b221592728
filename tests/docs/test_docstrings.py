"""The examples in docstrings run, and the public API documents every parameter."""

import doctest
import importlib
import inspect
import re
from pathlib import Path

import pytest

import jtgraph

PACKAGE = Path(jtgraph.__file__).parent
WITH_EXAMPLES = [
    ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts)
    for path in sorted(PACKAGE.rglob("*.py"))
    if ">>> " in path.read_text(encoding="utf-8")
]


@pytest.mark.parametrize("module", WITH_EXAMPLES)
def test_examples_print_what_they_show(module, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    imported = importlib.import_module(module)
    names = {"mine": jtgraph.mine} | vars(imported)
    result = doctest.testmod(imported, globs=names, optionflags=doctest.NORMALIZE_WHITESPACE)
    assert (result.failed, bool(result.attempted)) == (0, True)


def public_functions():
    yield from (value for name in jtgraph.__all__ if inspect.isfunction(value := getattr(jtgraph, name)))
    for kind in (jtgraph.Catalogue, jtgraph.Store):
        yield from (value for name, value in inspect.getmembers(kind, inspect.isfunction) if name[0] != "_")


@pytest.mark.parametrize("function", list(public_functions()), ids=lambda function: function.__qualname__)
def test_every_parameter_is_documented(function):
    summary, _, arguments = inspect.getdoc(function).partition("Args:")
    documented = {
        name for names in re.findall(r"^    ([\w, ]+):", arguments, re.MULTILINE) for name in names.split(", ")
    }
    assert summary.strip()
    assert documented == set(inspect.signature(function).parameters) - {"self"}


@pytest.mark.parametrize("function", [jtgraph.mine, jtgraph.Store.mine])
def test_mine_names_every_option_with_its_default(function):
    parameters = inspect.signature(function).parameters
    defaults = vars(jtgraph.Options())
    assert {name: parameters[name].default for name in defaults} == defaults
