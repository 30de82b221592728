"""Which character separates the cells of a text file."""

import csv
from collections import Counter
from collections.abc import Collection

from jtgraph.model.errors import OptionError, notice
from jtgraph.reading.cells import Kind, kind, stem
from jtgraph.reading.lists import is_bracketed, parts_recur, vocabulary_size

WHOLE_LINE = ""
_CANDIDATES = ("\t", ";", "|", ",")
_NAMES = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";", "none": WHOLE_LINE}


def named_separator(text: str) -> str:
    separator = _NAMES.get(text.lower(), text)
    if len(separator) > 1 or separator in ('"', "\n", "\r"):
        raise OptionError(f'"{text}" is no separator. Give one character, or tab, space or none.')
    return separator


def detect_separator(name: str, lines: list[str], known: Collection[str]) -> str:
    lines = [line for line in lines if line.strip()]
    if lines and all(is_bracketed(line.strip().rstrip(",")) and not _has_two_brackets(line) for line in lines):
        return WHOLE_LINE
    parsed = {separator: _parse(lines, separator) for separator in _CANDIDATES if any(separator in s for s in lines)}
    parsed = {separator: rows for separator, rows in parsed.items() if _splits(rows, lines)}
    if not parsed:
        # A line in quotes is one cell, however many words it has.
        whole = any(line.startswith('"') and len(_parse([line.strip()], " ")[0]) == 1 for line in lines[1:])
        return " " if not whole and _spaced(name, lines, known) else ","
    sizes = {separator: vocabulary_size(rows) for separator, rows in parsed.items()}
    tightest = min(parsed, key=lambda separator: (sizes[separator], separator != ","))
    # An even grid is the outer structure, and the tightest separator may be that of a list in one of its columns.
    even = [s for s in parsed if _evenness(parsed[s]) and (s == tightest or _confined(tightest, parsed[s]))]
    return max(even, key=lambda separator: _evenness(parsed[separator]), default=tightest)


def _has_two_brackets(line: str) -> bool:
    """As in `(a),(b)`, which is two names."""
    return any(closing + separator in line.strip()[:-1] for closing in ")]}" for separator in _CANDIDATES)


def _parse(lines: list[str], separator: str) -> list[list[str]]:
    return list(csv.reader(lines, delimiter=separator, skipinitialspace=True))


def _splits(rows: list[list[str]], lines: list[str]) -> bool:
    """Whether the separator stands outside quotes, and elsewhere than in a title above lines of numbers."""
    split = [i for i, row in enumerate(rows) if len(row) > 1]
    if not split:
        return False
    below = lines[split[-1] + 1 :]
    return not (len(below) > len(split) and any(" " in line.strip() for line in below) and _all_typed(below))


def _evenness(rows: list[list[str]]) -> int:
    """How many rows have the usual width, if nearly all below any title do; else 0."""
    width, count = Counter(map(len, rows[len(rows) // 3 :])).most_common(1)[0]
    body = rows[next(i for i, row in enumerate(rows) if len(row) == width) :]
    count = sum(len(row) == width for row in body)
    return count if width > 1 and count >= max(2, 0.85 * len(body), len(rows) / 2) else 0


def _confined(inner: str, rows: list[list[str]]) -> bool:
    width = Counter(map(len, rows)).most_common(1)[0][0]
    columns = list(zip(*(row for row in rows if len(row) == width), strict=True))
    holding = [column for column in columns if any(inner in c and kind(c.strip()) is Kind.TEXT for c in column[1:])]
    return len(holding) < width


def _all_typed(lines: list[str]) -> bool:
    return all(kind(word) is not Kind.TEXT for line in lines for word in line.split())


def _spaced(name: str, lines: list[str], known: Collection[str]) -> bool:
    """Whether spaces separate cells, rather than the words of one name a line."""
    lines = [line.strip() for line in lines]
    if not any(len(row) > 1 for row in _parse(lines, " ")) or any(" " in line and line in known for line in lines):
        return False
    lower = lines[len(lines) // 2 :]
    if _all_typed(lower) or any('" "' in line for line in lines):
        return True
    words = [word for line in lines for word in line.split()]
    if sum(kind(word) is not Kind.TEXT or word in known for word in words) > len(words) / 2:
        return True
    numbered = all(stem(line.split()[0]) is not None and " " in line for line in lower)
    if not (numbered or _words_are_items(set(lines))):
        return False
    notice(f"{name}: each word is read as a cell. If a line is one name, pass --separator none.")
    return True


def _words_are_items(lines: set[str]) -> bool:
    """Letters and serials are items; other words are if they recur, since few names have three words."""
    rows = [set(line.split()) for line in lines]
    words = set().union(*rows)
    if all(len(word) == 1 or stem(word) is not None for word in words):
        return True
    long_lines = sum(len(row) > 2 for row in rows) >= len(rows) / 3
    return parts_recur(lines, " ") or (long_lines and len(words) < 0.8 * sum(map(len, rows)))
