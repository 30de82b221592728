"""Themes and the map's layout, without a browser."""

import math
import os
import subprocess
import sys
from dataclasses import replace
from itertools import combinations
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import jtgraph
from jtgraph.model.source import MemorySource
from jtgraph.views.map_layout import Part, lay_out_map
from jtgraph.views.map_svg import map_picture
from jtgraph.views.themes import read_themes
from tests.support.shared import ROOT, shared
from tests.support.showcases import awkward, chain, hub, shop, shop_rows
from tests.support.strategies import small_data_sets


def assert_apart(layout):
    def within(inner, outer):
        return outer[0] <= inner[0] and outer[1] <= inner[1] and inner[2] <= outer[2] and inner[3] <= outer[3]

    cards, marks = [], []
    for card in layout.cards:
        cards.append((card.x, card.y, card.x + card.width, card.y + card.height))
        assert within(cards[-1], (0, 0, layout.width + 1e-6, layout.height))
        for spot in card.spots:
            half = spot.mark.height / 2
            marks.append((spot.left, spot.y - half, spot.left + spot.mark.width, spot.y + half))
            assert within(marks[-1], cards[-1])
    for a, b in [*combinations(cards, 2), *combinations(marks, 2)]:
        assert a[2] <= b[0] or b[2] <= a[0] or a[3] <= b[1] or b[3] <= a[1]


def drawn(layout):
    return [spot.mark.name for card in layout.cards for spot in card.spots]


def test_planted_groups_become_the_themes():
    rng = np.random.default_rng(0)
    groups = [{f"{letter}{i}" for i in range(size)} for letter, size in zip("abcde", (7, 5, 4, 3, 2), strict=True)]
    rows = [
        [item for group in groups if rng.random() < 0.2 for item in sorted(group) if rng.random() < 0.7]
        for _ in range(1500)
    ]
    themes = read_themes(jtgraph.mine([[*row, "bag"] for row in rows], counts=0)._source)
    assert [set(theme.members) for theme in themes.found] == groups
    assert themes.loose.members == ("bag",)


def test_a_link_has_the_sign_and_the_count_of_its_pair_in_the_rows():
    whole = shop()._source.snapshot(candidates=True)
    links = read_themes(MemorySource("shop", replace(whole, sizes=None))).links
    assert {link.effect for link in links} == {"attract", "repel"}
    for link in links:
        both = sum(set(link.pair) <= row for row in shop_rows())
        chance = math.prod(sum(item in row for row in shop_rows()) for item in link.pair) / 2000
        assert (link.count, link.lift) == (both, pytest.approx(both / chance))
        assert link.effect == ("attract" if both > chance else "repel")


def test_values_of_one_column_are_not_linked_on_the_map():
    catalogue = jtgraph.mine(shared("data/user/mushrooms.csv.gz"), families=1, counts=0, max_size=2)

    def within_a_column(links):
        return [link for link in links if len({item.split("=")[0] for item in link.pair}) == 1]

    assert within_a_column(catalogue.families[0].links)
    assert not within_a_column(read_themes(catalogue._source).links)


@settings(max_examples=15)
@given(small_data_sets(max_items=14), st.sampled_from(["screen", "paper"]))
def test_each_item_is_drawn_once_and_none_overlap(data, shape):
    catalogue = jtgraph.mine(data, score="aic", families=2, counts=0)
    layout = lay_out_map(read_themes(catalogue._source), Part(shape=shape))
    assert sorted(drawn(layout)) == list(catalogue.items)
    assert_apart(layout)


@pytest.mark.parametrize("shape", ["screen", "phone"])
def test_awkward_names_do_not_overlap(shape):
    assert_apart(lay_out_map(read_themes(awkward()._source), Part(shape=shape)))


def test_pages_reach_every_theme_and_every_member():
    themes = read_themes(chain(300)._source)
    pages = [lay_out_map(themes, Part(page=page, shape="phone")) for page in (1, 2, 3)]
    assert pages[0].pages > 1
    assert [card.theme for page in pages[: pages[0].pages] for card in page.cards] == list(themes.found)
    themes = read_themes(hub(100)._source)
    (theme,) = (theme for theme in themes.found if "hub" in theme.members)
    pages = [lay_out_map(themes, Part("hub", page)) for page in (1, 2)]
    assert [name for page in pages[: pages[0].pages] for name in drawn(page)] == list(theme.members)
    assert_apart(pages[0])


def test_a_larger_dot_means_more_rows():
    layout = lay_out_map(read_themes(shop()._source), Part())
    radii = {spot.mark.name: spot.mark.radius for card in layout.cards for spot in card.spots}
    by_count = [radii[item] for item in sorted(shop().items, key=shop().items.get)]
    assert by_count == sorted(by_count)
    assert by_count[0] < by_count[-1]


def test_the_map_is_the_same_whatever_the_hash_seed_and_the_order_of_rows():
    script = (
        "import sys, jtgraph; from jtgraph.views.map_svg import map_picture;"
        "rows = list(jtgraph.read(sys.argv[1]))[::-1];"
        "sys.stdout.buffer.write(map_picture(jtgraph.mine(rows, name='shop', counts=0)._source).encode())"
    )
    command = [sys.executable, "-c", script, ROOT / "examples" / "shop.csv"]
    other = subprocess.run(command, env=os.environ | {"PYTHONHASHSEED": "7"}, check=True, capture_output=True)
    assert other.stdout.decode() == map_picture(shop()._source)


def test_the_picture_of_an_item_is_its_theme():
    picture = ElementTree.fromstring(map_picture(shop()._source, "lime"))
    items = {element.get("data-item") for element in picture.iter()} - {None}
    assert items == {"avocados", "black beans", "lime", "tortillas"}
    with pytest.raises(jtgraph.NotFoundError, match="Did you mean"):
        map_picture(shop()._source, "limes")


def test_the_pictures_in_the_docs_are_todays():
    for name, fresh in (("shop.svg", map_picture(shop()._source)), ("shop-tree.svg", shop().picture().svg)):
        assert (ROOT / "docs" / name).read_text(encoding="utf-8") == fresh + "\n", (
            "docs/architecture.md says how to draw it"
        )
