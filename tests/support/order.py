"""The order in which the tests run, and which of them stay on one worker. Any other order only takes longer.

Neo4j takes up to three seconds to plan one statement, and forgets all its plans when an index or a constraint changes.
So one worker runs all the tests of the shared server, and those that change its schema come first or last.
"""

import os

import pytest


def shares_the_server(item):
    """A test that asks for the server only as it runs says so with `server(shared=True)`."""
    return "neo4j_server" in item.fixturenames or any(mark.kwargs.get("shared") for mark in item.iter_markers("server"))


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if shares_the_server(item):
            item.add_marker(pytest.mark.server)
    _sort(items)
    _group(items)


def _sort(items):
    """Long files start early, so that no worker is left alone with one at the end."""
    long_files = {item.path for item in items if _is_long(item) and not shares_the_server(item)}

    def turn(item):
        if "users_constraints" in item.fixturenames:
            return 0
        if shares_the_server(item):
            return 2 if item.get_closest_marker("schema") else 1
        return 3 if item.path in long_files else 4

    items.sort(key=turn)


def _is_long(item):
    return item.get_closest_marker("server") or item.get_closest_marker("slow")


def _group(items):
    """Where most tests need the shared server, each worker starts one, unless a running server was named."""
    mostly_server = sum(map(shares_the_server, items)) > len(items) / 2
    one_server = not mostly_server or "JTGRAPH_TEST_URI" in os.environ
    for item in items:
        file = f"{item.path.parent.name}.{item.path.stem}"
        item.add_marker(pytest.mark.xdist_group("store" if one_server and shares_the_server(item) else file))
