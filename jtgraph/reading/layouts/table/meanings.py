"""The items that each value of a table's column stands for."""

from bisect import bisect_right

from jtgraph.model.dataset import clean
from jtgraph.model.errors import InputError, column_option, quoted
from jtgraph.reading.cells import present
from jtgraph.reading.layouts.keys import without_points
from jtgraph.reading.layouts.table import bins
from jtgraph.reading.layouts.table.columns import Column
from jtgraph.reading.lists import list_role, split
from jtgraph.reading.request import Request


def complete_role(column: Column, role: str) -> str:
    """With the cuts or the separator filled in, so that the role reads other rows in the same way."""
    name, _, argument = role.partition(":")
    if name != "bins":
        return list_role(role, column.filled)
    cuts = bins.even_cuts(column.amounts, int(argument or bins.DEFAULT_BINS))
    if not cuts:
        raise InputError(
            f"the column {quoted(column.name)} holds no numbers to cut into bins. "
            f"Use {column_option(column.name, 'category')}."
        )
    return f"cuts:{bins.format_cuts(cuts)}"


def meanings(column: Column, role: str, request: Request) -> tuple[dict[str, list[str]], list[str]]:
    """The items for each text, and the items that the column has even if no row holds them."""
    name, _, argument = role.partition(":")
    if name in ("flag", "quantity"):
        held = list(column.filled) if column.ticked else filter(present, column.filled)
        return {cell: [column.name] for cell in held}, [column.name]
    if name == "cuts":
        cuts = bins.parse_cuts(argument)
        names = [f"{column.name}={span}" for span in bins.bin_names(cuts)]
        return {cell: [names[bisect_right(cuts, value)]] for cell, value in column.numbers.items()}, names
    cells = column.categories
    if name == "item":
        return {cell: [cell] for cell in cells}, []
    if name == "list":
        parts = {cell: filter(None, map(clean, split(cell, argument))) for cell in cells}
        return {cell: [f"{column.name}={part}" for part in own] for cell, own in parts.items()}, []
    if name == "category":
        known = request.known_values.get(column.name, ())
        spelled = zip(cells, without_points(cells), strict=True)
        return {cell: [f"{column.name}={cell if cell in known else plain}"] for cell, plain in spelled}, []
    return {}, []
