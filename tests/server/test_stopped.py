"""What the commands do with no server to start."""

import json
import socket
import subprocess
import sys

import pytest

from jtgraph.server.home import Run, chosen_heap
from jtgraph.server.private import Endpoint, PrivateServer


@pytest.fixture
def home(tmp_path, monkeypatch):
    monkeypatch.setenv("JTGRAPH_HOME", str(tmp_path / "home"))
    return PrivateServer().home


def test_looking_at_a_server_that_never_ran_makes_nothing(home, cli):
    status = json.loads(cli("db", "status", "--show-password", "--format", "json").stdout)
    assert (status["status"], status["uri"], status["password"]) == ("stopped", None, None)
    assert "jtgraph db start" in cli("db", "status").stdout
    assert "not running" in cli("db", "stop").stderr
    assert "logged nothing" in cli("db", "logs").stderr
    assert not home.root.exists()


def test_a_process_that_inherited_the_pid_is_left_alone(home, cli):
    # It even names the home, as an editor or a `grep` might, and the port is open too.
    command = [sys.executable, "-c", "print(input())", f"--home-dir={home.folder}"]
    with (
        subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as heir,
        socket.create_server(("127.0.0.1", 0)) as other,
    ):
        home.create()
        home.record(Run(other.getsockname()[1], "2g", heir.pid))
        assert json.loads(cli("db", "status", "--format", "json").stdout)["status"] == "stopped"
        assert "not running" in cli("db", "stop").stderr
        assert heir.communicate("still here")[0] == "still here\n"


ODD_VALUES = ["1e999", "-1e999", "NaN", "-5", "1.5", "9" * 30, "9" * 5000, "true", "[1]", "{}", '"\\ud800"']
SOUND_RECORD = {"port": "1", "heap": '"2g"', "pid": "1"}
DAMAGED_RECORDS = ["", "{", "[]", "null", "[" * 100_000, '{"port": "x"}'] + [
    "{" + ", ".join(f'"{name}": {text}' for name, text in (SOUND_RECORD | {key: odd}).items()) + "}"
    for key in SOUND_RECORD
    for odd in ODD_VALUES
]


@pytest.mark.parametrize("text", DAMAGED_RECORDS, ids=lambda text: text[:50])
def test_a_damaged_record_counts_as_stopped(home, cli, text):
    home.create()
    home.run_file.write_text(text)
    assert home.run() is None
    assert "not running" in cli("db", "stop").stderr
    assert json.loads(cli("db", "status", "--format", "json").stdout)["status"] == "stopped"


@pytest.mark.parametrize("version", ["2026.10.0", "2026.8.10", "2027.01.0"])
def test_data_of_a_newer_neo4j_is_not_opened(home, cli, version):
    home.data.mkdir(parents=True)
    home.version_file.write_text(version)
    assert f"written by Neo4j {version}" in cli("db", "start", code=1).stderr
    assert [(file.name, file.read_text()) for file in home.data.iterdir()] == [("neo4j-version", version)]


@pytest.mark.parametrize(
    ("size", "spelt"), [("512m", "512m"), ("4G", "4g"), ("4 GB", "4g"), ("1GiB", "1g"), ("", None)]
)
def test_a_heap_is_read_as_people_write_it(monkeypatch, size, spelt):
    monkeypatch.setenv("JTGRAPH_HEAP", size)
    assert chosen_heap() == spelt


@pytest.mark.parametrize("size", ["lots", "4", "0g", "64m", "2g -verbose"])
def test_a_bad_heap_is_refused(home, cli, monkeypatch, size):
    monkeypatch.setenv("JTGRAPH_HEAP", size)
    assert "at least 256m" in cli("db", "start", code=1).stderr


def test_a_home_that_is_a_file_is_explained(home, cli):
    home.root.write_text("mine")
    assert "Set JTGRAPH_HOME" in cli("db", "start", code=1).stderr
    assert home.root.read_text() == "mine"


def test_status_says_when_another_server_is_in_use(home, cli, monkeypatch):
    monkeypatch.setenv("NEO4J_URI", "bolt://me:s3cret@127.0.0.1:1")
    output = cli("db", "status").output
    assert "NEO4J_URI is set" in output
    assert "s3cret" not in output


def test_a_suggested_command_begins_as_the_user_began_this_one(home, cli, monkeypatch):
    monkeypatch.setenv("JTGRAPH_PROGRAM", "my scripts/jtgraph")
    assert "`'my scripts/jtgraph' db start`" in cli("db", "status").stdout


def test_an_endpoint_does_not_show_its_password():
    assert "s3cret" not in repr(Endpoint("bolt://127.0.0.1:1", "neo4j", "s3cret"))
