"""Data in several files that a pattern names. The first file settles how all of them are read."""

import glob
import os
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from jtgraph.model.dataset import DataSet, concatenate, item_counts
from jtgraph.model.errors import InputError, counted, progress
from jtgraph.reading.spelling import merge_cases


def read_pattern(pattern: str, read: Callable[..., DataSet], options: Mapping[str, Any]) -> DataSet:
    """The rows of all the files that match, such as `parts/*.csv`."""
    paths = expand(pattern)
    first = read(paths[0], **options)
    check_whole_baskets(first.layout, len(paths), options)
    parts = [first]
    for path in paths[1:]:
        progress(f"reading {path}")
        parts.append(read(path, **{**options, "like": first.details}))
    whole = concatenate(parts, common_names(item_counts(parts), options))
    description = describe(pattern, len(paths), "file", whole.rows, len(whole.items), first.description)
    return replace(whole, layout=first.layout, description=description, details=first.details)


def is_pattern(source: object) -> bool:
    return isinstance(source, str | os.PathLike) and glob.has_magic(str(source)) and not Path(source).exists()


def expand(pattern: str) -> list[str]:
    found = [pattern] if Path(pattern).exists() else glob.glob(pattern, recursive=True)  # noqa: PTH207
    if paths := sorted(path for path in found if Path(path).is_file()):
        return paths
    raise InputError(f"no file matches {pattern}.")


def check_whole_baskets(layout: str, files: int, options: Mapping[str, Any]) -> None:
    if layout == "long" and files > 1 and options.get("layout") != "long":
        raise InputError(
            "these files have a line per basket and item, so a basket that runs over two files would count as two. "
            "If each basket lies in one file, pass --layout long. If not, join the files or use a Dask DataFrame."
        )


def common_names(counts: Mapping[str, int], options: Mapping[str, Any]) -> dict[str, str]:
    """The name that each part's item goes by in the whole."""
    names = list(counts)
    merged = merge_cases(names, list(counts.values()), ()) if options.get("ignore_case") else names
    return dict(zip(names, merged, strict=True))


def describe(source: str, parts: int, unit: str, rows: int, items: int, first: str) -> str:
    return f"{source}: {rows:,} rows and {items:,} items in {counted(parts, unit)}, each read like {first}"
