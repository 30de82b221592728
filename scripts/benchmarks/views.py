"""How quick the views are on a small and a wide catalogue.

Each catalogue has three families and is in memory, so the time to read it from a store is not included. The explorer's
requests go to its application directly, in the order listed, and the first of a tree pays for arranging it.
"""

import io
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from urllib.parse import urlencode

from rich.console import Console

import jtgraph
from benchmarks.measure import Row, timed
from jtgraph.views.export import EXTENSIONS
from jtgraph.views.report import report_html
from jtgraph.views.show import show_view
from jtgraph.web.app import create_app

FILES = {"groceries": "groceries.csv", "retail": "fimi/retail.dat.gz"}


def run(data: Path) -> Iterator[Row]:
    rows: dict[str, Row] = {}
    with tempfile.TemporaryDirectory() as folder:
        for name, file in FILES.items():
            catalogue = jtgraph.mine(data / file, name=name, families=3)
            for view, work in _views(catalogue, Path(folder)):
                rows.setdefault(view, {"view": view})[f"{name} (s)"] = timed(work)[0]
    yield from rows.values()


def _views(catalogue: jtgraph.Catalogue, folder: Path) -> Iterator[tuple[str, Callable[[], object]]]:
    yield "show", lambda: Console(file=io.StringIO(), width=100).print(show_view(catalogue._select(None, None)))
    client = create_app({catalogue.name: catalogue._source}, catalogue.name).test_client()
    common = sorted(catalogue.items, key=lambda item: -catalogue.items[item])
    addresses = {
        "the map": {"view": "map"},
        "mark an item": {"view": "map", "has": common[0]},
        "the tree": {},
        "find an item": {"item": common[0]},
        "query of three items": {"has": common[:30:10]},
        "another round": {"round": 1},
    }
    for action, address in addresses.items():
        yield f"explorer: {action}", partial(client.get, f"/view?{urlencode(address, doseq=True)}")
    yield "report", partial(report_html, catalogue._source)
    for extension in EXTENSIONS:
        yield f"export {extension}", partial(catalogue.export, folder / f"tree{extension}")
