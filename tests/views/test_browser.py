"""The junction tree in the explorer and in the self-contained page, in Chromium."""

import json
import math

import pytest
from playwright.sync_api import expect

import jtgraph
from jtgraph.views.text import printable
from jtgraph.web.app import Explorer
from tests.support.browser import OVERLAPS, choose, settled, watched_page
from tests.support.shared import shared
from tests.support.showcases import awkward, hub, named, segmented_shop, shop, shop_rows
from tests.support.snapshots import full_snapshot

pytestmark = pytest.mark.slow
expect.set_options(timeout=20_000)


CUT_AT_AN_EDGE = """(boxes) => boxes.map((box) => box.querySelector("rect").getBoundingClientRect())
  .filter(({ left, right }) => left < 0 || right > innerWidth).length"""


@pytest.fixture(scope="module")
def origin():
    catalogues = [shop(), segmented_shop(), hub(300), named("refined", full_snapshot())]
    with Explorer({catalogue.name: catalogue._source for catalogue in catalogues}, "shop") as explorer:
        yield explorer.url.split("?")[0]


@pytest.fixture
def page(browser, origin):
    with watched_page(browser, origin) as opened:
        opened.goto(f"{origin}?view=tree")
        yield settled(opened)


def cliques(page, mark=""):
    found = settled(page).locator(f".clique{mark}").evaluate_all("all => all.map((clique) => clique.dataset.items)")
    return {tuple(json.loads(items)) for items in found}


def tree(rank=1, level=99):
    return {clique.items for clique in shop().families[rank - 1].after(level).tree.cliques}


def transform(page):
    return page.get_attribute("#canvas svg > g", "transform")


def test_search_finds_an_item_and_a_click_shows_the_counts(page):
    page.keyboard.press("/")
    page.keyboard.type("tort")
    page.get_by_role("option", name="tortillas").click()
    assert cliques(page, ".found") == {clique for clique in tree() if "tortillas" in clique}
    expect(page.locator("#item")).to_contain_text(f"In {shop().items['tortillas']} rows")
    page.locator(".clique.found", has_text="lime").click()
    items = {"avocados", "lime", "tortillas"}
    independent = 2000 * math.prod(shop().items[item] / 2000 for item in items)
    first = page.locator("#clique .cells tbody tr").first.locator("td")
    expect(first.nth(1).locator("b")).to_have_text(str(sum(items <= row for row in shop_rows())))
    expect(first.nth(2)).to_have_text(f"{independent:.1f}")
    expect(page.locator(".clique.chosen .foot")).to_have_text(f"all 3 in {sum(items <= r for r in shop_rows())} rows")
    pair = [row for row in shop_rows() if {"avocados", "lime"} <= row]
    line = page.locator("#clique .cells tr", has_text="without tortillas")
    expect(line.locator("td").nth(1)).to_have_text(f"{sum('tortillas' not in row for row in pair)}{len(pair)} in all")


def test_the_weaker_links_can_be_listed_and_one_score_is_not_plotted(page):
    expect(page.locator("#links .links tbody tr")).to_have_count(8)
    page.get_by_role("button", name="weaker links").click()
    expect(page.locator("#links .links tbody tr")).to_have_count(min(32, len(shop().families[0].links)))
    page.select_option("#catalogue", "hub")
    expect(page.locator("#scores")).to_contain_text("301 items")
    expect(page.locator(".plot")).to_have_count(0)


def test_the_slider_and_the_choices_change_the_tree(page):
    assert cliques(page) == tree()
    page.locator("#round").fill("1")
    assert cliques(page) == tree(level=1)
    page.press("#round", "ArrowRight")
    assert cliques(page) == tree(level=2)
    page.select_option("#family", "2")
    assert cliques(page) == tree(2)
    expect(page.locator(".plot .point")).to_have_count(len(shop().families))
    page.locator(".plot .point").first.click()
    assert cliques(page) == tree()


def test_a_query_lights_the_minimal_subtree_and_draws_the_bounds(page):
    for text in ("lim", "parme", "not basil", "not nappies"):
        choose(page, "#ask", text)
    answer = shop().query("lime", "parmesan", without=["basil", "nappies"], explain=True)
    expect(page.locator(".result b")).to_have_text(f"{answer.count.low} to {answer.count.high} rows")
    expect(page.locator("#answer")).to_contain_text(f"Estimate: {answer.count.estimate:.1f}")
    bars = [f"{step.running_low} to {step.running_high}" for step in answer.explanation.steps]
    assert page.locator(".bounds td:last-child").all_inner_texts() == bars
    minimal = shop().families[0].tree.minimal_subtree(answer.items)
    assert cliques(page, ".lit") == {clique.items for clique in minimal.cliques}
    for item in ("lime", "parmesan", "nappies"):
        page.get_by_label(f"Remove {item}").click()
    expect(page.locator(".result b")).to_have_text(f"{2000 - shop().items['basil']:,} rows")
    page.get_by_text("Formula and condition").click()
    page.fill("#given", "basil")
    page.press("#given", "Enter")
    expect(page.locator(".result b")).to_have_text("0%")


def test_the_address_keeps_the_view(page):
    page.locator("#round").fill("2")
    choose(page, "#ask", "lime")
    page.locator(".clique.lit").first.click()
    settled(page).get_by_label("Zoom in").click()
    scale = float(transform(page).split("scale(")[1][:-1])
    page.wait_for_url(lambda url: f"_{scale:#.3g}" in url)
    before = settled(page).inner_text("main"), cliques(page, ".chosen")
    page.reload()
    assert (settled(page).inner_text("main"), cliques(page, ".chosen")) == before
    assert transform(page).endswith(f"scale({scale:.3g})")
    page.go_back()
    expect(page.locator(".chosen")).to_have_count(0)
    expect(page.locator("#round")).to_have_value("2")


def test_the_keyboard_alone_walks_pans_and_zooms_the_tree(page):
    page.focus("#canvas")
    seen = {transform(page)}
    for key in ("ArrowLeft", "+"):
        page.keyboard.press(key)
        seen.add(transform(page))
    assert len(seen) == 3
    page.keyboard.press("Tab")
    root = page.locator(":focus").get_attribute("data-items")
    page.keyboard.press("ArrowRight")
    page.keyboard.press("Enter")
    expect(page.locator(".clique.chosen")).to_be_focused()
    assert page.locator(":focus").get_attribute("data-items") != root
    expect(page.locator("#clique .cells")).to_be_visible()


def test_dragging_pans_without_picking_and_the_wheel_zooms(page):
    clique = page.locator(".clique").first
    before = clique.bounding_box()
    page.mouse.move(before["x"] + 10, before["y"] + 10)
    page.mouse.down()
    page.mouse.move(before["x"] + 110, before["y"] + 60, steps=3)
    page.mouse.up()
    assert clique.bounding_box()["x"] == pytest.approx(before["x"] + 100, abs=2)
    assert cliques(page, ".chosen") == set()
    drawn = transform(page)
    page.mouse.wheel(0, -100)
    expect(page.locator("#canvas > svg > g")).not_to_have_attribute("transform", drawn)
    assert clique.bounding_box()["width"] > before["width"]


def test_a_large_tree_opens_folded_and_unfolds(page):
    page.select_option("#catalogue", "hub")
    first = cliques(page)
    assert len(first) <= 64
    page.locator(".fold").click()
    assert cliques(page) > first
    page.get_by_role("button", name="Fold", exact=True).click()
    assert cliques(page) == first
    choose(page, "#search", "s299")
    expect(page.locator(".clique.found")).to_be_in_viewport()


def test_segments_and_refinement_are_presented(page):
    page.select_option("#catalogue", "parts")
    expect(page.locator("#segments li", has_text="with pasta")).to_contain_text("+ pasta")
    page.select_option("#segment", "with coffee")
    choose(page, "#ask", "tea")
    expect(page.locator(".result b")).to_have_text(f"{sum({'coffee', 'tea'} <= row for row in shop_rows())} rows")
    page.select_option("#catalogue", "refined")
    settled(page).select_option("#family", str(len(full_snapshot().families)))
    expect(page.locator("#round-label")).to_contain_text("refinement")
    expect(page.locator("#links")).to_contain_text("1 taken out")


@pytest.mark.parametrize(("data", "width"), [("groceries.csv", 1366), ("paleo.csv", 375)])
def test_no_labels_overlap_and_the_page_fits_its_width(browser, data, width):
    catalogue = jtgraph.mine(shared(f"data/{data}"), families=1)
    size = {"width": width, "height": 740}
    with (
        catalogue.explore(browser=False) as explorer,
        watched_page(browser, explorer.url.split("?")[0], viewport=size) as page,
    ):
        page.goto(explorer.url + "&limit=500")
        assert len(cliques(page)) == len(catalogue.families[0].tree.cliques)
        assert page.evaluate(OVERLAPS) == []
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        expect(page.locator(".clique.root").first).to_be_in_viewport()
        if width < 600:
            assert page.locator(".clique, .fold").evaluate_all(CUT_AT_AN_EDGE) == 0


def test_names_stay_text_on_the_page(browser):
    with awkward().explore(browser=False) as explorer, watched_page(browser, explorer.url.split("?")[0]) as page:
        page.goto(explorer.url + "&view=tree")
        expect(settled(page)).to_have_title("<i>odd</i> · jtgraph")
        assert page.evaluate(OVERLAPS) == []
        for text, name in (
            ("<b>", "<b>tea</b>"),
            ("onerror", "</script><img"),
            ("[31m", "\x1b[31mred"),
            ("RETURN", "x'})"),
        ):
            choose(page, "#search", text)
            expect(page.locator("#item h3")).to_contain_text(printable(name))
            page.get_by_role("button", name="Present", exact=True).click()
            expect(page.locator("#terms")).to_contain_text(printable(name))
            page.locator(".clique.found").first.dispatch_event("click")
            expect(page.locator("#clique h3")).to_contain_text(printable(name))
        expect(page.locator(".result")).to_contain_text("rows")
        assert page.locator("img, b:text-is('tea'), i:text-is('odd')").count() == 0


def test_the_exported_page_works_by_itself(browser, tmp_path):
    file = tmp_path / "odd.html"
    awkward().export(file)
    with watched_page(browser, file.as_uri(), offline=True) as page:
        page.goto(file.as_uri())
        page.fill("#search", "onerror")
        expect(page.locator(".clique")).to_have_count(len(awkward().families[0].tree.cliques))
        page.locator(".clique.found").first.click()
        expect(page.locator("#clique h3")).to_contain_text("</script><img src=x onerror=alert(1)>")
        assert sum(int(count) for count in page.locator("#clique .cells b").all_inner_texts()) == awkward().rows
        assert page.locator("img").count() == 0


def test_the_exported_page_of_a_large_tree_opens_folded_and_finds_the_exact_name(browser, tmp_path):
    file = tmp_path / "hub.html"
    hub(120).export(file)
    with watched_page(browser, file.as_uri(), offline=True) as page:
        page.goto(file.as_uri())
        folded = page.locator(".clique").count()
        assert folded <= 64
        page.locator(".fold").click()
        expect(page.locator(".clique")).to_have_count(120)
        page.select_option("#drawing", index=0)
        expect(page.locator(".clique")).to_have_count(folded)
        page.fill("#search", "s11")
        expect(page.locator(".clique.found")).to_have_attribute("data-items", '["hub", "s11"]')
        expect(page.locator(".clique.found")).to_be_in_viewport()
