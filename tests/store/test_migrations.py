import hashlib
import shutil
from concurrent.futures import ThreadPoolExecutor

import pytest

import jtgraph
from jtgraph.model.errors import StoreError
from jtgraph.store.connect import migrate
from jtgraph.store.connection import CYPHER

pytestmark = pytest.mark.schema

FIRST = CYPHER / "migrations" / "001_graph.cypher"
RELEASED = {
    "001_graph": "3407c8a21bd182f545a291f73caeb472a138967991ede4afd10cb5290c082df3",
    "002_counts_and_variables": "ecc722e35b5bd996beee4cdf7e302f0b9097b568dbc82875dc519856fca73aa9",
    "003_sizes_floors_blanks": "c2f763afc0326195bce57a4afaf1c47a18db6e6afbe689c172fa59d906703e9a",
}


def recorded(store):
    rows = store.cypher("MATCH (m:JtMigration) RETURN m.name AS name, m.checksum AS checksum")
    return {row["name"]: row["checksum"] for row in rows}


@pytest.fixture
def later_release(store, tmp_path):
    """The migrations of a release that adds an index."""
    folder = shutil.copytree(FIRST.parent, tmp_path / "migrations")
    (folder / "999_later.cypher").write_text("CREATE INDEX jt_later IF NOT EXISTS FOR (n:JtLater) ON (n.name);\n")
    yield folder
    store.cypher("MATCH (m:JtMigration {number: 999}) DELETE m", write=True)
    store.cypher("DROP INDEX jt_later IF EXISTS", write=True)


def test_released_migrations_are_recorded_and_never_change(store):
    assert recorded(store).items() >= RELEASED.items()
    for name, checksum in RELEASED.items():
        assert hashlib.sha256(FIRST.with_stem(name).read_text().encode()).hexdigest() == checksum


def test_clients_that_start_at_once_apply_a_migration_once(store, later_release):
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(migrate, [store._connection] * 4, [later_release] * 4))
    assert store.cypher("MATCH (m:JtMigration {number: 999}) RETURN count(m) AS n") == [{"n": 1}]
    assert store.cypher("SHOW INDEXES YIELD name, state WHERE name = 'jt_later' RETURN state") == [{"state": "ONLINE"}]


def test_a_store_of_a_newer_release_is_refused(store, cli, later_release):
    migrate(store._connection, later_release)
    assert "written by a newer release of jtgraph (migration 999_later). Upgrade" in cli("list", code=1).stderr


def test_an_edited_migration_is_refused_but_other_line_ends_are_not(store, later_release):
    file = later_release / FIRST.name
    file.write_text(FIRST.read_text(), newline="\r\n")
    migrate(store._connection, later_release)
    file.write_text(FIRST.read_text() + "// More.\n")
    with pytest.raises(StoreError, match="001_graph has another checksum"):
        migrate(store._connection, later_release)


@pytest.mark.parametrize(("number", "index"), [(1, "jt_round"), (2, "jt_variable")])
def test_a_migration_that_was_cut_short_runs_again(store, number, index):
    before = recorded(store)
    store.cypher("MATCH (m:JtMigration) WHERE m.number >= $n DELETE m", {"n": number}, write=True)
    store.cypher(f"DROP INDEX {index}", write=True)
    jtgraph.connect().close()
    assert recorded(store) == before
    assert store.cypher(f"SHOW INDEXES YIELD name WHERE name = '{index}' RETURN count(*) AS n") == [{"n": 1}]


def test_a_release_that_knows_format_1_alone_refuses_the_store(store, tmp_path):
    shutil.copy(FIRST, tmp_path)
    with pytest.raises(StoreError, match=r"newer release of jtgraph \(migration 002_"):
        migrate(store._connection, tmp_path)
