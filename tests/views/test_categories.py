"""In Chromium: the explorer, the exported page and the report on a table of categories."""

import json
import re
import subprocess

import pytest
from playwright.sync_api import expect

import jtgraph
from jtgraph.web.app import Explorer
from tests.support.browser import OVERLAPS, choose, listed, program, settled, watched_page
from tests.support.shared import ROOT
from tests.support.showcases import mushroom_rows, mushrooms

pytestmark = pytest.mark.slow
expect.set_options(timeout=20_000)

SURVEY = ROOT / "examples" / "survey.csv"
PETS = "region,dog,home\n" + "north,yes,house\n" * 40 + "north,no,flat\n" * 40 + "north,,house\n" * 9
PETS += "south,no,house\n" * 11


@pytest.fixture(scope="module")
def origin(tmp_path_factory):
    plain = jtgraph.mine(SURVEY, name="plain", families=1, counts=300, segments=2)
    grown = jtgraph.mine([["tea", "jam"], []] * 20, name="grown", by=["old"] * 40)
    grown.add([["tea", "jam"], []] * 10, by=["new"] * 20)
    pets = tmp_path_factory.mktemp("pets") / "pets.csv"
    pets.write_text(PETS)
    unknown = jtgraph.mine(jtgraph.read(pets, missing="unknown"), name="unknown")
    sources = {catalogue.name: catalogue._source for catalogue in (mushrooms(), plain, grown, unknown)}
    with Explorer(sources, "mushrooms") as explorer:
        yield explorer.url.split("?")[0]


@pytest.fixture(scope="module")
def visit(browser, origin):
    with watched_page(browser, origin) as page:

        def go(address=""):
            page.goto(f"{origin}?view=map&{address}" if "view=" not in address else f"{origin}?{address}")
            return settled(page)

        yield go


def rows_with(*present, without=()):
    rows = ({f"{column}={value}" for column, value in row.items()} for row in mushroom_rows())
    return sum(row.issuperset(present) and row.isdisjoint(without) for row in rows)


def note(page, column):
    return settled(page).text_content(f'#map [data-item="{column}"] .note')


def test_a_finding_lights_the_values_that_it_names(visit):
    page = visit("item=odor%3Df")
    items = listed(page)[0]
    page.locator("[data-light]").first.click()
    assert settled(page).locator("#map .item.lit").count() == len(items)
    for column, _, value in (item.partition("=") for item in items):
        assert note(page, column) == f"is {value}"


@pytest.mark.parametrize("chosen", ["item=type%3Dp", "filter=type%3Dp", "item=odor"])
def test_the_list_for_a_value_or_a_column_is_that_of_the_command(visit, chosen):
    name = chosen.partition("=")[2].replace("%3D", "=")
    page, patterns = visit(f"{chosen}&findings=1000"), mushrooms().patterns(name)
    assert listed(page) == [list(pattern.items) for pattern in patterns] != []
    assert all(any(item == name or item.startswith(f"{name}=") for item in found) for found in listed(page))


def test_marking_a_value_rules_out_the_others_and_a_second_takes_its_place(visit):
    page = visit("item=odor&has=odor%3Df&not=stalk_shape%3Dt")
    assert (note(page, "odor"), note(page, "stalk_shape")) == ("is f", "not t")
    expect(page.locator('[data-item="stalk_shape"]')).to_have_class(re.compile("narrowed"))
    assert page.evaluate(OVERLAPS) == []
    expect(page.locator(".values").get_by_text("ruled out")).to_have_count(
        len({r["odor"] for r in mushroom_rows()}) - 1
    )
    page.get_by_label("Mark odor=n").get_by_text("Switch").click()
    expect(page.locator(".result b")).to_have_text(f"{rows_with('odor=n', without=['stalk_shape=t']):,} rows")
    choose(page, "#ask", "odor=a")
    expect(page.locator(".question")).to_have_text("Rows with odor=a and not stalk_shape=t")
    page = visit("has=odor%3Df&has=odor%3Dn")
    expect(page.locator("#answer")).to_contain_text("A row has only one value of odor")


def test_without_variables_a_value_rules_out_its_rivals_on_the_map(visit):
    page = visit("catalogue=plain&has=distance%3Dlong")
    ruled_out = page.locator("#map .ruled-out").evaluate_all("all => all.map((item) => item.dataset.item)")
    assert sorted(ruled_out) == ["distance=medium", "distance=short"]


def test_a_share_says_how_many_rows_it_rests_on_and_warns_if_there_may_be_none(visit):
    page = visit("has=odor%3Df")
    expect(page.locator(".basis")).to_contain_text(f"these {rows_with('odor=f'):,} rows")
    assert rows_with("population=y", "cap_color=e", without=["stalk_shape=t"]) == 0
    page = visit("has=population%3Dy&has=cap_color%3De&not=stalk_shape%3Dt&moves=200")
    expect(page.locator("#answer .problem").first).to_contain_text("no row fits")
    expect(page.locator(".moves .exact")).to_have_count(0)
    expect(page.locator(".moves td small", has_text=re.compile("% to .*%")).first).to_be_visible()
    page = visit("has=type%3Dp&given=odor%3Dn")
    expect(page.locator(".basis")).to_contain_text(f"{rows_with('odor=n'):,} rows")


def test_where_blanks_are_unknown_an_answer_has_bounds_and_the_share_of_those_who_answered(visit):
    page = visit("catalogue=unknown&has=dog&item=dog")
    expect(page.locator(".result b")).to_have_text("40 to 49 rows")
    expect(page.locator(".answered")).to_contain_text(f"{100 * 40 / 91:.3g}% of the 91 rows that answered")
    expect(page.locator(".values tr", has_text="blank")).to_contain_text("9")


def test_choosing_a_column_shows_its_drivers_as_bars_with_intervals(visit):
    page = visit("catalogue=plain&item=transport%3Ddrive")
    effect = jtgraph.mine(SURVEY, families=1, counts=300).drivers("transport=drive")[0].values[0]
    line = page.locator("#drivers .effects tr").first
    expect(line).to_contain_text(f"{100 * effect.effect:+.1f} {100 * effect.low:+.1f} to {100 * effect.high:+.1f}")
    bar, interval = (line.locator(shape).bounding_box() for shape in ("rect", "line:nth-of-type(2)"))
    assert interval["x"] < bar["x"] + bar["width"] < interval["x"] + interval["width"]
    assert interval["width"] / bar["width"] == pytest.approx((effect.high - effect.low) / effect.effect, abs=0.03)
    expect(visit("item=type").locator("#drivers caption b").first).to_have_text("odor")


def test_compare_warns_of_learnt_segments_and_a_segment_from_add_says_that_it_has_no_tree(visit):
    expect(visit("catalogue=plain&view=compare").locator("#comparison")).to_contain_text("made to differ")
    expect(visit("catalogue=grown&view=compare").locator("#comparison")).not_to_contain_text("made to differ")
    for view in ("map", "tree"):
        expect(visit(f"catalogue=grown&segment=new&view={view}").locator("#caption")).to_contain_text("has no tree")
    expect(visit("catalogue=grown&segment=old").locator("#caption")).not_to_contain_text("has no tree")


def test_the_exported_page_finds_a_value_in_the_cliques_of_its_column(browser, tmp_path):
    file = tmp_path / "tree.html"
    mushrooms().export(file)
    with watched_page(browser, file.as_uri(), offline=True) as page:
        page.goto(file.as_uri())
        page.fill("#search", "odor=n")
        found = page.locator(".clique.found").evaluate_all("all => all.map((clique) => clique.dataset.items)")
        holding = {clique.items for clique in mushrooms().families[0].tree.cliques if "odor" in clique.items}
        assert {tuple(json.loads(items)) for items in found} == holding != set()


def test_the_report_of_a_segment_says_how_the_data_was_read_and_explains_a_column(browser, tmp_path, cli):
    data, file = tmp_path / "pets.csv", tmp_path / "pets.html"
    data.write_text(PETS)
    jtgraph.mine(data, by="region").dump(tmp_path / "pets.json")
    cli("report", tmp_path / "pets.json", file, "--segment", "north", "--drivers", "dog")
    with watched_page(browser, file.as_uri(), offline=True) as page:
        page.goto(file.as_uri())
        for words in (
            "100 rows",
            "is a table",
            '9 blank cells, in "dog"',
            "counted as “no”",
            'only 89 of those rows: those whose "region"',
        ):
            expect(page.locator("#reading")).to_contain_text(words)
        expect(page.locator(".drivers tr").first).to_contain_text(f"+{100 * 40 / 49:.1f}")
        assert not re.search(r"\bgroups?\b", page.inner_text("body"))


def test_in_print_no_word_is_broken_and_no_page_holds_only_the_footer(browser, tmp_path):
    file = tmp_path / "report.html"
    mushrooms().report(file, drivers="type")
    with watched_page(browser, file.as_uri(), offline=True) as page:
        page.goto(file.as_uri())
        page.emulate_media(media="print")
        words = set(re.findall(r"[a-z_]+", page.inner_text("body").lower() + page.text_content("figure.paper")))
        page.pdf(path=tmp_path / "report.pdf", format="A4")
    printed = subprocess.run([program("pdftotext"), tmp_path / "report.pdf", "-"], capture_output=True, check=True)
    text = printed.stdout.decode()
    assert all(len(sheet.split()) > 30 for sheet in text.split("\f")[:-1])
    assert set(re.findall(r"[a-z_]*_[a-z_]*", text.lower())) <= words
