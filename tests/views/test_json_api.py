"""The JSON API, over real HTTP on loopback: its replies are the commands' own, and fit its OpenAPI description."""

import json
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from urllib.parse import quote

import jsonschema
import pytest
import requests

import jtgraph
from jtgraph.model.source import MemorySource
from jtgraph.web import json_api
from jtgraph.web.openapi import MAX_ITEMS, NOTES_HEADER, describe
from tests.support.showcases import shop_rows

SHOP = Path(__file__).parents[2] / "examples" / "shop.csv"
ODD_NAME = "a/b ?#%ü"


def get(server, path, status=200, headers=None, **parameters):
    """The reply, which must be what the description gives for its request and status."""
    with requests.Session() as session:
        session.trust_env = False
        reply = session.get(f"{server.url}/api/v1/{path}", params=parameters, headers=headers, timeout=60)
    assert (reply.status_code, reply.headers["Content-Type"]) == (status, "application/json"), reply.text
    parts = path.split("/")
    template = "/".join(["/api/v1", parts[0], *["{name}"] * (len(parts) > 1), *parts[2:]])
    if operation := describe()["paths"].get(template):
        schema = operation["get"]["responses"][str(status)]["content"]["application/json"]["schema"]
        jsonschema.validate(reply.json(), schema)
    return reply


@pytest.fixture(scope="module")
def sources():
    shop = jtgraph.mine(SHOP, families=2, counts=600)._source
    return {"shop": shop, ODD_NAME: MemorySource(ODD_NAME, shop.contents)}


@pytest.fixture(scope="module")
def server(sources):
    with json_api.serve(sources, list, host="127.0.0.1", port=0) as running:
        yield running


def test_replies_are_the_commands_json_and_follow_the_store(store, cli):
    store.mine("served", SHOP, families=2, counts=600, by=["am", "pm"] * 1000)
    asked = [
        ("", {"item": "lime"}, ["show", "--item", "lime"]),
        ("/query", {"item": ["tea", "jam"], "without": "milk"}, ["query", "tea", "jam", "--not", "milk"]),
        ("/query", {"item": ["tea", "jam", "beer", "lime"]}, ["query", "tea", "jam", "beer", "lime"]),
        ("/query", {"where": "tea or jam", "given": "milk"}, ["query", "--where", "tea or jam", "--given", "milk"]),
        ("/query", {"item": ["tea", "beer"], "families": "all"}, ["query", "tea", "beer", "--families", "all"]),
        ("/query", {"item": "tea", "segment": "pm", "explain": 1}, ["query", "tea", "--segment", "pm", "--explain"]),
        ("/suggest", {"item": "pasta", "sort": "lift"}, ["suggest", "pasta", "--sort", "lift"]),
        ("/patterns", {"repel": "true"}, ["patterns", "--repel"]),
        ("/rules", {"consequent": "basil", "limit": 3}, ["rules", "--then", "basil", "--limit", 3]),
        ("/rules", {"all": 1, "min_support": 0.07}, ["rules", "--all", "--min-support", 0.07]),
        ("/patterns", {"chance": "independent", "max_size": 2}, ["patterns", "--chance=independent", "--max-size=2"]),
        ("/rules", {"exclude": "pasta", "item": "basil"}, ["rules", "--exclude", "pasta", "--item", "basil"]),
        ("/frequent", {"item": "tea", "closed": 1}, ["frequent", "--item", "tea", "--closed"]),
        ("/drivers", {"target": "basil"}, ["drivers", "basil"]),
    ]
    with store.serve() as server:
        assert get(server, "catalogues").json() == store.list()
        for path, parameters, (verb, *arguments) in asked:
            printed = json.loads(cli(verb, "served", *arguments, "--format", "json").stdout)
            assert get(server, f"catalogues/served{path}", **parameters).json() == printed != []
        store.mine("served", [["tea"]] * 7, replace=True)
        assert get(server, "catalogues/served/query", item="tea").json()["count"]["low"] == 7
        store.add("served", [["tea"]])
        assert get(server, "catalogues/served/query", item="tea").json()["count"]["low"] == 8
        store.drop("served")
        assert "no catalogue" in get(server, "catalogues/served/query", 404, item="tea").json()["error"]


def test_a_count_is_that_of_the_rows_under_any_name(server):
    count = get(server, f"catalogues/{quote(ODD_NAME, safe='')}/query", item=["tea", "milk"]).json()["count"]
    assert count["low"] == count["high"] == sum({"tea", "milk"} <= row for row in shop_rows())


def test_the_description_is_served_and_covers_every_route(server, sources):
    assert get(server, "openapi.json").json() == describe()
    assert len(describe()["paths"]) == 1 + len(json_api._ANSWERS)
    methods = {
        method for rule in json_api.create_app(sources, list, "").url_map.iter_rules() for method in rule.methods
    }
    assert methods == {"GET", "HEAD", "OPTIONS"}


def test_a_list_that_may_be_incomplete_says_so_in_a_header(server):
    reply = get(server, "catalogues/shop/rules", all=1, min_support=0.001, limit=5)
    assert "incomplete" in " ".join(json.loads(reply.headers[NOTES_HEADER]))


@pytest.mark.parametrize(
    ("path", "parameters", "status", "says"),
    [
        ("shop/query", {}, 400, "empty"),
        ("shop/query", {"item": "cofee"}, 404, 'Did you mean "coffee"'),
        ("shop/query", {"items": "tea"}, 400, 'Did you mean "item"'),
        ("shop/query", {"where": "tea and"}, 400, "formula"),
        ("shop/query", {"where": ["tea", "jam"]}, 400, "takes one value"),
        ("shop/query", {"item": "tea", "families": "some"}, 400, "`families` must be"),
        ("shop/query", {"item": "tea", "joint": "maybe"}, 400, "true or false"),
        ("shop/query", {"item": "tea", "time_limit": -1}, 400, "`time_limit` must be"),
        ("shop/query", {"item": "tea", "time_limit": "nan"}, 400, "`time_limit` must be"),
        ("shop/query", {"item": "tea", "time_limit": 11}, 413, "the limit is 10"),
        ("shop/query", {"item": ["tea"] * (MAX_ITEMS + 1)}, 413, f"the limit is {MAX_ITEMS}"),
        ("shop/query", {"item": "tea", "segment": "x"}, 404, "no segments"),
        ("shop/patterns", {"limit": 10**6}, 413, "at most"),
        ("shop/patterns", {"limit": 0}, 400, "`limit` must be"),
        ("shop/rules", {"sort": "size"}, 400, "evidence"),
        ("shop/patterns", {"chance": "luck"}, 400, "`chance` must be"),
        ("shop/drivers", {}, 400, "`target` is missing"),
        ("shop", {"family": 9}, 404, "no family 9"),
    ],
)
def test_a_bad_request_gets_its_status_and_the_cause(server, path, parameters, status, says):
    assert says in get(server, f"catalogues/{path}", status, **parameters).json()["error"]


def test_other_paths_and_other_host_names_are_refused(server):
    assert "openapi.json" in get(server, "cypher", 404).json()["error"]
    get(server, "catalogues", 400, headers={"Host": "shop.example"})


def test_an_address_that_is_not_loopback_needs_a_token(sources, monkeypatch):
    monkeypatch.delenv(json_api.TOKEN, raising=False)
    monkeypatch.setattr(json_api, "Server", lambda app, **_: app.test_client())
    for host in ("0.0.0.0", "", "::", "shop.example"):
        with pytest.raises(jtgraph.OptionError, match=json_api.TOKEN):
            json_api.serve(sources, list, host=host, port=0)
    monkeypatch.setenv(json_api.TOKEN, "sésame")
    client = json_api.serve(sources, list, host="0.0.0.0", port=0)
    assert client.get("/api/v1/catalogues").status_code == 401


def test_with_a_token_every_request_must_bear_it(sources, monkeypatch):
    monkeypatch.setenv(json_api.TOKEN, "open sesame")
    with json_api.serve(sources, list, host="127.0.0.1", port=0) as server:
        for path in ("catalogues", "openapi.json", "catalogues/shop"):
            for wrong in ({}, {"Authorization": "Bearer open"}, {"Authorization": "Basic open sesame"}):
                assert get(server, path, 401, wrong).headers["WWW-Authenticate"] == "Bearer"
            get(server, path, 200, {"Authorization": "Bearer open sesame", "Host": "shop.example"})


def test_slow_requests_do_not_hold_up_an_answer_from_the_counts(sources, monkeypatch):
    entered, released = threading.Barrier(3), threading.Event()

    def slow(source, **_):
        entered.wait(60)
        released.wait(60)
        return []

    monkeypatch.setitem(json_api._ANSWERS, "rules", slow)
    monkeypatch.setattr(json_api, "_SLOW_AT_ONCE", 2)
    with json_api.serve(sources, list, host="127.0.0.1", port=0) as server, ThreadPoolExecutor(2) as pool:
        waiting = [pool.submit(get, server, "catalogues/shop/rules") for _ in range(2)]
        entered.wait(60)
        try:
            assert get(server, "catalogues/shop/query", item=["tea", "milk"]).json()["exact"]
            assert get(server, "catalogues/shop/patterns", 503).headers["Retry-After"] == "1"
        finally:
            released.set()
        assert [reply.result().json() for reply in waiting] == [[], []]
