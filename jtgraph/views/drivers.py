"""Drivers and their values' effects, for a terminal."""

from rich.console import Group, RenderableType
from rich.text import Text

from jtgraph.patterns.driver_results import Drivers, Effect, OutcomeDriver
from jtgraph.views.show import plain_table
from jtgraph.views.text import printable

_VALUES_SHOWN = 2
"""From each end of a driver's values. With ten drivers, that fills a screen."""


def drivers_view(found: Drivers) -> RenderableType:
    """Return the table of drivers with their strongest values, and the first driver read out in words."""
    if not found:
        return Text(printable(found.summary))
    table = plain_table("driver", ">adds", ">alone", "value", ">rows", "outcome", ">effect", ">95% interval")
    for driver in found:
        head = driver.cells()[:3]
        for value in _strongest(driver):
            cells = (*head, value.item, f"{value.rows:,}", value.outcome, value.points, value.interval)
            table.add_row(*(Text(printable(cell)) for cell in cells))
            head = ("", "", "")
    lines = [found.summary, found[0].sentence, *found.remarks]
    if any(len(_strongest(driver)) < len(driver.values) for driver in found):
        lines.append("--format csv lists every value.")
    return Group(table, "", Text("\n".join(map(printable, lines))))


def _strongest(driver: OutcomeDriver) -> list[Effect]:
    """Return the values that clearly raise and lower the outcome most, or else the one that moves it most."""
    raising = [value for value in driver.values if value.low > 0]
    lowering = [value for value in driver.values if value.high < 0]
    clear = raising[:_VALUES_SHOWN] + lowering[-_VALUES_SHOWN:]
    return clear or [max(driver.values, key=lambda value: abs(value.effect))]
