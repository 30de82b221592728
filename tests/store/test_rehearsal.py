import logging
import re

import pytest

from jtgraph.api.warmup import rehearse
from jtgraph.cli.connect import warming_afterwards
from jtgraph.server import process
from jtgraph.server.private import PrivateServer


def test_it_runs_the_statements_of_mining_and_asking_and_stores_nothing(store, caplog):
    before = store.cypher("MATCH (n) RETURN count(n)")
    with caplog.at_level(logging.DEBUG, "jtgraph"):
        rehearse(store._connection)
    assert {"create_cliques", "move_cliques", "publish_family", "cut"} <= set(re.findall(r"cypher (\w+),", caplog.text))
    assert store.cypher("MATCH (n) RETURN count(n)") == before


@pytest.mark.parametrize(("running", "started"), [((False, True), 1), ((True, True), 0), ((False, False), 0)])
def test_only_the_command_that_starts_the_server_leaves_one_behind(monkeypatch, running, started):
    answers, commands = iter(running), []
    monkeypatch.setattr(PrivateServer, "running", lambda _: next(answers))
    monkeypatch.setattr(process, "leave_behind", lambda module, **_: commands.append(module))
    with warming_afterwards():
        pass
    assert len(commands) == started
