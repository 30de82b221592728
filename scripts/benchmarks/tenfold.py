"""How commands grow: processor seconds and peak memory at a base size, ten times the rows and ten times the items.

The shop is made up, with about ten items a basket (synthetic.py). The survey is made up too. Its answers have five
values and depend on two hidden traits, and a tenth of them are blank. Ten times its items is ten times its columns.

Each command is a process of its own on one thread, and uses no server. Its figures cover Python's start, the imports,
and reading its file or dump. TENFOLD names some of the lines, with commas between. Those that mine make the dumps that
others read, so they always run.
"""

import os
import shlex
import sqlite3
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import chdir, closing, redirect_stderr, redirect_stdout
from io import StringIO
from pathlib import Path
from typing import NamedTuple
from urllib.request import urlopen

import numpy as np

from benchmarks import synthetic
from benchmarks.measure import Row, isolated, one_thread


class Scale(NamedTuple):
    baskets: int
    items: int
    people: int
    columns: int


SCALES = {
    "base": Scale(30_000, 500, 3_000, 8),
    "rows x 10": Scale(300_000, 500, 30_000, 8),
    "items x 10": Scale(30_000, 5_000, 3_000, 80),
}
_PARTS = 10
_ITEMS_A_GROUP = 10
_EXPLORER = "explorer"

MINING = {
    "shop: `mine --families auto`": "mine shop.dat --families auto --output shop.json.gz",
    "survey: `mine --missing unknown`": "mine survey.csv --missing unknown --output survey.json.gz",
}
COMMANDS = {
    "shop: `query` on a dump": "query shop.json.gz 000000 000001 000002",
    "shop: `query` on the data file": "query shop.dat 000000 000001 000002",
    "shop: `patterns`": "patterns shop.json.gz --chance sizes",
    "shop: `rules`": "rules shop.json.gz --chance sizes",
    "shop: `frequent --closed`": "frequent shop.json.gz --closed",
    "shop: `drivers`": "drivers shop.json.gz 000000",
    "shop: the explorer's findings": f"{_EXPLORER} shop.json.gz",
    "shop: `sample`": "sample shop.json.gz --rows {more}",
    "shop: `add`": "add shop.json.gz more.dat",
    "shop: reading with `--group`": "inspect shop.dat --group groups.csv:aisle",
    "shop: reading with `--sql`": "inspect --database shop.sqlite --sql 'SELECT * FROM sales'",
    "shop: reading a folder of Parquet": "inspect parts",
    "survey: `query`": "query survey.json.gz q0=a q1=b q2=c",
    "survey: `drivers`": "drivers survey.json.gz q0",
    "survey: `sample`": "sample survey.json.gz --rows {people}",
    "survey: `fill`": "fill survey.csv --output filled.csv",
    "survey: reading an SPSS file": "inspect survey.sav",
}


def run(data: Path) -> Iterator[Row]:
    one_thread()
    os.environ["JTGRAPH_THREADS"] = "1"
    wanted = os.environ.get("TENFOLD", "").split(",")
    chosen = {label: line for label, line in COMMANDS.items() if any(word in label for word in wanted)}
    with tempfile.TemporaryDirectory() as name:
        folders = {title: Path(name) / str(number) for number, title in enumerate(SCALES)}
        for title, scale in SCALES.items():
            isolated(_write_files, folders[title], scale)
        for label, line in (MINING | chosen).items():
            row: Row = {"command": label}
            for title, scale in SCALES.items():
                words = shlex.split(line.format(more=scale.baskets // 10, people=scale.people))
                seconds, peak = isolated(_processor_seconds, folders[title], words)
                row |= {f"{title}: CPU s": round(seconds, 1), f"{title}: MB": round(peak)}
            yield row


def _processor_seconds(folder: Path, words: list[str]) -> float:
    from jtgraph.cli.main import main

    os.environ.pop("NEO4J_URI", None)
    os.environ["JTGRAPH_HOME"] = str(folder / "no store")
    sys.argv[1:], errors = words, StringIO()
    with chdir(folder), Path(os.devnull).open("w") as nowhere, redirect_stdout(nowhere), redirect_stderr(errors):
        try:
            if words[0] == _EXPLORER:
                _explorers_findings(words[1])
            else:
                main()
        except SystemExit as end:
            if end.code:
                raise RuntimeError(errors.getvalue()) from None
    return time.process_time()


def _explorers_findings(dump: str) -> None:
    import jtgraph

    with jtgraph.load(dump).explore(browser=False) as explorer:
        urlopen(explorer.url.replace("/?", "/findings?")).read()


def _write_files(folder: Path, scale: Scale) -> None:
    (folder / "parts").mkdir(parents=True)
    _write_shop(folder, scale)
    _write_survey(folder, scale)


def _write_shop(folder: Path, scale: Scale) -> None:
    import pandas as pd

    synthetic.write_shop(folder / "shop.dat", scale.baskets, scale.items)
    synthetic.write_shop(folder / "more.dat", scale.baskets // 10, scale.items, seed=1)
    groups = (f"{item:06},aisle {item // _ITEMS_A_GROUP}\n" for item in range(scale.items))
    (folder / "groups.csv").write_text("product,aisle\n" + "".join(groups), encoding="utf-8")
    blocks = list(synthetic.shop_blocks(scale.baskets, scale.items))
    sizes = np.concatenate([np.diff(block.indptr) for block in blocks])
    names = np.array([f"product {item}" for item in range(scale.items)], dtype=object)
    held = names[np.concatenate([block.indices for block in blocks])]
    lines = pd.DataFrame({"order_id": np.arange(scale.baskets).repeat(sizes), "item": held})
    for number, part in lines.groupby(lines.order_id * _PARTS // scale.baskets):
        part.to_parquet(folder / "parts" / f"part-{number}.parquet", index=False)
    with closing(sqlite3.connect(folder / "shop.sqlite")) as database:
        lines.to_sql("sales", database, index=False)


def _write_survey(folder: Path, scale: Scale) -> None:
    import pandas as pd
    import pyreadstat

    random, shape = np.random.default_rng(0), (scale.people, scale.columns)
    scores = random.normal(size=(scale.people, 2)) @ random.normal(size=(2, scale.columns)) + random.normal(size=shape)
    codes = pd.DataFrame({f"q{i}": pd.qcut(column, 5, labels=False) for i, column in enumerate(scores.T)})
    codes, labels = codes.mask(random.random(shape) < 0.1), dict(enumerate("abcde"))
    codes.map(labels.get).to_csv(folder / "survey.csv", index=False)
    pyreadstat.write_sav(codes, str(folder / "survey.sav"), variable_value_labels=dict.fromkeys(codes, labels))
