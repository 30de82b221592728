"""The explorer's server, without a browser."""

import mimetypes
import re
import socket
from http.client import HTTPConnection
from urllib.parse import urlsplit

import pytest

import jtgraph
from jtgraph.model.errors import gathering_notices
from jtgraph.web.app import create_app
from jtgraph.web.replies import complete
from tests.support.showcases import chain, shop
from tests.support.strategies import correlated


def view(sources, query=""):
    return create_app(sources, next(iter(sources))).test_client().get(f"/view?{query}").json


def test_it_serves_loopback_only_reads_and_refuses_a_foreign_host():
    with shop().explore(browser=False) as explorer:
        address = urlsplit(explorer.url)
        assert address.hostname == "127.0.0.1"

        def status(method, path, host):
            connection = HTTPConnection(address.hostname, address.port)
            connection.request(method, path, headers={"Host": f"{host}:{address.port}"})
            with connection.getresponse() as response:
                response.read()
            connection.close()
            return response.status

        for path in ("/", "/view", "/findings", "/items", "/static/explorer.js"):
            assert [status("GET", path, host) for host in ("127.0.0.1", "localhost")] == [200, 200]
            assert [status("GET", path, host) for host in ("shop.example", "localhost.example")] == [400, 400]
            assert {status(method, path, "localhost") for method in ("POST", "PUT", "DELETE")} == {405}
    # Closing frees the port.
    socket.create_server((address.hostname, address.port)).close()


def test_scripts_and_styles_keep_their_types_whatever_the_system_says(monkeypatch):
    mimetypes.init()
    for suffix in (".js", ".css"):
        monkeypatch.setitem(mimetypes.types_map, suffix, "text/plain")
    assert mimetypes.guess_type("a.js")[0] == "text/plain"
    client = create_app({"shop": shop()._source}, "shop").test_client()
    for name, kind in (("explorer.js", "text/javascript"), ("page.css", "text/css")):
        with client.get(f"/static/{name}") as response:
            assert response.mimetype == kind


def test_a_replaced_catalogue_is_shown_at_once():
    sources = {"shop": shop()._source}
    client = create_app(sources, "shop").test_client()
    assert f"<b>{shop().items['tea']} rows" in client.get("/view?has=tea").json["regions"]["answer"]
    sources["shop"] = jtgraph.mine([["tea"], ["tea", "scones"], []])._source
    assert "<b>2 rows" in client.get("/view?has=tea").json["regions"]["answer"]
    assert [choice["item"] for choice in client.get("/items?text=sco").json["choices"]] == ["scones"]


@pytest.mark.parametrize(
    ("query", "says"),
    [
        ("family=99", "no family 99"),
        ("round=-1", "no round -1"),
        ("item=gone", 'no item "gone"'),
        ("family=x&round=&limit=-4&open=99999&open=-7&open=y&clique=gone", ""),
    ],
)
def test_an_address_that_no_longer_fits_still_shows_a_tree(query, says):
    reply = view({"shop": shop()._source}, query)
    assert says in reply["problem"]
    assert 'class="clique' in reply["regions"]["canvas"]


@pytest.mark.parametrize(
    ("query", "says"),
    [("has=past", "Did you mean"), ("where=tea+and", "<pre>"), ("given=tea", "Add an item")],
)
def test_a_bad_question_is_explained_beside_the_box(query, says):
    assert says in view({"shop": shop()._source}, query)["regions"]["answer"]


@pytest.mark.parametrize(
    ("query", "says"),
    [
        ("view=map&theme=gone", 'no item "gone"'),
        ("view=map&page=-3&light=gone&has=gone&moves=x&order=y&links=0", ""),
        ("view=map&page=99&theme=tea&has=tea&not=tea", ""),
    ],
)
def test_an_address_that_no_longer_fits_still_shows_a_map(query, says):
    reply = view({"shop": shop()._source}, query)
    assert says in reply["problem"]
    assert 'data-item="tea"' in reply["regions"]["map"]


@pytest.mark.parametrize("rows", [[["a"]], [["a", "b"]] * 3, [["a"], ["b"]] * 30, [["a", "b"], []] * 30])
def test_every_view_of_a_tiny_catalogue_is_drawn(rows):
    source = jtgraph.mine(rows)._source
    client = create_app({"one": source, "two": source}, "one").test_client()
    for path in ("/view?view=map", "/view?view=map&narrow=1&theme=a", "/view?view=compare", "/findings?list=rules"):
        reply = client.get(f"{path}&has=a&item=a").json
        assert reply["problem"] == ""
        assert any(reply["regions"].values())


def test_one_catalogue_without_segments_says_how_to_get_a_comparison():
    reply = view({"shop": shop()._source}, "view=compare&other=gone")
    assert 'no catalogue "gone"' in reply["problem"]
    assert "Nothing to compare" in reply["regions"]["comparison"]


def test_a_catalogue_with_no_link_answers_queries():
    reply = view({"one": jtgraph.mine([["a"]])._source}, "has=a&item=a")
    assert "No items are linked" in reply["regions"]["caption"]
    assert "<b>1 row<" in reply["regions"]["answer"]


def test_a_query_unfolds_and_lights_the_whole_way_along_a_chain():
    canvas = view({"chain": chain(400)._source}, "has=c10&has=c390")["regions"]["canvas"]
    assert len(re.findall(r'class="clique [^"]*lit', canvas)) == 380
    assert len(re.findall(r'class="edge [^"]*lit', canvas)) == 379


def test_a_large_table_shows_its_most_surprising_cells_or_all():
    catalogue = jtgraph.mine(correlated(5, 400, 9), score="none", max_size=6, families=1)
    clique = catalogue.families[0].tree.cliques[0]
    address = "&".join(f"clique={item}" for item in clique.items)

    def counts(query):
        region = view({"dense": catalogue._source}, query)["regions"]["clique"]
        return sorted(map(int, re.findall(r"<td><b>(\d+)</b>", region)))

    assert len(counts(address)) == 32
    assert counts(address + "&cells=all") == sorted(clique.counts)


def test_completion_puts_the_likely_item_first():
    counts = {"tea": 1, "Tea": 2, "steak": 90, "green tea": 5, "teacake": 9, "not sure": 3, "sure": 4}

    def labels(text, negation=False):
        return [choice["label"] for choice in complete(counts, text, negation=negation)]

    assert labels("tea") == ["tea", "Tea", "teacake", "green tea", "steak"]
    assert labels("not green", negation=True) == ["not green tea"]
    assert [(c["item"], c["absent"]) for c in complete(counts, "not sure", negation=True)][:2] == [
        ("not sure", False),
        ("sure", True),
    ]


def test_comparing_learnt_segments_gives_a_warning_and_comparing_named_ones_none():
    rows = [["tea", "jam"]] * 50 + [["nails", "saw"]] * 50
    for options, warned in (({"segments": 2}, True), ({"by": ["1"] * 50 + ["2"] * 50}, False)):
        whole = jtgraph.mine(rows, **options)
        with gathering_notices() as notices:
            whole.segment(1).compare(whole.segment(2))
        assert any("made to differ" in notice for notice in notices) == warned
