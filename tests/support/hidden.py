"""A survey whose true answers are known, with some of them hidden, and questions that are judged on the truth."""

import csv
import io
import operator

COLOURS, RANKS = ["red", "green", "blue", "grey"], [1, 2, 3, 4, 5]
FLAGS = ["tea", "jam", "rice"]
ROLES = {"colour": "category", "rank": "category", "age": "cuts:30,50", "pets": "list:;"} | dict.fromkeys(FLAGS, "flag")
SIGNS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
RULES = {
    "none": lambda chance, row, column: False,
    "at random": lambda chance, row, column: chance.random() < 0.2,
    "together": lambda chance, row, column: row["rank"] == 2 and column != "rank",
    "every no": lambda chance, row, column: row[column] is False and column == "tea",
    "a whole value": lambda chance, row, column: (column, row[column]) in (("colour", "grey"), ("rank", 5)),
    "what is high": lambda chance, row, column: chance.random() < (0.6 if row[column] in (True, 4, 5, "red") else 0.05),
    "a whole column": lambda chance, row, column: column in ("jam", "colour") or chance.random() < 0.1,
}
"""Whether a cell is hidden, given its row's true values."""


def draw_people(chance, number):
    people = []
    for _ in range(number):
        kind = chance.randrange(4)
        row = {flag: chance.random() < (0.8 if i == kind % 3 else 0.25) for i, flag in enumerate(FLAGS)}
        row["colour"] = COLOURS[kind] if chance.random() < 0.7 else chance.choice(COLOURS)
        row["rank"] = kind + 1 + (chance.random() < 0.4)
        row["age"] = chance.randint(18, 45) + 10 * kind
        row["pets"] = tuple(chance.sample(["cat", "dog", "fish"], 1 + kind % 2))
        people.append(row | {"town": chance.choice(["north", "south"])})
    return people


def hide(people, rule, chance):
    """Return the rows with None in each hidden cell."""
    return [row | {column: None for column in ROLES if RULES[rule](chance, row, column)} for row in people]


def as_file(rows, chance):
    def cell(value):
        if value is None:
            return chance.choice(["", "?", "NA", "99"])
        return ";".join(value) if isinstance(value, tuple) else "ny"[value] if isinstance(value, bool) else value

    text = io.StringIO()
    csv.writer(text).writerows([list(rows[0]), *([cell(value) for value in row.values()] for row in rows)])
    return io.StringIO(text.getvalue())


def holds(item, row):
    column, _, value = item.partition("=")
    if column == "pets":
        return value in row[column]
    if column == "age":
        start, end = value.split("..")
        return int(start or 0) <= row[column] < int(end or 999)
    return str(row[column]) == value if value else row[column]


def draw_formula(chance, items, depth=2):
    """Return a formula's text, and a function that says whether a true row meets it."""
    if depth and chance.random() < 0.75:
        (one, first), (other, second) = (draw_formula(chance, items, depth - 1) for _ in range(2))
        return chance.choice(
            [
                (f"({one} and {other})", lambda row: first(row) and second(row)),
                (f"({one} or {other})", lambda row: first(row) or second(row)),
                (f"({one} and not {other})", lambda row: first(row) and not second(row)),
                (f"(not {one} or {other})", lambda row: not first(row) or second(row)),
            ]
        )
    item = chance.choice(items)
    column = item.partition("=")[0]
    if column in ("age", "rank") and chance.random() < 0.7:
        sign, edge = chance.choice(list(SIGNS)), chance.choice([30, 50, 41] if column == "age" else RANKS)
        return f"({column} {sign} {edge})", lambda row: SIGNS[sign](row[column], edge)
    return f'"{item}"', lambda row: holds(item, row)


def values_of(catalogue):
    return [item for item in catalogue.items if not item.endswith("=?") and not item.startswith("town=")]
