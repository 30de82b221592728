"""One list of records, written in each form that jtgraph reads."""

import csv
import gzip
import json
import sqlite3
from contextlib import closing
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Source:
    """What `read` takes first, and the keywords that name a query in its place."""

    data: object = None
    keywords: dict = field(default_factory=dict)


def write_text(chance, lines, path):
    opened = chance.choice([open, open, gzip.open])
    with opened(path, "wt", newline="", encoding=chance.choice(["utf-8", "utf-8-sig", "utf-16"])) as file:
        csv.writer(file, delimiter=chance.choice(",;\t")).writerows(lines)
    return path


def as_text(chance, records, path):
    return Source(write_text(chance, [list(records[0]), *(record.values() for record in records)], path))


def as_json(chance, records, path):
    path.write_text("".join(f"{json.dumps(record)}\n" for record in records), encoding="utf-8")
    return Source(path)


def as_frame(chance, records, path):
    import pandas as pd

    return Source(pd.DataFrame(records))


def as_parts(chance, records, path):
    path.mkdir()
    for number, part in enumerate(filter(None, (records[::2], records[1::2]))):
        with (path / f"part-{number}.csv").open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows([list(part[0]), *(record.values() for record in part)])
    return Source(path)


def typed_columns(records):
    """Return each column as all text or all numbers, as a database would hold it, with None for an empty cell."""
    columns = {}
    for name in records[0]:
        cells = [record[name] for record in records]
        kind = int if any(isinstance(cell, int) for cell in cells) else str
        columns[name] = [None if cell == "" else kind(cell) for cell in cells]
    return columns


def as_arrow(chance, records, path):
    """Parquet or Feather, or a query of DuckDB on Parquet."""
    import pyarrow as pa
    from pyarrow import feather, parquet

    table, form = pa.table(typed_columns(records)), chance.choice(["feather", "parquet", "query"])
    (feather.write_feather if form == "feather" else parquet.write_table)(table, path)
    if form == "query":
        return Source(None, {"sql": "SELECT * FROM read_parquet($file)", "parameters": {"file": str(path)}})
    return Source(path)


def as_sqlite(chance, records, path):
    """The database's file, or a query on it."""
    columns = typed_columns(records)
    with closing(sqlite3.connect(path)) as database, database:
        database.execute(f"CREATE TABLE visits ({', '.join(map(json.dumps, columns))})")
        rows = zip(*columns.values(), strict=True)
        database.executemany(f"INSERT INTO visits VALUES ({', '.join('?' * len(columns))})", rows)
    return chance.choice([Source(path), Source(None, {"sql": "SELECT * FROM visits", "database": f"sqlite:///{path}"})])


def as_spss(chance, records, path):
    import pandas as pd
    import pyreadstat

    pyreadstat.write_sav(pd.DataFrame(typed_columns(records)), str(path))
    return Source(path)


WRITERS = [as_text, as_text, as_text, as_json, as_frame, as_parts, as_arrow, as_arrow, as_sqlite, as_spss]
