"""Write sales.db, an SQLite database with the order lines of the made-up supermarket, for the guide to a nightly job.

The table `sales` has a line for each order and product, from 1 March to 3 April 2025. On 2 April a range of
barbecue goods arrives, which is a reason to mine again.
"""

import random
import sqlite3
import sys
from contextlib import closing
from datetime import date, timedelta
from pathlib import Path

from make_supermarket import baskets

SEED = 2
FIRST_DAY, LAST_DAY = date(2025, 3, 1), date(2025, 4, 3)
ORDERS_A_DAY = 100
BARBECUE, BARBECUE_SHARE, BARBECUE_FROM = ["burgers", "charcoal", "firelighters"], 0.35, date(2025, 4, 2)


def order_lines(chance: random.Random) -> list[tuple[int, str, str]]:
    lines = []
    for number in range((LAST_DAY - FIRST_DAY).days + 1):
        day = FIRST_DAY + timedelta(number)
        for order_id, items in enumerate(baskets(chance, ORDERS_A_DAY), 1 + number * ORDERS_A_DAY):
            if day >= BARBECUE_FROM and chance.random() < BARBECUE_SHARE:
                items.extend(BARBECUE)
            lines += [(order_id, day.isoformat(), item) for item in items]
    return lines


def main() -> None:
    file = Path(sys.argv[1] if len(sys.argv) > 1 else "sales.db")
    if file.exists():
        sys.exit(f"error: {file} exists. Delete it, or name another file.")
    with closing(sqlite3.connect(file)) as database, database:
        database.execute("CREATE TABLE sales (order_id INTEGER, day TEXT, item TEXT)")
        database.executemany("INSERT INTO sales VALUES (?, ?, ?)", order_lines(random.Random(SEED)))


if __name__ == "__main__":
    main()
