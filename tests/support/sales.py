"""Made-up lines of orders, and what counting them by hand gives."""

import random
from collections import Counter

COLUMNS = ("order_id", "item", "day", "shop")
_GOODS = ("tea", "jam", "rice", "beans", "crème", "100% juice", "it's: :salt", "soap")


def sales(orders=500, seed=0):
    """(order_id, item, day, shop) for each line. An order has one day and one shop."""
    chance = random.Random(seed)
    return [
        (1000 + order, item, f"2025-03-0{1 + order * 3 // orders}", ("north", "New York")[order % 2])
        for order in range(orders)
        for item in chance.sample(_GOODS, chance.randint(1, 5))
    ]


def expected(lines):
    """How many orders there are, and how many hold each item."""
    return len({line[0] for line in lines}), dict(Counter(item for _, item in {line[:2] for line in lines}))


def found(data):
    """The same for a data set."""
    return data.rows, dict(Counter(item for row in data for item in row))
