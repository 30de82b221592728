"""The queries in `cypher/recipes`. A recipe's first comments describe it and declare its parameters."""

import json
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cache
from itertools import chain
from typing import Any

from jtgraph.model.dataset import find_item
from jtgraph.model.errors import NotFoundError, OptionError, did_you_mean, notice, option, quoted
from jtgraph.store.connection import CYPHER, Connection, Rows, Run
from jtgraph.store.decode import blanks_of
from jtgraph.store.properties import Head, upgraded
from jtgraph.store.revisions import read_whole
from jtgraph.store.user_cypher import run_cypher

_PARAMETER = re.compile(r"^// \$(\w+) \((\w+)(?:, default (\d+))?\): (.+)$", re.MULTILINE)
_MINDS_BLANKS = "blank.name ENDS WITH '=?'"
_SKIPS_VARIABLES = "// It passes over variables"


@dataclass(frozen=True)
class Parameter:
    name: str
    kind: str
    """`catalogue`, `item`, `items` or `text` for names; `family` or `number` for a whole number."""
    default: int | None
    description: str

    def value_of(self, given: object) -> Any:
        """Return the value to send. Text becomes a number only where one is meant, so an item 007 stays as it is."""
        if self.kind == "items":
            names = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
            return list(dict.fromkeys(map(str, names)))
        if self.kind in ("catalogue", "item", "text"):
            return str(given)
        if not re.fullmatch(r"[0-9]{1,9}", str(given)):
            raise OptionError(f'the parameter "{self.name}" must be a whole number of 0 or more, not {given!r}.')
        return int(str(given))


@dataclass(frozen=True)
class Recipe:
    name: str
    description: str
    parameters: tuple[Parameter, ...]
    text: str

    def arguments(self, given: Mapping[str, object], *, partial: bool = False) -> dict[str, Any]:
        """Return the values to run with, defaults included. Unless `partial`, each parameter must have one."""
        known = [parameter.name for parameter in self.parameters]
        if unknown := given.keys() - known:
            raise OptionError(f'recipe "{self.name}" has no parameter "{min(unknown)}". It takes {", ".join(known)}.')
        values = {p.name: given.get(p.name, p.default) for p in self.parameters}
        if not partial and (missing := [p for p in self.parameters if values[p.name] is None]):
            needs = " and ".join(f"{option('parameters', {p.name: '...'})} ({p.description})" for p in missing)
            raise OptionError(f'recipe "{self.name}" needs {needs}.')
        return {p.name: p.value_of(values[p.name]) for p in self.parameters if values[p.name] is not None}

    def script(self, given: Mapping[str, object]) -> str:
        """Return one statement to paste into Neo4j Browser or cypher-shell. A parameter with no value stays `$name`."""
        values = self.arguments(given, partial=True)

        def literal(found: re.Match[str]) -> str:
            # A JSON string is a Cypher string too.
            return json.dumps(values[found[1]]) if found[1] in values else found[0]

        return re.sub(r"//.*|\$(\w+)", literal, self.text.rstrip()) + ";"


@cache
def all_recipes() -> dict[str, Recipe]:
    recipes = {}
    for file in sorted((CYPHER / "recipes").glob("*.cypher")):
        text = file.read_text(encoding="utf-8")
        declared = _PARAMETER.findall(text)
        parameters = tuple(Parameter(key, kind, int(n) if n else None, words) for key, kind, n, words in declared)
        recipes[file.stem] = Recipe(file.stem, text.partition("\n")[0].removeprefix("// "), parameters, text)
    return recipes


def find_recipe(name: str) -> Recipe:
    if name not in all_recipes():
        hint = did_you_mean(name, all_recipes()) or f" There are {', '.join(all_recipes())}."
        raise NotFoundError(f'there is no recipe "{name}".{hint} `jtgraph cypher --list` describes them all.')
    return all_recipes()[name]


def run_recipe(connection: Connection, name: str, parameters: Mapping[str, object]) -> Rows:
    """Return a recipe's rows from one whole revision. An unknown name is an error, where Cypher gives no rows."""
    recipe = find_recipe(name)
    values = recipe.arguments(parameters)

    def holding(catalogues: list[str], spelt: dict[str, Any]) -> Rows:
        if not catalogues:
            return run_cypher(connection, recipe.text, spelt)

        def work(run: Run, head: Head) -> Rows:
            _check_suits(recipe, spelt, run, head)
            return holding(catalogues[1:], _spelt(recipe, spelt, run, head))

        return read_whole(connection, catalogues[0], work)

    # Sorted, so that two readers never wait for each other.
    rows = holding(sorted({values[p.name] for p in recipe.parameters if p.kind == "catalogue"}), values)
    if recipe.name == "goes-with" and values["limit"] and not rows:
        notice(
            f'catalogue "{values["catalogue"]}" stores no pair with "{values["item"]}", so it knows of nothing that '
            f"goes with it. `jtgraph suggest` gives estimates, and a higher {option('counts')} keeps rarer pairs."
        )
    return rows


def _check_suits(recipe: Recipe, values: dict[str, Any], run: Run, head: Head) -> None:
    """Refuse a family that the catalogue lacks, and say what the recipe will pass over or not find."""
    owner = f'catalogue "{head["name"]}"'
    if "family" in values:
        ranks = [family["rank"] for family in run("read_family_ids", catalogue=head["id"]) if family["published"]]
        if values["family"] not in ranks:
            raise NotFoundError(f"{owner} has no family {values['family']}: it has {len(ranks)}.")
    if upgraded(head).get("variables") and _SKIPS_VARIABLES in recipe.text:
        notice(f'recipe "{recipe.name}" passes over the variables of {owner}.')
    if "size_counts" in recipe.text and upgraded(head).get("size_rows") is None:
        raise OptionError(f'recipe "{recipe.name}" needs counts by size of row. Mine {owner} again from the rows.')
    _mention_blanks(recipe, head)
    if "STANDS_FOR" in recipe.text and "attached" not in head:
        notice(f"{owner} is tied to no nodes of yours yet. `jtgraph attach` does that.")


def _spelt(recipe: Recipe, values: dict[str, Any], run: Run, head: Head) -> dict[str, Any]:
    """Return the values with each item as the catalogue spells it."""
    kinds = {parameter.name: parameter.kind for parameter in recipe.parameters}
    if {"item", "items"}.isdisjoint(kinds.values()):
        return values
    known = {line[0] for line in run("read_items", catalogue=head["id"])[0]["items"] if isinstance(line[0], str)}
    if upgraded(head).get("variables") and "JtVariable" in recipe.text:
        known |= {line[0] for line in run("read_variables", catalogue=head["id"])[0]["variables"]}

    def item(name: str) -> str:
        return find_item(name, known, f'catalogue "{head["name"]}"', complete=head.get("items_complete", True))

    spelt = {key: item(values[key]) for key, kind in kinds.items() if kind == "item"}
    lists = {key: list(dict.fromkeys(map(item, values[key]))) for key, kind in kinds.items() if kind == "items"}
    for note in blanks_of(head).notes(chain(spelt.values(), *lists.values())):
        notice(note)
    return values | spelt | lists


def _mention_blanks(recipe: Recipe, head: Head) -> None:
    if (blanks := blanks_of(head).items) and _MINDS_BLANKS not in recipe.text:
        notice(
            f'recipe "{recipe.name}" gives what was seen, and a blank cell is an item such as {quoted(min(blanks))}. '
            "`jtgraph query` allows for what the blanks may hide."
        )
