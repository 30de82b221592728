"""On a real cluster of worker processes, on loopback."""

import gc
import json
import os
import socket
from collections import deque
from dataclasses import replace

import dask.dataframe as dd
import numpy as np
import pandas as pd
import psutil
import pyarrow as pa
import pyarrow.dataset as ds
import pytest
from distributed import Client, LocalCluster

import jtgraph
from jtgraph.api.job import prepare
from jtgraph.counting import compiled
from jtgraph.mining import sequence
from jtgraph.model.dataset import DataSet
from jtgraph.reading.read import details_at_start
from tests.support.columns import random_columns
from tests.support.sales import COLUMNS, expected, sales
from tests.support.strategies import correlated

pytestmark = pytest.mark.slow

# The last rows bring items that no other shard has.
BASKETS = [row for row in correlated(7, 900, 10) if row] + [("late", "later")] * 12
WHOLE = DataSet.of(BASKETS)


@pytest.fixture(scope="module")
def client():
    settings = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    settings |= {"scheduler_kwargs": {"dashboard": False, "dashboard_address": "127.0.0.1:0"}}
    with LocalCluster(processes=True, **settings) as cluster, Client(cluster, set_as_default=False) as client:
        yield client


@pytest.fixture(scope="module")
def pattern(tmp_path_factory):
    folder = tmp_path_factory.mktemp("data") / "parts"
    folder.mkdir()
    for i, rows in enumerate(np.array_split(np.arange(len(BASKETS)), 5)):
        pd.DataFrame({"items": [list(BASKETS[row]) for row in rows]}).to_parquet(folder / f"{i}.parquet")
    return str(folder / "*.parquet")


def contents(catalogue):
    return replace(catalogue._source.snapshot(candidates=True), reading=None)


@pytest.mark.parametrize("options", [{}, {"min_count": 120, "require": [("a", "b")], "score": "aic", "max_size": 3}])
def test_the_catalogue_is_that_of_one_process(client, pattern, options):
    expected = contents(jtgraph.mine(WHOLE, families=2, **options))
    assert contents(jtgraph.mine(pattern, scheduler=client.scheduler.address, families=2, **options)) == expected
    assert contents(jtgraph.mine(pattern, families=2, **options)) == expected


def test_workers_with_the_compiled_loops_give_numpys_catalogue(client):
    weights = np.arange(len(BASKETS)) % 7 + 1
    frame = pd.DataFrame({"items": [list(basket) for basket in BASKETS], "times": weights})
    compiled.load_loops()
    client.run(lambda: os.environ.update(JTGRAPH_FAST="always"))
    try:
        shards = jtgraph.distribute(dd.from_pandas(frame, npartitions=4), client, weight="times")
    finally:
        client.run(lambda: os.environ.pop("JTGRAPH_FAST"))
    assert shards._counter._ask(lambda shard: {type(shard).__name__}, set.union) == {"CompiledCounter"}
    assert contents(jtgraph.mine(shards, families=2)) == contents(
        jtgraph.mine(replace(WHOLE, weights=weights), families=2)
    )


def test_kept_counts_are_those_of_one_process(client, pattern):
    counted, expected = jtgraph.mine(pattern, scheduler=client, families=1, counts=90), jtgraph.mine(WHOLE, counts=90)
    assert (counted.counts, counted.floors) == (expected.counts, expected.floors)
    assert max(map(len, counted.counts)) > 2


def test_the_number_of_families_is_chosen_as_in_one_process(client, pattern):
    options = {"families": "auto", "counts": 30}
    assert contents(jtgraph.mine(pattern, scheduler=client, **options)) == contents(jtgraph.mine(WHOLE, **options))


def test_a_shard_claims_about_its_own_size_so_that_workers_do_not_spill_it(client, pattern):
    shards = jtgraph.distribute(pattern, client)
    held = sum(client.run(lambda dask_worker: dask_worker.state.nbytes).values())
    assert WHOLE.indices.nbytes < held < 1 << 20, shards.description


def test_a_dask_frame_as_a_table(client):
    frame = pd.DataFrame([{item: item in row for item in WHOLE.items} for row in BASKETS])
    with client.as_current():
        catalogue = jtgraph.mine(dd.from_pandas(frame, npartitions=3), families=1)
    assert contents(catalogue) == contents(jtgraph.mine(WHOLE, families=1))


def test_variables_and_weights_give_the_catalogue_of_one_process(client, tmp_path):
    frame = pd.DataFrame(random_columns(1, 400, 6, flags=0).cells)
    frame = frame.apply(lambda column: "v" + column.str[-1]).assign(n=np.arange(400) % 7 + 1)
    # Only the last file has this value, or a gap in its column.
    frame.insert(0, "late", ["a", "b"] * 180 + ["c", None] * 20)
    for i in range(4):
        frame[100 * i : 100 * (i + 1)].to_csv(tmp_path / f"{i}.csv", index=False)
    shards = jtgraph.distribute(tmp_path / "*.csv", client, weight="n")
    written = frame.loc[frame.index.repeat(frame.n)].drop(columns="n")
    counted, expected = (
        contents(jtgraph.mine(data, variables=True, families=2, counts=50, score="aic")) for data in (shards, written)
    )
    assert counted == expected
    assert counted.domain.states("late") == (None, "late=a", "late=b", "late=c")
    assert len(counted.families[0].rounds) > 1


@pytest.mark.parametrize("missing", ["absent", "unknown"])
def test_blanks_give_the_catalogue_of_one_process(client, tmp_path, missing):
    for i, text in enumerate(["tea,size\ny,S\nn,L\n", "tea,size\n?,S\ny,\n", "tea\ny\nn\n"]):
        (tmp_path / f"{i}.csv").write_text(text)
    reading = {"layout": "table", "header": True, "missing": missing}
    counted, expected = (
        contents(jtgraph.mine(data, score="none"))
        for data in (
            jtgraph.distribute(tmp_path / "*.csv", client, **reading),
            jtgraph.read(tmp_path / "*.csv", **reading),
        )
    )
    assert counted == expected
    assert counted.blanks.rows == {"size": 3 if missing == "unknown" else 1, "tea": 1}


def test_later_files_follow_what_only_the_end_of_the_first_shows(client, tmp_path):
    lines = [f"{order};{item};1" for order in range(20_000) for item in ("tea", "jam")]
    (tmp_path / "1.csv").write_text("\n".join(["order;product;kg", *lines, "20000;tea;0,5"]))
    (tmp_path / "2.csv").write_text("order;product;kg\n1;rice;1,250\n1;tea;3\n2;rice;1,500\n2;jam;4\n")
    reading = {"layout": "long", "basket": "order", "item": "product", "only": "kg<100"}
    first = str(tmp_path / "1.csv")
    assert details_at_start(first, reading) != jtgraph.read(first, **reading).details
    mined = jtgraph.mine(jtgraph.distribute(tmp_path / "*.csv", client, **reading))
    assert mined.items == {"jam": 20_001, "rice": 2, "tea": 20_002}


def test_a_long_frame_whose_baskets_run_over_partitions(client):
    lines = pd.DataFrame([(i, item) for i, row in enumerate(BASKETS) for item in row], columns=["order", "product"])
    frame = dd.from_pandas(lines.sample(frac=1, random_state=0, ignore_index=True), npartitions=3)
    shards = jtgraph.distribute(frame, client, basket="order", item="product")
    assert contents(jtgraph.mine(shards, families=1)) == contents(jtgraph.mine(WHOLE, families=1))


def test_only_counts_reach_the_client(client, pattern, monkeypatch):
    def refuse(*_):
        raise AssertionError("rows reached the client")

    expected = jtgraph.mine(WHOLE, families=1).families
    monkeypatch.setattr(DataSet, "__init__", refuse)
    monkeypatch.setattr(DataSet, "__setstate__", refuse, raising=False)
    job = prepare(pattern, scheduler=client, families=1, counts=0)
    assert deque(job.steps())[-1].families == expected
    assert job.counter.round_trips < len(expected[0].links)


def test_the_client_collects_dasks_garbage_while_it_refines(client, pattern, monkeypatch):
    collecting = []

    def refine(counter, constraints, family, **_):
        collecting.append(gc.isenabled())
        return family

    monkeypatch.setattr(sequence, "refine", refine)
    jtgraph.mine(pattern, scheduler=client, families=1, refine=True)
    assert collecting == [True]


def test_a_worker_killed_in_mid_run_changes_nothing(client, pattern):
    job = prepare(pattern, scheduler=client, families=2)
    steps = job.steps()
    next(steps)
    holder = next(iter(client.who_has(job.counter._shards).values()))[0]
    psutil.Process(client.run(os.getpid, workers=[holder])[holder]).kill()
    assert replace(deque(steps)[-1], reading=None) == contents(jtgraph.mine(WHOLE, families=2))
    assert holder not in client.nthreads()


def test_a_bad_shard_is_named(client, tmp_path):
    (tmp_path / "1.csv").write_text("a,b\nb,c\nc\n")
    (tmp_path / "2.csv").write_text('a,b\n"b,c\nc\n')
    with pytest.raises(jtgraph.InputError, match=r"2\.csv, line 2"):
        jtgraph.mine(tmp_path / "*.csv", scheduler=client)
    with pytest.raises(jtgraph.InputError, match="no file matches"):
        jtgraph.mine(tmp_path / "*.tsv", scheduler=client)


def test_the_command_line(client, pattern, store, cli):
    printed = cli("mine", pattern, "--scheduler", client.scheduler.address, "--families", 1, "--format", "json")
    assert json.loads(printed.stdout)["name"] == "parts"
    assert store["parts"].families == jtgraph.mine(WHOLE, families=1).families


def test_a_scheduler_that_does_not_answer(pattern, cli, monkeypatch):
    monkeypatch.setattr("jtgraph.api.cluster._SECONDS_TO_CONNECT", 0.5)
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        printed = cli("mine", pattern, "--scheduler", f"tcp://127.0.0.1:{held.getsockname()[1]}", code=1)
    assert "no Dask scheduler answers" in printed.stderr


def test_segments_are_refused_before_any_reading(pattern):
    with pytest.raises(jtgraph.OptionError, match="cannot run on a cluster"):
        jtgraph.mine(pattern, scheduler="tcp://127.0.0.1:0", segments=2)


@pytest.mark.parametrize("form", ["parquet", "csv"])
def test_a_folder_is_one_table_whose_baskets_may_run_over_its_parts(client, tmp_path, form):
    lines = sales()
    table = pa.table(dict(zip(COLUMNS, zip(*lines, strict=True), strict=True)))
    ds.write_dataset(table, tmp_path, format=form, partitioning=["item"], partitioning_flavor="hive")
    mined = jtgraph.mine(jtgraph.distribute(tmp_path, client, basket="order_id", item="item"), families=1)
    assert (mined.rows, mined.items) == expected(lines)


def test_a_folder_s_partitions_make_items_on_a_cluster(client, tmp_path):
    table = pa.table({"tea": [1, 0] * 30, "jam": [1, 1, 0] * 20, "zone": [0, 1, 2, 2] * 15})
    ds.write_dataset(table, tmp_path, format="parquet", partitioning=["zone"], partitioning_flavor="hive")
    mined = jtgraph.mine(jtgraph.distribute(tmp_path, client, columns={"zone": "category"}), families=1)
    assert mined.items == {"jam": 40, "tea": 30, "zone=0": 15, "zone=1": 15, "zone=2": 30}
    assert jtgraph.mine(tmp_path, scheduler=client, families=1).items == jtgraph.mine(tmp_path, families=1).items
