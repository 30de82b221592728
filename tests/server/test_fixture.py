import os

import neo4j
import pytest

from jtgraph.server.jars import DEFAULT
from tests.support.neo4j import chosen_release


def test_the_tests_run_on_the_release_and_language_that_they_claim(neo4j_server, request):
    assert request.node.get_closest_marker("server")
    if os.environ.get("JTGRAPH_TEST_URI"):
        pytest.skip("the server is the developer's own")
    with neo4j.GraphDatabase.driver(neo4j_server.uri, auth=(neo4j_server.username, neo4j_server.password)) as driver:
        components = driver.execute_query("CALL dbms.components()").records
        (database,) = driver.execute_query("SHOW HOME DATABASE YIELD *").records
    assert [chosen_release().version] in [component["versions"] for component in components]
    assert database.get("defaultLanguage") == ("CYPHER 25" if chosen_release() is DEFAULT else None)
