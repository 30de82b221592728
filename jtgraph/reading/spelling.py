"""Names that may be one item spelled in several ways."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Sequence

from jtgraph.model.errors import InputError, counted, listed, notice, quoted

_LOOKALIKES = str.maketrans("‘’´`“”‐‑–—", "''''\"\"----", "\u200b\u200e\u200f\u2060\xad\x00")


def merge_cases(names: Sequence[str], counts: Sequence[int], known: Collection[str]) -> list[str]:
    """Each name in the spelling that a catalogue has for it, or else in its commonest."""
    ranked = [name for _, name in sorted(zip(counts, names, strict=True))]
    best = {name.casefold(): name for name in (*ranked, *sorted(known))}
    return [name if name in known else best[name.casefold()] for name in names]


def check_spellings(source: str, items: Sequence[str], known: Collection[str] = ()) -> None:
    """Refuse names that cannot be stored, and point out those that are probably mistakes."""
    together = "".join(items)
    if broken := re.search("[\ud800-\udfff]", together):
        name = next(item for item in items if broken[0] in item)
        raise InputError(f"{source}: the name {name[:60]!a} is not valid Unicode. Mend it in the source.")
    if "\n" in together:
        name = next(item for item in items if "\n" in item)
        notice(f"the item {quoted(name)} runs over several lines. If it should not, look for a stray quote there.")
    names = {*items, *known}
    if groups := _alike(names, str.casefold, items):
        notice(f"names that differ only in case stay apart: {_examples(groups)}. --ignore-case merges them.")
    plain = together.isascii() and "  " not in together and "\x00" not in together
    if not plain and (groups := _alike(names, _looks, items)):
        notice(f"names that differ only in their kind of space, quote or letter stay apart: {_examples(groups)}.")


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
