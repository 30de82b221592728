"""In Chromium: one screen of the explorer shows one revision of one catalogue, and the answer to its question."""

import re
from contextlib import contextmanager
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

import jtgraph
from jtgraph.model.errors import naming_flags
from jtgraph.store import connection
from jtgraph.web.app import Explorer
from tests.store.wire import Relay
from tests.support.browser import choose, listed, settled, watched_page
from tests.support.showcases import shop_rows

pytestmark = pytest.mark.slow
expect.set_options(timeout=20_000)

BREAKFASTS = [["bread", "butter"]] * 30 + [["bread"]] * 5 + [["yogurt", "honey"]] * 20 + [[]] * 45
TOOLS = [["nails", "hammer"]] * 30 + [["bread"]] * 7 + [[]] * 63
FIGURES = "#answer, #found, #map, #item, #caption, #terms"


@pytest.fixture
def catalogues():
    return {"meals": jtgraph.mine(BREAKFASTS, name="meals"), "attic": jtgraph.mine(TOOLS, name="attic")}


@pytest.fixture
def sources(catalogues):
    return {name: catalogue._source for name, catalogue in catalogues.items()}


@contextmanager
def opened(browser, explorer, address=""):
    with watched_page(browser, explorer.url.split("?")[0], allowed="net::ERR_") as page:
        page.goto(f"{explorer.url}&view=map{address}")
        yield settled(page)


@pytest.fixture
def explorer(sources):
    with Explorer(sources, "meals") as running:
        yield running


@pytest.fixture
def page(browser, explorer):
    with opened(browser, explorer, "&has=bread&has=butter") as shown:
        expect(shown.locator(".result b")).to_have_text("30 rows")
        yield shown


def shows_no_figure(page):
    return "".join(page.locator(FIGURES).all_text_contents()) == ""


def test_rows_that_are_added_change_the_answer_together_with_the_findings(page, catalogues):
    catalogues["meals"].add([["bread", "butter"]] * 12)
    page.get_by_role("button", name="Rules").click()
    expect(settled(page).locator("#found")).to_contain_text("42 of 4")
    assert page.inner_text(".result b") == "42 rows"
    assert "112 rows" in page.inner_text("#caption")
    catalogues["meals"].add([["bread", "butter"]])
    page.fill("#ask", "hon")
    expect(page.locator(".result b")).to_have_text("43 rows")


@pytest.mark.parametrize(("first", "region", "other"), [("view", "#map", "#found"), ("findings", "#found", "#map")])
def test_nothing_of_one_catalogue_stands_under_the_name_of_another(page, first, region, other):
    held = {}
    page.route(re.compile(r"/(view|findings)\?"), lambda route: held.update({urlsplit(route.request.url).path: route}))
    page.select_option("#catalogue", "attic")
    while len(held) < 2:
        page.wait_for_timeout(10)
    assert shows_no_figure(page)
    held.pop(f"/{first}").continue_()
    expect(page.locator(region)).to_contain_text("hammer")
    expect(page.locator(region)).to_be_visible()
    assert page.text_content(other) == ""
    page.route(re.compile(r"/(view|findings)\?"), lambda route: route.continue_())
    held.popitem()[1].continue_()
    assert listed(page) == [["hammer", "nails"]]


def test_when_the_explorer_stops_no_answer_stays_and_when_it_is_back_the_page_recovers(page, explorer, sources):
    explorer.close()
    page.get_by_label("Remove butter").click()
    expect(page.locator("#problem")).to_contain_text("does not answer")
    assert shows_no_figure(page)
    with Explorer(sources, "meals", port=urlsplit(explorer.url).port):
        page.get_by_role("button", name="Try again").click()
        expect(settled(page).locator(".result b")).to_have_text("35 rows")
        expect(page.locator("#problem")).to_be_hidden()


def test_after_a_failed_request_the_map_and_the_rules_are_of_one_catalogue(page):
    page.route("**/view?*", lambda route: route.abort(), times=1)
    page.select_option("#catalogue", "attic")
    expect(page.locator("#problem")).to_be_visible()
    page.locator(".tabs [value=rules]").dispatch_event("click")
    assert {item for rule in listed(page) for item in rule} == {"hammer", "nails"}
    expect(page.locator("#map")).to_contain_text("hammer")
    expect(page.locator("#map")).not_to_contain_text("butter")
    expect(page.locator("#problem")).to_be_hidden()


def test_no_other_rows_answer_for_a_catalogue_or_segment_that_is_gone(page, explorer, sources):
    sources["renamed"] = sources.pop("meals")
    page.get_by_label("Remove butter").click()
    expect(page.locator("#problem")).to_contain_text('no catalogue "meals"')
    assert shows_no_figure(page)
    origin = explorer.url.split("?")[0]
    for address, says in (("catalogue=attic&segment=top", 'no segment "top"'), ("catalogue=atic", 'mean "attic"')):
        page.goto(f"{origin}?{address}&view=map&has=bread")
        expect(page.locator("#problem")).to_contain_text(says)
        assert shows_no_figure(page)
    page.select_option("#catalogue", "attic")
    assert listed(page) == [["hammer", "nails"]]
    page.goto(f"{origin}?catalogue=attic&view=compare&other=meals")
    expect(page.locator("#problem")).to_contain_text('no catalogue "meals"')
    expect(page.locator(".changes")).to_have_count(0)


def test_the_whole_question_stands_with_its_answer_though_the_formula_is_folded_away(page):
    page.get_by_label("Remove butter").click()
    page.get_by_text("Formula and condition").click()
    page.fill("#where", "not butter")
    page.press("#where", "Enter")
    page.get_by_text("Formula and condition").click()
    expect(settled(page).locator(".question")).to_have_text("Rows with bread and not butter")
    expect(page.locator(".result b")).to_have_text("5 rows")
    page.get_by_label("Remove the formula").click()
    expect(page.locator(".result b")).to_have_text("35 rows")
    expect(page.locator("#where")).to_have_value("")


def test_the_list_names_its_filter_and_choosing_an_item_ends_it(page):
    page.fill("#filter", "butt")
    expect(page.locator("#found")).to_contain_text('1 pattern matching "butt"')
    choose(page, "#search", "honey")
    assert listed(page) == [["honey", "yogurt"]]
    expect(page.locator("#filter")).to_have_value("")
    page.fill("#filter", "xyz")
    expect(page.locator("#found")).to_contain_text('No item\'s name has "xyz"')


def test_a_misspelt_name_is_offered_in_the_main_field(page):
    page.fill("#ask", "not yoghurt")
    page.get_by_role("option", name="not yogurt").click()
    expect(page.locator(".question")).to_contain_text("and not yogurt")


def test_no_message_names_a_flag_or_a_keyword(browser):
    bare = jtgraph.mine(shop_rows()[:300], name="bare", families=1, counts=0)
    with naming_flags(), bare.explore(browser=False) as explorer, opened(browser, explorer) as page:
        expect(page.locator("#found")).to_contain_text("keeps no counts")
        page.get_by_text("Formula and condition").click()
        page.fill("#where", "tea given milk")
        page.press("#where", "Enter")
        expect(page.locator("#answer")).to_contain_text("goes in the field “Given”")
        assert not re.search(r"--\w|`|\w='", settled(page).inner_text("body"))


def test_neo4j_goes_away_and_comes_back_under_an_open_page(browser, store, neo4j_server, monkeypatch):
    monkeypatch.setattr(connection, "FAILOVER", 0)
    monkeypatch.setattr(connection, "_BRIEF", 0)
    store.mine("meals", BREAKFASTS, families=1)
    with (
        Relay(neo4j_server.uri) as relay,
        jtgraph.connect(relay.uri) as distant,
        distant.explore("meals", browser=False) as explorer,
        opened(browser, explorer, "&has=bread&has=butter") as page,
    ):
        expect(page.locator(".result b")).to_have_text("30 rows")
        relay.down_for = 10**6
        relay.cut_lines()
        page.get_by_label("Remove butter").click()
        expect(page.locator("#problem")).to_contain_text("does not answer")
        assert shows_no_figure(page)
        store.add("meals", [["bread"]] * 4)
        relay.down_for = 0
        expect(page.locator(".result b")).to_have_text("39 rows")
        expect(page.locator("#problem")).to_be_hidden()
        assert ["bread", "butter"] in listed(page)
