"""Neo4j Browser in a real Chromium."""

from urllib.error import HTTPError
from urllib.parse import urlsplit
from urllib.request import urlopen

import pytest

from jtgraph.api.neo4j_browser import open_browser
from tests.support.browser import chromium

pytestmark = pytest.mark.slow

ROWS = [["tea", "jam"]] * 30 + [["nails", "hammer"]] * 30 + [["tea", "jam", "nails", "hammer"]] * 30 + [[]] * 30


@pytest.fixture
def site(neo4j_server):
    with open_browser(neo4j_server, browser=False) as served:
        yield served


def test_a_recipe_draws_a_graph_and_no_request_leaves_loopback(site, store, neo4j_server, cli):
    store.mine("drawn", ROWS, families=1)
    store.cypher(
        "MATCH (c:JtCatalogue {name: 'drawn'})-[:HAS_ITEM]->(a {name: 'tea'}), (c)-[:HAS_ITEM]->(b {name: 'nails'}) "
        "CREATE (a)-[:NOT_ASKED_FOR]->(b)",
        write=True,
    )
    shown = cli("cypher", "--recipe", "draw", "--param", "catalogue=drawn", "--show").stdout
    asked = []

    def gate(route):
        asked.append(route.request.url)
        route.continue_() if urlsplit(route.request.url).hostname == "127.0.0.1" else route.abort()

    with chromium() as browser:
        context = browser.new_context(viewport={"width": 1366, "height": 900})
        context.route("**/*", gate)
        page = context.new_page()
        page.on("websocket", lambda socket: asked.append(socket.url))
        page.goto(site.url)
        page.get_by_test_id("password").fill(neo4j_server.password)
        page.get_by_test_id("connect").click()
        page.get_by_text("You are connected").wait_for()
        page.get_by_test_id("activeEditor").click()
        page.keyboard.insert_text(shown)
        page.get_by_test_id("editor-Run").click()
        page.locator("svg g.node").nth(3).wait_for()
        assert {"".join(node.split()) for node in page.locator("svg g.node").all_text_contents()} == set(ROWS[60])
        # Browser would fetch the further edges with a query of its own, which ends before a later one does.
        page.get_by_test_id("activeEditor").click()
        page.keyboard.insert_text("RETURN 'after' + 'wards'")
        page.get_by_test_id("editor-Run").click()
        page.get_by_text("afterwards").wait_for()
        assert page.locator("svg g.relationship").count() == 2
        asked.append(page.url)
        assert "neo4j.settings" in (saved := page.evaluate("JSON.stringify(localStorage)"))

    assert {urlsplit(url).hostname for url in asked} == {"127.0.0.1"}
    assert neo4j_server.password not in "".join(asked) + saved


@pytest.mark.parametrize("path", ["/missing.js", "/../META-INF/MANIFEST.MF", "/%2e%2e/META-INF/MANIFEST.MF"])
def test_only_the_files_of_browser_are_served(site, path):
    with pytest.raises(HTTPError, match="404"):
        urlopen(site.url.partition("/?")[0] + path)
