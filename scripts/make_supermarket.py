"""Write examples/supermarket.csv: the baskets of a made-up supermarket, which vary much in size, one a line.

A shopper first decides how much to buy, and then takes each product by its popularity alone. So any two products meet
mostly in the large baskets, and have nothing else to do with each other. Only this is planted, to be found again:
- three pairs and one triple, which are bought together in baskets of any size;
- one pair of rivals, which seldom share a basket.
"""

import random
import sys
from pathlib import Path

SEED = 1
BASKETS = 3000

# The share of the visits of each kind, and how many times as much as an average shopper they buy.
VISITS = [(0.45, 0.25), (0.3, 0.7), (0.17, 1.8), (0.08, 3.6)]
# How likely an average shopper is to take each product.
POPULARITY = {
    0.24: ["bread", "milk"],
    0.18: ["apples", "bananas", "cheese", "eggs", "potatoes"],
    0.13: ["butter", "carrots", "chicken", "coffee", "onions", "pasta", "rice", "tea", "toilet paper", "yoghurt"],
    0.09: ["beer", "biscuits", "cereal", "chocolate", "crisps", "ham", "juice", "shampoo", "soap", "tomatoes"],
    0.05: ["basil", "batteries", "bin bags", "flour", "honey", "mozzarella", "salsa", "sugar", "tonic", "tortillas"],
    0.02: ["baby wipes", "gin", "nappies"],
}
# The share of the visits that come for these products, and take them all.
TOGETHER = [
    (0.05, {"gin", "tonic"}),
    (0.04, {"baby wipes", "nappies"}),
    (0.03, {"salsa", "tortillas"}),
    (0.04, {"basil", "mozzarella", "tomatoes"}),
]
RIVALS = ("coffee", "tea")
KEEPS_BOTH_RIVALS = 0.05


def appetite(chance: random.Random) -> float:
    # Only `random()` is promised to give the same numbers in every version of Python.
    drawn = chance.random()
    for share, times in VISITS:
        drawn -= share
        if drawn < 0:
            return times
    return VISITS[-1][1]


def visit(chance: random.Random) -> set[str]:
    times = appetite(chance)
    items = {item for likely, products in POPULARITY.items() for item in products if chance.random() < likely * times}
    for share, products in TOGETHER:
        if chance.random() < share:
            items |= products
    if items.issuperset(RIVALS) and chance.random() > KEEPS_BOTH_RIVALS:
        items.remove(RIVALS[int(2 * chance.random())])
    return items


def baskets(chance: random.Random, wanted: int) -> list[list[str]]:
    found: list[list[str]] = []
    while len(found) < wanted:
        if items := visit(chance):
            found.append(sorted(items))
    return found


def main() -> None:
    lines = [",".join(items) + "\n" for items in baskets(random.Random(SEED), BASKETS)]
    file = Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parents[1] / "examples" / "supermarket.csv"
    file.write_text("".join(lines), "utf-8", newline="\n")


if __name__ == "__main__":
    main()
