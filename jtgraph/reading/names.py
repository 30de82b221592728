"""The names of items: merging cases, pointing out near twins, names for ids, and renaming a data set's items."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import chain

import numpy as np

from jtgraph.model.blanks import blank_item
from jtgraph.model.dataset import DataSet, check_items, clean, sorted_labels
from jtgraph.model.errors import InputError, counted, did_you_mean, listed, notice, option, quoted
from jtgraph.reading.blank_items import renamed_blanks, renamed_columns
from jtgraph.reading.cells import without_point
from jtgraph.reading.read_options import ReadOptions

_LOOKALIKES = str.maketrans("‘’´`“”‐‑–—", "''''\"\"----", "\u200b\u200e\u200f\u2060\xad\x00")


def merge_cases(names: Sequence[str], counts: Sequence[int], known: Collection[str]) -> list[str]:
    """Each name in the spelling that a catalogue has for it, or else in its commonest."""
    ranked = [name for _, name in sorted(zip(counts, names, strict=True))]
    best = {name.casefold(): name for name in (*ranked, *sorted(known))}
    return [name if name in known else best[name.casefold()] for name in names]


def with_checked_spellings(source: str, data: DataSet, known: Collection[str] = (), *, ignore_case: bool) -> DataSet:
    """Return the rows with cases merged if that is asked. Refuse names that cannot be stored, and point out twins."""
    data = in_one_case(data, known) if ignore_case else data
    items = data.items
    together = "".join(items)
    if broken := re.search("[\ud800-\udfff]", together):
        name = next(item for item in items if broken[0] in item)
        raise InputError(f"{source}: the name {name[:60]!a} is not valid Unicode. Mend it in the source.")
    if "\n" in together:
        name = next(item for item in items if "\n" in item)
        notice(f"the item {quoted(name)} runs over several lines. If it should not, look for a stray quote there.")
    names = {*items, *known}
    if groups := _alike(names, str.casefold, items):
        notice(
            f"names that differ only in case stay apart: {_examples(groups)}. "
            f"{option('ignore_case', True)} merges them."
        )
    plain = together.isascii() and "  " not in together and "\x00" not in together
    if not plain and (groups := _alike(names, _looks, items)):
        notice(f"names that differ only in their kind of space, quote or letter stay apart: {_examples(groups)}.")
    return data


def _looks(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name.translate(_LOOKALIKES)).split())


def _alike(names: set[str], key: Callable[[str], str], items: Iterable[str]) -> list[list[str]]:
    if len(set(map(key, names))) == len(names):
        return []
    groups = defaultdict(list)
    for name in sorted(names):
        groups[key(name)].append(name)
    return [groups[shared] for shared in dict.fromkeys(map(key, items)) if len(groups[shared]) > 1]


def _examples(groups: list[list[str]]) -> str:
    return listed(groups[0]) + (f", and {counted(len(groups) - 1, 'more such group')}" if groups[1:] else "")


def renamed(data: DataSet, names: Mapping[str, str | None]) -> DataSet:
    """Return the rows with some items under other names. Those that get one name merge, and None leaves one out."""
    if all(names.get(item, item) == item for item in data.items):
        return data
    columns = renamed_columns(data, names)
    names = {**names, **{item: (name := columns[own]) and blank_item(name) for item, own in data.blanks.items.items()}}
    new = [names.get(item, item) for item in data.items]
    items = sorted({name for name in new if name is not None})
    check_items(items)
    categories: dict[str, list[str | None]] = defaultdict(list)
    for column, own in data.categories.items():
        name = columns.get(column) if data.blanks.unknown else None
        categories[name or column] += [names.get(item, item) for item in own]
    data = replace(data.renumbered(items, new), blanks=renamed_blanks(data.blanks, columns))
    return with_categories(data, categories)


def with_categories(data: DataSet, columns: Mapping[str, Iterable[str | None]]) -> DataSet:
    """Return the data with these columns of categories, but for any whose items no longer exclude each other."""
    index = {item: i for i, item in enumerate(data.items)} if columns else {}
    groups = {name: sorted({item for item in own if item and item in index}) for name, own in sorted(columns.items())}
    homes = np.full(len(data.items), -1, dtype=np.int32)
    unfit = {number for number, own in enumerate(groups.values()) if not own}
    for number, own in enumerate(groups.values()):
        places = [index[item] for item in own]
        if others := set(homes[places].tolist()) - {-1}:
            unfit |= {number, *others}
        homes[places] = number
    if groups:
        unfit |= data.held_twice(homes)
    return replace(
        data, categories={name: tuple(own) for n, (name, own) in enumerate(groups.items()) if n not in unfit}
    )


def relabelled(data: DataSet, names: Sequence[str]) -> DataSet:
    """Return the rows with these names in place of their labels' values."""
    assert data.labels is not None
    return replace(data, labels=sorted_labels(data.labels.column, names, data.labels.codes))


def in_one_case(data: DataSet, known: Collection[str] = (), segments: Collection[str] = ()) -> DataSet:
    """Return the rows with items, and labels, merged where they differ only in case."""
    data = renamed(data, dict(zip(data.items, merge_cases(data.items, data.counts.tolist(), known), strict=True)))
    if data.labels is None:
        return data
    counts = np.bincount(data.labels.codes, data.weights, len(data.labels.values))
    return relabelled(data, merge_cases(data.labels.values, counts.tolist(), segments))


def distinct_names(names: Mapping[str, str], taken: Iterable[str] = ()) -> dict[str, str]:
    """Return the names with their ids added where several share one, so that two items never become one."""
    uses = Counter(chain(names.values(), taken))
    return {key: name if uses[name] == 1 else f"{name} ({key})" for key, name in names.items()}


def with_chosen_names(data: DataSet, request: ReadOptions) -> DataSet:
    """Return the rows with the options `names`, `group` and `skip_items` applied.

    An item is skipped, or finds its group, by its name or by its id.
    """
    if not (request.names or request.group or request.skip_items):
        return data
    source, fold = str(data.details.get("source", "the data")), str.casefold if request.ignore_case else str
    items = [item for item in data.items if item not in data.blanks.items]
    names = _looked_up(items, request.names, str)
    groups = _groups_of(items, names, request.group, fold)
    aliases = {item: (item, names.get(item, item), groups.get(item) or names.get(item, item)) for item in items}
    skipped = set(map(fold, map(clean, request.skip_items)))
    kept = {item: own[-1] for item, own in aliases.items() if skipped.isdisjoint(map(fold, own))}
    if request.names:
        _mention_unlisted(source, items, names, request, "name")
    if request.group:
        _mention_unlisted(source, list(kept), groups, request, "group")
    if request.is_first:
        _mention_idle_skips(source, set(chain(*aliases.values())), request)
    return renamed(data, {item: kept.get(item) for item in items})


def _groups_of(
    items: list[str], names: Mapping[str, str], groups: Mapping[str, str], fold: Callable[[str], str]
) -> dict[str, str]:
    """Return each item's group, by its name or else by its id."""
    by_name = _looked_up(names.values(), groups, fold)
    return _looked_up(items, groups, fold) | {item: by_name[name] for item, name in names.items() if name in by_name}


def _looked_up(items: Iterable[str], values: Mapping[str, str], fold: Callable[[str], str]) -> dict[str, str]:
    # A spreadsheet may have written the id 7 as 7.0, in either file.
    plain = {fold(without_point(key)): value for key, value in values.items()}
    return {item: value for item in items if (value := values.get(item) or plain.get(fold(without_point(item))))}


def _mention_unlisted(source: str, items: list[str], found: Collection[str], request: ReadOptions, noun: str) -> None:
    """Report the items that a lookup lacks. Refuse a first file that it knows nothing of."""
    unlisted = [item for item in items if item not in found and item not in request.known]
    if request.is_first and items and not found:
        raise InputError(
            f"{source}: none of its items, such as {listed(items, 2)}, is among the ids of the {noun}s, such as "
            f"{listed(request.names if noun == 'name' else request.group, 2)}. Check that it is the right file."
        )
    if unlisted and (request.settled is None or noun == "group"):
        outcome = "keep their ids" if noun == "name" else "count as themselves"
        notice(f"{source}: there is no {noun} for {listed(unlisted)}, which {outcome}.")


def _mention_idle_skips(source: str, names: set[str], request: ReadOptions) -> None:
    fold = str.casefold if request.ignore_case else str
    for name in request.skip_items:
        if fold(clean(name)) not in map(fold, names):
            notice(f"{source} has no item {quoted(name)} to skip.{did_you_mean(name, sorted(names))}")
