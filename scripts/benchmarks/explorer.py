"""How soon the explorer draws a stored catalogue, on a new private server and in Chromium.

Each catalogue is mined with the default options. A time runs from asking for the page, in a browser that is already
open, to the moment when the map is drawn or the findings are listed. The explorer is new each time, so it has read
nothing yet. The first of three runs is the first read of that catalogue from the server.
"""

import os
import shutil
import statistics
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from unittest.mock import patch

from playwright.sync_api import Browser, sync_playwright

import jtgraph
from benchmarks.measure import Row
from jtgraph.api.warmup import rehearse
from jtgraph.server.private import PrivateServer

FILES = {"groceries": "groceries.csv", "retail": "fimi/retail.dat.gz", "Online Retail": "user/online-retail.parquet"}
_MAP, _FINDINGS = "#map .item", "#found .findings button"


def run(data: Path) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder, patch.dict(os.environ, JTGRAPH_HOME=folder):
        os.environ.pop("NEO4J_URI", None)
        server = PrivateServer()
        try:
            server.start()
            with jtgraph.connect() as store, sync_playwright() as playwright:
                rehearse(store._connection)
                browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
                for name, file in FILES.items():
                    store.mine(name, data / file)
                    drawn, listed = zip(*(_first_view(store, name, browser) for _ in range(3)), strict=True)
                    yield {
                        "catalogue": name,
                        "map, first run (s)": drawn[0],
                        "map, median (s)": statistics.median(drawn),
                        "findings, median (s)": statistics.median(listed),
                    }
        finally:
            server.stop()


def _first_view(store: jtgraph.Store, name: str, browser: Browser) -> tuple[float, float]:
    with store.explore(name, browser=False) as explorer, browser.new_page() as page:
        start = time.perf_counter()
        page.goto(explorer.url)
        # Either may come first.
        waiting, seconds = {_MAP, _FINDINGS}, {}
        while waiting:
            page.wait_for_selector(", ".join(waiting), timeout=120_000)
            now = time.perf_counter() - start
            seconds |= {part: now for part in waiting if page.locator(part).count()}
            waiting -= seconds.keys()
        return seconds[_MAP], seconds[_FINDINGS]
