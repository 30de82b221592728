"""The explorer's overview, its comparison and the report, in Chromium."""

import csv
import re
from collections import Counter

import pytest
from playwright.sync_api import expect

import jtgraph
from jtgraph.views.text import printable
from jtgraph.web.app import Explorer
from tests.support.browser import OVERLAPS, choose, listed, settled, watched_page
from tests.support.shared import shared
from tests.support.showcases import awkward, chain, mushroom_rows, mushrooms, segmented_shop, shop, shop_rows

pytestmark = pytest.mark.slow
expect.set_options(timeout=20_000)

PHONE = {"width": 390, "height": 844}
SMALLEST_NAME = """(names) => Math.min(...names.map(
  (name) => parseFloat(getComputedStyle(name).fontSize) * name.getScreenCTM().a))"""


@pytest.fixture(scope="module")
def origin():
    no_tea = jtgraph.mine([row - {"tea"} for row in shop_rows()], name="no tea", families=1, counts=500)
    catalogues = [shop(), segmented_shop(), no_tea, chain(300)]
    with Explorer({catalogue.name: catalogue._source for catalogue in catalogues}, "shop") as explorer:
        yield explorer.url.split("?")[0]


@pytest.fixture
def page(browser, origin):
    with watched_page(browser, origin) as opened:
        opened.goto(origin)
        yield settled(opened)


def items(page, mark=""):
    return sorted(settled(page).locator(f"#map .item{mark}").evaluate_all("all => all.map((g) => g.dataset.item)"))


def holding(*present, without=()):
    return sum(row.issuperset(present) and row.isdisjoint(without) for row in shop_rows())


def test_it_opens_on_the_map_and_a_click_opens_a_theme_or_an_item(page):
    assert items(page) == list(shop().items)
    expect(page.locator("#canvas")).to_be_hidden()
    page.locator(".theme", has_text="tortillas").locator(".name").first.click()
    assert items(page) == ["avocados", "black beans", "lime", "tortillas"]
    assert all({*found} & {*items(page)} for found in listed(page))
    page.locator('[data-item="lime"] .dot').click()
    expect(page.locator("#item")).to_contain_text(f"In {holding('lime')} rows")
    expect(page.locator("#item tr", has_text="avocados")).to_contain_text(str(holding("lime", "avocados")))
    page.get_by_role("button", name="All themes").click()
    assert items(page) == list(shop().items)


def test_findings_sort_and_filter_and_light_the_map_and_the_tree(page):
    assert listed(page) == [list(pattern.items) for pattern in shop().patterns(limit=12)]
    page.select_option("#sort", "count")
    counts = [holding(*found) for found in listed(page)]
    assert counts == sorted(counts, reverse=True)
    page.get_by_role("button", name="Keep apart").click()
    assert ["coffee", "tea"] in listed(page)
    page.get_by_role("button", name="Rules").click()
    page.fill("#filter", "parm")
    assert all("parmesan" in found for found in listed(page))
    *before, after = first = listed(page)[0]
    button = page.locator("[data-light]").first
    expect(button).to_contain_text(f"{holding(*before, after)} of {holding(*before)} rows")
    button.click()
    assert items(page, ".lit") == sorted(first)
    expect(button).to_be_focused()
    page.get_by_role("button", name="Junction tree").click()
    lit = settled(page).locator(".clique.lit").evaluate_all("all => all.flatMap((g) => JSON.parse(g.dataset.items))")
    assert set(first) <= set(lit)
    expect(button).to_have_attribute("aria-pressed", "true")


def test_an_address_of_the_first_release_opens_the_tree(page, origin):
    for query in ("item=tea&at=300_200_0.900", "has=tea", "clique=coffee&clique=tea"):
        page.goto(f"{origin}?catalogue=shop&{query}")
        expect(settled(page).locator(".clique:is(.found, .lit, .chosen)").first).to_contain_text("tea")
        expect(page.locator("#canvas")).to_be_visible()
        expect(page.locator("#map")).to_be_hidden()


def test_marks_move_the_other_items(page):
    page.locator('[data-item="pasta"] .dot').click()
    page.get_by_role("button", name="Present", exact=True).click()
    choose(page, "#ask", "not tomat")
    assert (items(page, ".present"), items(page, ".absent")) == (["pasta"], ["tomatoes"])
    rows = holding("pasta", without=["tomatoes"])
    expect(page.locator(".result b")).to_have_text(f"{rows} rows")
    share = holding("pasta", "parmesan", without=["tomatoes"]) / rows
    line = page.locator(".moves tr", has_text="parmesan")
    expect(line.locator(".exact")).to_have_text(f"= {100 * share:.3g}%")
    expect(line).to_contain_text(f"×{share * 2000 / holding('parmesan'):.1f}")
    assert "parmesan" in items(page, ".up")
    page.get_by_role("button", name="Now").click()
    shares = [
        float(text[2:].partition("%")[0]) for text in settled(page).locator(".moves td:nth-child(3)").all_inner_texts()
    ]
    assert shares == sorted(shares, reverse=True)
    page.select_option("#catalogue", "chain")
    choose(page, "#ask", "c150")
    expect(page.locator(".moves tr", has_text="c151")).to_contain_text("= ")
    expect(page.locator(".moves tr", has_text="c152")).to_contain_text("≈ ")


def test_the_keyboard_alone_walks_the_map(page):
    page.focus("#search")
    page.keyboard.press("Tab")
    first = page.locator(":focus").get_attribute("data-theme")
    page.keyboard.press("PageDown")
    assert page.locator(":focus").get_attribute("data-theme") not in (first, None)
    page.keyboard.press("Enter")
    assert len(items(page)) < len(shop().items)
    page.keyboard.press("ArrowDown")
    page.keyboard.press("Enter")
    expect(settled(page).locator(".item.chosen")).to_be_focused()
    for _ in range(2):
        page.keyboard.press("Escape")
        settled(page)
    assert items(page) == list(shop().items)


def test_a_wide_catalogue_shows_its_themes_by_pages_and_finds_any_item(page):
    page.select_option("#catalogue", "chain")
    first = items(page)
    assert len(first) <= 150
    page.get_by_role("button", name="Next").click()
    assert not set(items(page)) & set(first)
    hidden = next(item for item in chain(300).items if item not in first + items(page))
    choose(page, "#search", hidden)
    assert items(page, ".chosen") == [hidden]
    assert page.evaluate(OVERLAPS) == []


def test_two_segments_or_catalogues_stand_side_by_side(page):
    page.select_option("#catalogue", "parts")
    settled(page).get_by_role("button", name="Compare").click()
    expect(page.locator("legend bdi")).to_have_text(["no pasta", "with pasta"])
    line = page.locator("#changed-items tr", has_text="parmesan")
    counts = holding("parmesan", without=["pasta"]), holding("parmesan", "pasta")
    expect(line.locator("small")).to_have_text([str(count) for count in counts])
    page.select_option("[name=other]", "no tea")
    settled(page).select_option("[name=catalogue]", "shop")
    expect(page.locator("legend bdi")).to_have_text(["shop", "no tea"])
    expect(page.locator("#changed-items tbody th")).to_have_text(["tea"])


@pytest.mark.parametrize("data", ["groceries.csv", "paleo.csv"])
def test_the_map_fits_a_laptop_and_a_phone(browser, data):
    catalogue = jtgraph.mine(shared(f"data/{data}"), counts=0)
    with catalogue.explore(browser=False) as explorer, watched_page(browser, explorer.url.split("?")[0]) as page:
        page.goto(explorer.url)
        assert items(page) == list(catalogue.items)
        expect(page).to_have_title(f"{data.removesuffix('.csv')} · jtgraph")
        assert page.locator("#map").evaluate("(map) => map.scrollHeight <= map.clientHeight")
        assert page.locator(".theme .name").evaluate_all(SMALLEST_NAME) >= 12
        assert page.evaluate(OVERLAPS) == []
        page.set_viewport_size(PHONE)
        expect(page.locator("#map > svg")).to_have_attribute("viewBox", re.compile("^-1 -1 368 "))
        assert page.locator(".theme .name").evaluate_all(SMALLEST_NAME) >= 12
        assert page.evaluate(OVERLAPS) == []
        assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]


def test_columns_are_drawn_with_their_values_and_a_clique_is_a_cross_table(browser):
    with mushrooms().explore(browser=False) as explorer, watched_page(browser, explorer.url.split("?")[0]) as page:
        page.goto(explorer.url)
        assert items(page) == sorted(mushroom_rows()[0])
        choose(page, "#search", "odor=f")
        both = sum((row["odor"], row["type"]) == ("n", "e") for row in mushroom_rows())
        expect(page.locator("#item .links tr", has_text="odor=n and type=e")).to_contain_text(f"{both:,}")
        page.get_by_label("Mark odor=f").get_by_text("Present").click()
        expect(page.locator('[data-item="type"] .note')).to_have_text("p: 100%")
        assert page.evaluate(OVERLAPS) == []
        page.get_by_role("button", name="Junction tree").click()
        settled(page).locator(".clique", has=page.locator(".head", has_text=re.compile("^type$"))).click()
        across, *down = settled(page).locator(".cross thead :is([colspan], .down) bdi").all_inner_texts()
        headings = page.locator(".cross thead [scope=col]:not(.down)").all_inner_texts()
        shown = Counter()
        for line in page.locator(".cross tbody tr").all():
            for heading, count in zip(headings, line.locator("span").all_inner_texts(), strict=True):
                shown[heading, *line.locator("th").all_inner_texts()] = int(count.replace(",", ""))
        assert +shown == Counter(tuple(row[column] for column in (across, *down)) for row in mushroom_rows())


def test_names_stay_text_on_the_map_and_among_the_findings(browser):
    with awkward().explore(browser=False) as explorer, watched_page(browser, explorer.url.split("?")[0]) as page:
        page.goto(explorer.url)
        assert items(page) == sorted(map(printable, awkward().items))
        for text in ("onerror", "[31m", '"hi"'):
            page.fill("#filter", text)
            first = listed(page)[0]
            page.locator("[data-light]").first.click()
            assert items(page, ".lit") == sorted(first)
        assert page.evaluate(OVERLAPS) == []
        assert page.locator("img, b:text-is('tea'), i:text-is('odd')").count() == 0


def test_a_notebook_shows_the_map_and_export_writes_it(browser, tmp_path):
    file = tmp_path / "map.svg"
    shop().export(file, map=True)
    assert file.read_text(encoding="utf-8").strip() == shop()._repr_svg_()
    with watched_page(browser, file.as_uri(), offline=True) as page:
        page.goto(file.as_uri())
        assert sorted(page.locator(".label").all_text_contents()) == list(shop().items)
        assert page.evaluate(OVERLAPS) == []


def report(browser, tmp_path, catalogue, **options):
    file = tmp_path / "report.html"
    catalogue.report(file)
    return file.as_uri(), watched_page(browser, file.as_uri(), offline=True, **options)


def test_the_report_says_what_was_read_and_found_and_prints(browser, tmp_path):
    votes = shared("data/user/house-votes-84.csv")
    with votes.open(newline="") as file:
        rows = list(csv.DictReader(file))
    address, opened = report(browser, tmp_path, jtgraph.mine(votes, by="party", families=1, counts=500))
    with opened as page:
        page.goto(address)
        expect(page.locator("h1")).to_contain_text("house-votes-84")
        expect(page.locator("#reading")).to_contain_text("435 rows and 16 items")
        expect(page.locator("#reading")).to_contain_text("party")
        yes = max(Counter(row["physician"] for row in rows if row["party"] == "republican").items(), key=lambda p: p[1])
        for sentence in page.locator("#patterns li").all():
            names = sentence.locator("b").all_inner_texts()
            count = sum(all(row[item] == yes[0] for item in names) for row in rows)
            assert re.search(f"together in (only )?{count} rows", sentence.inner_text())
        expect(page.locator("#segments .changes tr", has_text="physician").first).to_contain_text(str(yes[1]))
        expect(page.locator("figure:visible .item")).to_have_count(16)
        assert page.locator("#rules tbody tr").count() > 0
        assert not re.search("junction|clique|separator|nats", page.inner_text("body"), re.IGNORECASE)
        assert 2 <= len(re.findall(rb"/Type\s*/Page\b", page.pdf(format="A4"))) <= 6


@pytest.mark.parametrize("catalogue", [awkward, mushrooms])
def test_the_report_fits_a_phone_and_names_stay_text(browser, tmp_path, catalogue):
    address, opened = report(browser, tmp_path, catalogue(), viewport=PHONE)
    with opened as page:
        page.goto(address)
        expect(page.locator("h1")).to_contain_text(catalogue().name)
        assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
        assert page.evaluate(OVERLAPS) == []
        assert page.locator("img, script, b > b, bdi > *, i").count() == 0
        assert page.locator("#column-links").count() == (catalogue is mushrooms)


def test_the_most_striking_are_chosen_among_all_patterns_and_their_figures_multiply_out(browser, tmp_path):
    rows = [[f"left {i}", f"right {i}"] for i in range(210) for _ in range(60)] + [["awl", "rasp"]] * 21
    address, opened = report(browser, tmp_path, jtgraph.mine(rows, families=1, max_size=2, counts=300))
    with opened as page:
        page.goto(address)
        sentence = page.locator("h3:text('The most striking') ~ ul li").first.inner_text()
    figures = re.search(r"awl and rasp .* 21 rows. ([\d.]+) times the ([\d.]+)", re.sub(r",(?=\d)", "", sentence))
    lift, expected = map(float, figures.groups())
    assert lift * expected == pytest.approx(21, rel=0.05), "two digits are right to a twentieth"


def test_a_finding_shows_its_lift_allowing_for_size_and_the_plain_one(page):
    first, line = shop().patterns()[0], page.locator("[data-light]").first
    expect(line.locator("b")).to_have_text(f"×{first.adjusted.lift:.1f}")
    expect(line.locator(".plain")).to_contain_text(f"×{first.lift:.1f}")
    assert f"{first.lift:.1f}" != f"{first.adjusted.lift:.1f}"


def test_on_a_phone_the_report_opens_on_the_themes_and_breaks_no_name(browser, tmp_path):
    address, opened = report(browser, tmp_path, mushrooms(), viewport=PHONE)
    with opened as page:
        page.goto(address)
        themes = page.locator("figure:visible .theme:not(.loose) > title").all_text_contents()
        assert page.locator("#themes li").all_inner_texts() == [theme.rpartition(":")[0] for theme in themes] != []
        expect(page.locator("#themes li").last).to_be_in_viewport()
        lines = page.locator("td bdi:visible").evaluate_all("all => all.map((name) => name.getClientRects().length)")
        assert set(lines) == {1}
