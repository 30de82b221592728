import subprocess
import sys

import pytest
import yaml

import jtgraph
from jtgraph.server.jars import DEFAULT
from tests.support.shared import ROOT

SHOP = ROOT / "examples" / "shop.csv"


@pytest.mark.parametrize("name", ["shop", "supermarket", "survey"])
def test_a_script_writes_the_example_again(name, tmp_path):
    subprocess.run([sys.executable, ROOT / "scripts" / f"make_{name}.py", tmp_path / "again.csv"], check=True)
    assert (tmp_path / "again.csv").read_text() == (ROOT / "examples" / f"{name}.csv").read_text()


def test_what_is_planted_in_the_shop_is_found():
    shop = jtgraph.mine(SHOP, families=1)
    baskets = [set(line.split(",")) for line in SHOP.read_text().splitlines()]
    for planted in [
        {"tomatoes", "mozzarella", "basil"},
        {"tortillas", "avocados", "lime"},
        {"nappies", "baby wipes"},
        {"coffee", "tea"},
    ]:
        # Bounds meet when one clique holds all the items.
        count = shop.query(*planted).count
        assert count.low == count.high == sum(planted <= basket for basket in baskets)


def test_the_supermarket_lists_what_is_planted_and_nothing_else():
    file = ROOT / "examples" / "supermarket.csv"
    baskets = [set(line.split(",")) for line in file.read_text().splitlines()]
    planted = [("baby wipes", "nappies"), ("basil", "mozzarella", "tomatoes"), ("gin", "tonic"), ("salsa", "tortillas")]
    listed = {pattern.items: pattern.count for pattern in jtgraph.mine(file, families=1).patterns()}
    assert listed == {items: sum(basket.issuperset(items) for basket in baskets) for items in planted}


def test_compose_runs_the_default_release_on_loopback_with_no_default_password():
    compose = yaml.safe_load((ROOT / "docker-compose.yml").read_text())
    service = compose["services"]["neo4j"]
    assert service["image"] == f"neo4j:{DEFAULT.version}-community"
    assert all(port.startswith("127.0.0.1:") for port in service["ports"])
    assert service["environment"]["NEO4J_AUTH"].startswith("neo4j/${NEO4J_PASSWORD:?")
    assert service["volumes"] == [f"{name}:/data" for name in compose["volumes"]]
