"""Rows from queries, cursors and database files: on SQLite, DuckDB and a real PostgreSQL."""

import gzip
import json
import os
import shlex
import sqlite3
import sys
from contextlib import closing
from pathlib import Path

import duckdb
import pytest
import sqlalchemy
from psycopg.rows import dict_row

import jtgraph
from jtgraph import InputError, OptionError
from tests.support.postgres import programs, running_postgres
from tests.support.sales import expected, found, sales

LINES = sales()
CREATE = "CREATE TABLE sales (order_id integer, item text, day date, shop text)"
PAIRS = "SELECT order_id, item FROM sales"
LOSING_THE_CONNECTION = """SELECT n / 3 AS order_id, CASE WHEN n < 40000 THEN 'item ' || n % 7
    ELSE pg_terminate_backend(pg_backend_pid())::text END AS item FROM generate_series(1, 50000) AS n"""


@pytest.fixture(scope="module")
def postgres():
    if programs() is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("needs PostgreSQL, as Debian's postgresql installs it")
    with running_postgres() as server:
        with server.connect() as connection:
            connection.execute(CREATE)
            connection.cursor().executemany("INSERT INTO sales VALUES (%s, %s, %s, %s)", LINES)
        yield server


@pytest.fixture(scope="module")
def sqlite_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("a #1 folder") / "shop.db"
    with closing(sqlite3.connect(path)) as connection, connection:
        connection.execute(CREATE)
        connection.executemany("INSERT INTO sales VALUES (?, ?, ?, ?)", LINES)
    return path


@pytest.fixture(scope="module")
def duckdb_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("duck") / "shop.duckdb"
    with duckdb.connect(path) as connection:
        connection.execute(CREATE)
        connection.execute(f"INSERT INTO sales SELECT {', '.join(['unnest(?)'] * 4)}", [*zip(*LINES, strict=True)])
    return path


@pytest.fixture(params=["sqlite", "duckdb", "postgresql"])
def database(request):
    if request.param == "postgresql":
        return request.getfixturevalue("postgres").url
    return f"{request.param}:///{request.getfixturevalue(f'{request.param}_file')}"


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("JTGRAPH_DATABASE_URL", raising=False)


def inspected(cli, *arguments):
    document = json.loads(cli("inspect", *arguments, "--format", "json").stdout)
    return document["rows"], document["items"]


def test_a_query_gives_its_orders(cli, database):
    assert inspected(cli, "--sql", f"{PAIRS}; -- all of them", "--database", database) == expected(LINES)


@pytest.mark.parametrize("item", ["100% juice", "it's: :salt"])
def test_values_are_bound_and_quoted_text_is_left_alone(database, item):
    literal = "'{}'".format(item.replace("'", "''"))
    sql = f"{PAIRS} WHERE day >= :day AND (item = :item OR item = {literal} OR item = :odd) /* :no; */"
    values = {"day": "2025-03-02", "item": "tea", "odd": "x' OR '1' = '1"}
    data = jtgraph.read(sql=sql, database=database, parameters=values, layout="long")
    assert found(data) == expected([line for line in LINES if line[2] >= "2025-03-02" and line[1] in ("tea", item)])


def test_a_repeated_parameter_is_a_list(cli, database):
    arguments = ["--sql", f"{PAIRS} WHERE item IN :items", "--param", "items=tea", "--param", "items=jam"]
    wanted = [line for line in LINES if line[1] in ("tea", "jam")]
    assert inspected(cli, *arguments, "--database", database) == expected(wanted)


def test_a_nightly_job_repeats_no_reading_option(cli, database, monkeypatch):
    monkeypatch.setenv("JTGRAPH_DATABASE_URL", database)
    sql = "SELECT * FROM sales WHERE day {} :day"
    options = ["--basket", "order_id", "--item", "item", "--by", "shop", "--skip-item", "soap"]
    cli("mine", "--sql", sql.format("<"), "--param", "day=2025-03-03", "--output", "shop.json", *options)
    today = ["shop.json", "--sql", sql.format("="), "--param", "day=2025-03-03"]
    orders = expected([line for line in LINES if line[2] == "2025-03-03"])[0]
    assert json.loads(cli("evaluate", *today, "--format", "json").stdout)["rows"] == orders
    assert len(json.loads(cli("classify", *today, "--format", "json").stdout)["predictions"]) == orders
    cli("add", *today)
    assert "--again" in cli("add", *today, code=1).stderr
    shop = jtgraph.load("shop.json")
    assert (shop.rows, shop.items) == (500, expected([line for line in LINES if line[1] != "soap"])[1])
    assert shop.segment("north").rows == 250


@pytest.mark.parametrize(
    "sql",
    [
        "DELETE FROM sales RETURNING order_id, item",
        "DROP TABLE sales",
        f"{PAIRS}; COMMIT; DELETE FROM sales",
        "WITH gone AS (DELETE FROM sales RETURNING *) SELECT * FROM gone",
    ],
)
def test_a_query_cannot_write(database, sql):
    with pytest.raises((InputError, OptionError)):
        jtgraph.read(sql=sql, database=database)
    assert found(jtgraph.read(sql=PAIRS, database=database)) == expected(LINES)


@pytest.mark.parametrize(
    ("arguments", "says"),
    [
        (["--sql", "SELECT * FROM nowhere"], "nowhere"),
        (["--sql", f"{PAIRS} WHERE order_id < 0"], "returned no rows"),
        (["--sql", f"{PAIRS} WHERE day = :day"], "--param day=VALUE"),
        (["--sql", f"{PAIRS} WHERE shop = ':shop'", "--param", "shop=north"], "with no quotes"),
    ],
)
def test_a_bad_query_names_its_fault(cli, database, arguments, says):
    assert says in cli("inspect", *arguments, "--database", database, code=1).stderr


def test_postgresql_streams_in_a_transaction_that_only_reads(postgres):
    sql = "SELECT current_setting('transaction_read_only') AS a, 'cursors: ' || count(*) AS b FROM pg_cursors"
    assert list(jtgraph.read(sql=sql, database=postgres.url, layout="baskets")) == [("cursors: 1", "on")]


def test_postgresql_s_own_types_make_items(postgres):
    sql = """SELECT md5(order_id::text)::uuid AS order_id, array_agg(item) AS items FROM sales
        WHERE day > :day::date - 9 AND item <> E'\\' :x' GROUP BY order_id"""
    assert found(jtgraph.read(sql=sql, database=postgres.url, parameters={"day": "2025-03-01"})) == expected(LINES)


def test_the_store_gets_neither_the_password_nor_half_a_query(cli, store, postgres, monkeypatch):
    monkeypatch.setenv("JTGRAPH_DATABASE_URL", postgres.url)
    cli("mine", "--sql", f"{PAIRS} WHERE shop = 'north'", "--name", "queried", "--families", 1)
    cli("add", "queried", "--sql", f"{PAIRS} WHERE shop <> :shop", "--param", "shop=north")
    for command in (["add", "queried"], ["mine", "--name", "queried", "--replace"], ["mine", "--name", "half"]):
        assert "was cut short" in cli(*command, "--sql", LOSING_THE_CONNECTION, code=1).stderr
    assert (store["queried"].rows, store["queried"].items) == expected(LINES)
    assert "half" not in [record["name"] for record in store.list()]
    graph = str(store.cypher("MATCH (c:JtCatalogue {name: 'queried'}) RETURN properties(c)"))
    assert "order_id" in graph
    assert postgres.password.partition("/")[2] not in graph


def test_a_connection_that_is_lost_part_way_leaves_a_dump_as_it_was(cli, postgres):
    cli("mine", "--sql", PAIRS, "--database", postgres.url, "--output", "shop.json")
    before = Path("shop.json").read_bytes()
    for command in (["add", "shop.json"], ["mine", "--output", "shop.json"]):
        failed = cli(*command, "--sql", LOSING_THE_CONNECTION, "--database", postgres.url, code=1)
        assert "was cut short" in failed.stderr
    assert Path("shop.json").read_bytes() == before


def test_the_password_is_in_no_message_log_or_dump(cli, postgres, caplog):
    secret = postgres.password.partition("/")[2]
    as_option = f"postgresql://analyst@127.0.0.1:{postgres.port}/postgres?password=p%40ss%2F{secret}"
    good = [postgres.url, as_option]
    bad = [
        postgres.url.replace("analyst", "nobody"),
        postgres.url.replace("%40", "@"),
        postgres.url.replace("%40", "@").replace("%2F", "/"),
        postgres.url.replace("postgresql", "postgress"),
        postgres.url.replace("://", ":/"),
        postgres.url.replace(f"@127.0.0.1:{postgres.port}", ""),
        postgres.url + "?no_such_option=1",
        as_option.replace("/postgres?", "/missing?"),
    ]
    said = []
    for url in good + bad:
        for command in (["mine", "--output", "shop.json"], ["inspect", "--format", "json"]):
            said.append(cli(*command, "--sql", PAIRS, "--database", url, "--verbose", code=int(url in bad)).output)
    echo = f"SELECT '{postgres.password}'::integer"
    said.append(cli("inspect", "--sql", echo, "--database", postgres.url, "--verbose", code=1).output)
    assert "password authentication failed" in "".join(said)
    assert secret not in "".join([*said, caplog.text, Path("shop.json").read_text()])


@pytest.mark.parametrize(
    ("url", "missing", "says"),
    [
        ("postgresql+psycopg2://127.0.0.1/shop", "psycopg2", "pip install psycopg2-binary"),
        ("mysql+pymysql://127.0.0.1/shop", "pymysql", "needs the driver pymysql"),
        ("sqlite://", "sqlalchemy", "jtgraph[sql]"),
        ("duckdb://", "duckdb", "jtgraph[sql]"),
    ],
)
def test_what_is_not_installed_is_named(cli, monkeypatch, url, missing, says):
    monkeypatch.setitem(sys.modules, missing, None)
    assert says in cli("inspect", "--sql", PAIRS, "--database", url, code=1).stderr
    monkeypatch.setenv("JTGRAPH_PROGRAM", "scripts/jtgraph")
    advice = cli("inspect", "--sql", PAIRS, "--database", url, code=1).stderr.partition("Install it: ")[2]
    assert shlex.split(advice)[:4] == [sys.executable, "-m", "pip", "install"]


@pytest.mark.parametrize("url", ["sqlite:///typo.db", "duckdb:///typo.db", "typo.db"])
def test_a_missing_database_is_not_created(cli, url):
    cli("inspect", "--sql", PAIRS, "--database", url, code=1)
    assert list(Path().iterdir()) == []


def test_duckdb_runs_a_query_on_files_and_fetches_no_extension(cli, duckdb_file):
    with duckdb.connect(duckdb_file, read_only=True) as connection:
        connection.execute("COPY sales TO 'sales.parquet'")
    sql = "SELECT order_id, item FROM 'sales.parquet' WHERE shop = $shop"
    assert inspected(cli, "--sql", sql, "--param", "shop=north") == expected([x for x in LINES if x[3] == "north"])
    setting = "SELECT 'installs: ' || current_setting('autoinstall_known_extensions') AS item"
    assert jtgraph.read(sql=setting, layout="baskets").items == ("installs: false",)
    pivot = "PIVOT (SELECT order_id, item FROM 'sales.parquet') ON item USING count(*)"
    assert inspected(cli, "--sql", pivot) == expected(LINES)
    for query in ("SELECT 1", pivot):
        assert "only reads" in cli("inspect", "--sql", f"COPY ({query}) TO 'one.csv'", code=1).stderr
    assert [path.name for path in Path().iterdir()] == ["sales.parquet"]


def test_a_duckdb_query_that_fails_part_way_is_an_error():
    sql = "SELECT n // 3 AS order_id, if(n < 900000, n % 7, error('gone')) AS item FROM range(1000000) AS t(n)"
    with pytest.raises(InputError, match="gone"):
        jtgraph.read(sql=sql)


@pytest.mark.parametrize("file", ["sqlite_file", "duckdb_file"])
def test_a_database_file_is_read_as_its_one_table_or_queried(cli, request, file):
    path = request.getfixturevalue(file)
    Path("packed.gz").write_bytes(gzip.compress(path.read_bytes(), 1))
    assert (
        inspected(cli, path) == inspected(cli, "packed.gz") == inspected(cli, path, "--sql", PAIRS) == expected(LINES)
    )


def test_of_several_tables_one_must_be_chosen(cli, sqlite_file):
    Path("two.db").write_bytes(sqlite_file.read_bytes())
    with closing(sqlite3.connect("two.db")) as connection:
        connection.execute("""CREATE VIEW "the ""north"" shop" AS SELECT * FROM sales WHERE shop = 'north'""")
    assert "--sheet sales" in cli("inspect", "two.db", code=1).stderr
    assert inspected(cli, "two.db", "--sheet", 'the "north" shop')[0] == 250


@pytest.mark.parametrize(("lost", "says"), [(1024, "cut short"), (4096, "malformed")])
@pytest.mark.parametrize("query", [[], ["--sql", PAIRS]])
def test_a_database_that_is_cut_short_is_refused(cli, sqlite_file, lost, says, query):
    Path("cut.db").write_bytes(sqlite_file.read_bytes()[:-lost])
    assert says in cli("inspect", "cut.db", *query, code=1).stderr


@pytest.mark.parametrize(
    "arguments",
    [[], ["a.csv", "--sql", PAIRS], ["a.csv", "--database", "sqlite://"], ["a.csv", "--param", "day=1"]],
)
def test_options_that_do_not_go_together_are_wrong_usage(cli, arguments):
    cli("inspect", *arguments, code=2)
    cli("mine", *arguments, "--output", "shop.json", code=2)


def test_cursors_keep_their_columns_names(sqlite_file, duckdb_file):
    with closing(sqlite3.connect(sqlite_file)) as connection:
        assert found(jtgraph.read(connection.execute(PAIRS))) == expected(LINES)
        connection.row_factory = sqlite3.Row
        assert jtgraph.mine(connection.execute("SELECT * FROM sales"), by="shop").segment("north").rows == 250
        with pytest.raises(InputError, match="Execute a query"):
            jtgraph.read(connection.cursor())
    with sqlalchemy.create_engine(f"sqlite:///{sqlite_file}").connect() as connection:
        assert found(jtgraph.read(connection.exec_driver_sql(PAIRS))) == expected(LINES)
        assert found(jtgraph.read(connection.exec_driver_sql(PAIRS).mappings())) == expected(LINES)
    with duckdb.connect(duckdb_file, read_only=True) as connection:
        assert found(jtgraph.read(connection.execute(PAIRS))) == expected(LINES)
        assert found(jtgraph.read(connection.sql(PAIRS))) == expected(LINES)


def test_postgresql_s_cursors_are_read_whatever_their_rows(postgres):
    with postgres.connect(autocommit=False) as connection:
        for options in ({}, {"row_factory": dict_row}, {"name": "on_the_server"}):
            with connection.cursor(**options) as cursor:
                assert found(jtgraph.read(cursor.execute(PAIRS))) == expected(LINES)


def test_nulls_blobs_and_mixed_types_are_cells():
    with closing(sqlite3.connect(":memory:")) as connection:
        rows = "(x'ff01', 7), (x'ff01', '007'), (x'ff02', 7.0), (x'ff02', NULL), (x'ff03', NULL)"
        cursor = connection.execute(f"SELECT column1 AS order_id, column2 AS item FROM (VALUES {rows})")
        assert list(jtgraph.read(cursor, basket="order_id", item="item")) == [("007", "7"), ("7",), ()]
