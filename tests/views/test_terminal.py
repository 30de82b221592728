import io
import re
import subprocess
from dataclasses import replace

import pytest
from rich.console import Console

import jtgraph
from jtgraph.model.counts import KeptCounts
from jtgraph.views.mined import mined_view, what_counts_give
from jtgraph.views.patterns import comparison_view
from jtgraph.views.predictions import suggestions_view
from jtgraph.views.show import show_view
from jtgraph.views.text import command_line, printable
from tests.support.browser import program
from tests.support.shared import shared
from tests.support.showcases import awkward, chain, hub, named, segmented_shop, shop, shop_rows, snapshot_of
from tests.support.snapshots import full_snapshot


def printed(view, width=100, encoding="utf-8"):
    file = io.TextIOWrapper(io.BytesIO(), encoding=encoding)
    Console(file=file, width=width, markup=False).print(view, crop=False)
    file.seek(0)
    return file.read()


def shown(catalogue, family=None, level=None, item=None, limit=None, **options):
    return printed(show_view(catalogue._select(family, level, item), limit), **options)


def words_of(line):
    """What a shell makes of a command's arguments."""
    echo = "jtgraph() { printf '%s\\0' \"$@\"; }\n"
    return (
        subprocess.run([program("bash"), "-c", echo + line], capture_output=True, check=True)
        .stdout.decode()
        .split("\0")[:-1]
    )


@pytest.mark.parametrize("width", [80, 200])
def test_groceries_is_a_screenful_and_says_what_it_left_out(width):
    groceries = jtgraph.mine(shared("data/groceries.csv"), families=12)
    text = shown(groceries, width=width)
    cliques = len(groceries.families[0].tree.cliques)
    assert len(text.splitlines()) <= 40
    assert max(map(len, text.splitlines())) <= width
    assert "9,835 rows, 169 items, 12 families" in text
    assert f"{groceries.families[9].score:,.1f}" in text
    assert "Left out: 2 families" in text
    assert f"Left out: {cliques - len(re.findall(r'(?:attract|repel) x', text))} cliques" in text
    everything = shown(groceries, limit="all")
    assert len(re.findall(r"(?:attract|repel) x", everything)) == cliques
    assert "Left out" not in everything


@pytest.mark.parametrize("make", [chain, hub])
def test_extreme_shapes_stay_a_screenful(make):
    assert len(shown(make(), width=80).splitlines()) <= 40


def test_a_long_chain_is_not_indented_off_the_screen():
    text = shown(chain(400), limit="all", width=80)
    assert len(re.findall(r"c\d+ \| \+c\d+ +\d+ +attract", text)) == 399


def test_a_link_shows_its_separator_sign_and_factor():
    rows = shop_rows()
    both, coffee, tea = (sum(items <= row for row in rows) for items in ({"coffee", "tea"}, {"coffee"}, {"tea"}))
    text = shown(shop(), limit="all")
    assert re.search(rf"coffee, tea +{both} +repel x{both * len(rows) / coffee / tea:.2f} +{both}", text)
    assert re.search(r"lime \| \+avocados, \+tortillas +\d+ +attract", text)
    assert re.search(r"beer \| -red wine +\d+ +repel", text)


def test_a_repulsion_inside_a_clique_is_named_only_if_it_holds_in_all_rows():
    rows = shop_rows()
    noted = re.findall(r"\((.+) and (.+) repel\)", shown(shop(), limit="all", width=200))
    assert ("milk", "oat milk") in noted
    for a, b in noted:
        both, first, second = (sum(items <= row for row in rows) for items in ({a, b}, {a}, {b}))
        assert both * len(rows) < first * second


def test_a_narrow_terminal_gets_whole_numbers():
    text = shown(shop(), width=40)
    assert all(f"{family.score:,.1f}  {family.entropy:.4f}" in text for family in shop().families)


def test_family_round_and_item_choose_what_is_shown():
    assert f"Family 2: {len(shop().families[1].tree.cliques)} cliques" in shown(shop(), family=2)
    early = shown(shop(), level=1, limit="all")
    assert "Family 1 after round 1" in early
    assert f"score {shop().families[0].rounds[0].score:,.1f}" in early
    assert not re.search(r"\|.*,", early)
    around = shown(shop(), item="LIME")
    assert f"lime is in {sum('lime' in row for row in shop_rows())} rows" in around
    assert "tortillas" in around
    assert "coffee" not in around


def test_required_links_and_refinement_are_named():
    assert "Required: apples - tea" in shown(shop(require=(("tea", "apples"),)))
    refined = named("refined", full_snapshot())
    assert "Forbidden: a - b" in shown(refined)
    last = refined.families[-1]
    ((a, b),) = last.rounds[-1].unlinked
    assert f"Taken out by refinement: {a} - {b}" in shown(refined, family=last.rank)
    assert f"from {last.rounds[-2].score:,.1f} to {last.score:,.1f}" in shown(refined, family=last.rank)
    assert "Taken out by" not in shown(refined, family=last.rank, level=1)


def test_segments_show_their_sizes_and_what_sets_them_apart():
    pasta = sum("pasta" in row for row in shop_rows())
    text = shown(segmented_shop(), width=160)
    assert "4 segments in 2 splits" in text
    (overall,) = re.findall(rf"with pasta +1 +{pasta} .*\+pasta 100% \(([\d.]+)%\)", text)
    assert float(overall) == pytest.approx(pasta / 20, abs=0.06)
    assert "Left out: 2 segments" in text
    assert re.search(r"with coffee +2 .*-tea", shown(segmented_shop(), limit="all", width=160))
    listed = segmented_shop().show().to_json()["segments"]
    assert [sum(s["rows"] for s in listed if s["split"] == split) for split in (1, 2)] == [2000, 2000]


def test_segments_from_a_column_are_headed_by_its_name():
    snapshot = snapshot_of(segmented_shop())
    by_column = replace(snapshot, options=replace(snapshot.options, by="[b]till"))
    assert "segment ([b]till)" in shown(named("parts", by_column))


def test_names_stay_text():
    text = shown(awkward(), limit="all", width=800)
    assert all(printable(item) in text for item in awkward().items)
    around = shown(awkward(), item="\x1b[31mred") + printed(mined_view("odd", snapshot_of(awkward())))
    assert not re.search("[\x00-\x09\x0b-\x1f\u202e]", text + around)


def test_an_ascii_terminal_gets_ascii():
    assert "`- " in shown(shop(), encoding="ascii")


def test_a_shell_reads_any_suggested_names_back():
    names = [name for name in awkward().items if "\0" not in name]
    line = command_line("query", names, ["--format", "json"])
    assert words_of(line) == ["query", "--format", "json", "--", *names]
    assert not re.search("[\x00-\x1f\u202e]", line)


def test_mining_ends_with_findings_and_an_unbroken_query_that_some_rows_meet():
    catalogue = jtgraph.mine(shop_rows(), counts=2000)
    text = printed(mined_view("my shop", snapshot_of(catalogue)), width=30)
    (line,) = re.findall(r"jtgraph query.*", text)
    verb, name, *items = words_of(line)
    held = sum(set(items) <= row for row in shop_rows())
    assert (verb, name, held > 50) == ("query", "my shop", True)
    assert f"together in {held} rows" in " ".join(text.split())
    assert not re.search("clique|separator|strength", text)


@pytest.mark.parametrize(
    ("floors", "says"),
    [
        ({2: 1, 3: 1}, "every set of items is exact."),
        ({2: 1, 3: 1, 4: 5}, "every set of up to 3 items is exact, and any larger set is exact or under 5 rows."),
        ({2: 4, 3: 9, 4: 12}, "any pair is exact or under 4 rows, and any larger set is exact or under 12 rows."),
        ({2: 4, 3: 4}, "any set of items is exact or under 4 rows."),
    ],
)
def test_what_the_counts_give_follows_the_floors(floors, says):
    assert what_counts_give(KeptCounts({}, floors)) == f"It keeps 0 counts: {says}"


def test_a_table_of_categories_is_told_of_variables_and_shows_no_link_within_a_column(tmp_path):
    (file := tmp_path / "pets.csv").write_text("kind,sound\n" + "cat,purr\ndog,bark\ncat,hiss\ndog,growl\n" * 30)
    pets = jtgraph.mine(file)
    assert "--variables" in printed(mined_view("pets", snapshot_of(pets)), width=200)
    assert any(link.pair == ("kind=cat", "kind=dog") for link in pets.families[0].links)
    assert not re.search(r"^kind=dog +repel", shown(pets, item="kind=cat"), re.MULTILINE)
    assert "--variables" not in printed(mined_view("shop", snapshot_of(shop())))


def test_show_prints_in_python_as_it_does_in_a_terminal():
    assert repr(shop().show(item="lime")).split() == shown(shop(), item="lime", width=100).split()


def test_the_suggested_program_starts_without_being_on_the_path(monkeypatch):
    monkeypatch.setenv("PATH", "")
    monkeypatch.delenv("JTGRAPH_PROGRAM", raising=False)
    (line,) = re.findall(r"(\S*jtgraph) explore", printed(mined_view("shop", snapshot_of(shop()))))
    assert jtgraph.__version__ in subprocess.check_output([line, "--version"], text=True)


def test_the_suggested_program_is_the_script_that_the_user_ran(monkeypatch):
    monkeypatch.setenv("JTGRAPH_PROGRAM", "my checkout/scripts/jtgraph")
    assert "  'my checkout/scripts/jtgraph' explore shop" in printed(mined_view("shop", snapshot_of(shop())))


def test_a_catalogue_with_no_link_says_so():
    lonely = jtgraph.mine([["a"], ["a"]])
    assert "No items are linked" in shown(lonely)
    assert "a is in 2 rows (100%), with 0 links" in shown(lonely, item="a")
    assert "query one a" in printed(mined_view("one", snapshot_of(lonely)))
    assert [record["rows"] for record in lonely.show().to_records()] == [2]


def test_a_catalogue_mined_from_a_file_is_titled_after_it_everywhere(tmp_path):
    (tmp_path / "bakery.csv").write_text("bun,tea\nbun,tea\nrye\nrye,jam\n" * 20)
    mined = jtgraph.mine(tmp_path / "bakery.csv", families=1)
    mined.dump(tmp_path / "bakery.json.gz")
    for catalogue in (mined, jtgraph.load(tmp_path / "bakery.json.gz")):
        assert shown(catalogue).startswith("bakery: 80 rows")
        assert printed(catalogue.show().findings()).startswith("bakery: 80 rows")
        assert catalogue.compare(shop()).names == ("bakery", "shop")
        for name in ("tree.html", "tree.svg", "tree.dot"):
            catalogue.export(tmp_path / name)
            assert re.search('(<title>|label=")bakery', (tmp_path / name).read_text(encoding="utf-8")), name


@pytest.mark.parametrize(
    ("sides", "headings"),
    [(("am", "[b]pm"), ["am", "[b]pm"]), (("am", "the hours after the lunch break"), ["first", "second"])],
)
def test_a_comparison_heads_its_columns_with_the_sides_names_if_they_fit(sides, headings):
    rows = [["tea"]] * 40 + [["beer"]] * 40
    catalogue = jtgraph.mine(rows, by=[sides[0]] * 40 + [sides[1]] * 40, families=1)
    text = printed(comparison_view(catalogue.segment(sides[0]).compare(catalogue.segment(sides[1]))))
    assert ["item", headings[0], "share", headings[1], "share", "change", "p"] in map(str.split, text.splitlines())


@pytest.fixture
def survey(tmp_path):
    lines = ["bus,city,paper", "car,village,card", "car,city,card", "train,town,paper"] * 20
    (tmp_path / "survey.csv").write_text("\n".join(["type,home,ticket_type", *lines]))
    return jtgraph.mine(tmp_path / "survey.csv", variables=True, families=1)


def test_the_key_under_a_tree_of_columns_explains_only_what_is_shown(survey):
    assert "In brackets: the two values" in shown(survey)
    assert "All:" not in shown(survey)
    assert "All:" in shown(shop())


def test_a_column_in_place_of_an_item_is_answered_with_its_own_values(survey):
    for ask in (survey.query, survey.suggest):
        with pytest.raises(jtgraph.NotFoundError, match=r'a column.* "type=car" or "type=bus" or "type=train"\.'):
            ask("type")
    assert survey.patterns("type") == survey.patterns("type=*") != []


def test_suggestions_with_no_guarantee_at_all_are_called_guesses():
    assert "guesses" in printed(suggestions_view(shop().suggest("tea", "beer", "lime", "jam", "basil", limit=3)))
    assert "guesses" not in printed(suggestions_view(shop().suggest("tea", limit=3)))
