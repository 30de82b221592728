"""What a cell or a column's name says. A cell is always text, so that a name is never changed by being parsed."""

import json
import math
import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Iterable
from enum import IntEnum, auto
from functools import lru_cache
from itertools import chain

from jtgraph.reading import thresholds as th

LIST = "\ufdd0"
"""Starts each element of a cell that was a list in its source. Unicode keeps this character for such use."""
R_VECTORS = "c()"
"""Stands for the separator of cells that R wrote from a list of vectors."""

_TAGS = {"><": "<>", "][": "[]", "}{": "{}"}
"""The separators of tags such as `<a><b>`, with the signs at their two ends."""
MARKED_LISTS = ("", R_VECTORS, *_TAGS)
"""The separators of cells that show by their form that they are lists."""

_YES = {"y", "t", "x", "yes", "true", "ja", "wahr", "oui", "vrai", "si", "sí", "sì", "sim", "verdadero", "vero"}
_YES |= {"checked", "selected", "present", "✓", "✔", "☑", "✅"}
_NO = {"n", "f", "no", "false", "nein", "falsch", "non", "faux", "não", "falso"}
UNTICKED = {"unchecked", "unselected", "unticked", "☐", "non coché", "non sélectionné", "no seleccionado"}
UNTICKED |= {f"nicht {word}" for word in ("gewählt", "ausgewählt", "angekreuzt", "genannt")}
UNTICKED |= {f"not {word}" for word in ("selected", "checked", "ticked", "chosen", "mentioned", "quoted")}
_NO |= UNTICKED | {"absent"}
_MISSING = {"", "?", "na", "n/a", "n.a.", "<na>", "nan", "null", "none", "\\n", "-", "--", "–", "—", "."}
_MISSING |= {"#n/a", "#div/0!", "#value!", "#ref!", "#name?", "#num!", "#null!"}
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,3})?|[-+][Ii]nf(inity)?")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d+)?")
_DECIMAL_COMMA = re.compile(r"[-+]?(\d+|[1-9]\d{0,2}(\.\d{3})+),\d+|[-+]?[1-9]\d{0,2}(\.\d{3}){2,}")
_TWO_FACED = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_SPACED = re.compile(r"(?<=\d)[\xa0\u202f'](?=\d{3})")
_MONTH = r"(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_DATE = re.compile(
    rf"(\d{{4}}([-/.])\d\d?\2\d\d?|\d\d?([-/.])\d\d?\3(\d\d){{1,2}}|\d\d?[- ]{_MONTH}[- ]\d{{2,4}}"
    rf"|{_MONTH} \d\d?,? \d{{4}})([T ,].*)?|\d\d?:\d\d(:\d\d(\.\d+)?)?( ?[ap]m)?",
    re.IGNORECASE,
)
_WHOLE = re.compile(r"(-?\d+)(?:\.0+|,00?)")
_SERIAL = re.compile(r"(\D{0,20}?)\d[\d-]*")
_NUMBERED = re.compile(r"(.*?)(\d{1,9})(\D*)", re.DOTALL)

_BRACKETED = re.compile(r"(?:frozenset\(|set\(|array\(|c)?[\[{(](.*?)[\]})]\)?", re.DOTALL)
_ELEMENT = re.compile(r""" *(?:"((?:[^"\\]|\\.)*)"|'((?:[^'\\]|\\.)*)')\s*(?=,|$|['"])|([^,]+)""", re.DOTALL)
_SCALAR = re.compile(r"""np\.\w+\(('(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"|[^()]*)\)""")
_SPACED_NUMBERS = re.compile(r"[\d\s]+")
_R_VECTOR = re.compile(r'c\((["\d].*|NA,.*)\)', re.DOTALL)
_MAX_SPAN = 1000
_NAME_END = 40
_SEPARATORS = ("|", ";", "\t", "\n", ",")


class Kind(IntEnum):
    MISSING = auto()
    FLAG = auto()
    """A word for yes or no. 0 and 1 are numbers."""
    NUMBER = auto()
    DATE = auto()
    TEXT = auto()


@lru_cache(1 << 16)
def kind(cell: str) -> Kind:
    word = cell.casefold()
    if word in _MISSING:
        return Kind.MISSING
    if word in _YES or word in _NO:
        return Kind.FLAG
    if number(cell) is not None:
        return Kind.NUMBER
    return Kind.DATE if _DATE.fullmatch(cell) else Kind.TEXT


def number(cell: str, *, decimal_comma: bool = False) -> float | None:
    """The value of a number as people write it. `decimal_comma` settles 1,234 and 1.234."""
    if len(cell) > 40 or cell[:1].isalpha():
        return math.inf if cell.lower() in ("inf", "infinity") else None
    if decimal_comma and is_two_faced(cell):
        return float(_plain_number(cell).replace(".", "").replace(",", "."))
    if _NUMBER.fullmatch(cell):
        return float(cell)
    cell = _plain_number(cell)
    if _GROUPED.fullmatch(cell):
        return float(cell.replace(",", ""))
    if _DECIMAL_COMMA.fullmatch(cell):
        return float(cell.replace(".", "").replace(",", "."))
    return float(cell) if cell[-1:].isdigit() and _NUMBER.fullmatch(cell) else None


def decimal_sign(cells: Iterable[str]) -> str:
    """Return the decimal sign that some cell shows, as 12,5 and 1,234.5 do and 1,500 does not; or nothing."""
    sign = ""
    for cell in cells:
        telling = "," in cell or cell.count(".") > bool(sign)
        if telling and number(cell) is not None and not is_two_faced(cell):
            text, sign = _plain_number(cell), "."
            if _DECIMAL_COMMA.fullmatch(text) and not _GROUPED.fullmatch(text):
                return ","
    return sign


def is_two_faced(cell: str) -> bool:
    """Whether a cell such as 1,500 or 1.500 is another number with the other decimal sign."""
    return _TWO_FACED.fullmatch(_plain_number(cell)) is not None


def _plain_number(cell: str) -> str:
    return _SPACED.sub("", cell.strip("$€£¥% \xa0").replace("−", "-"))


def without_point(cell: str) -> str:
    """Return 7 for 7.0, and any other cell as it is."""
    match = _WHOLE.fullmatch(cell)
    return match[1] if match else cell


def present(cell: str) -> bool | None:
    """Whether a flag or a quantity says that its item is there; None for any other cell."""
    if kind(cell) is Kind.FLAG:
        return cell.casefold() in _YES
    value = number(cell)
    return None if value is None else value > 0


@lru_cache(1 << 10)
def is_flag(cell: str) -> bool:
    return kind(cell) is Kind.FLAG or number(cell) in (0, 1)


def are_flags(cells: Collection[str]) -> bool:
    """Whether the cells say only yes, no or nothing. Where there is no 0, no may be -1."""
    if all(is_flag(cell) or kind(cell) is Kind.MISSING for cell in cells):
        return True
    return all(number(cell) in (1, -1) or kind(cell) is Kind.MISSING for cell in cells)


def are_paired(cells: Iterable[str]) -> bool:
    """Whether any single letters are a pair of yes and no. `t` and `n` together are codes for something else."""
    letters = {cell.casefold() for cell in cells if len(cell) == 1 and cell.isalpha()}
    return any(letters <= pair for pair in ({"y", "n"}, {"t", "f"}, {"x"}))


@lru_cache(1 << 14)
def stem(cell: str) -> str | None:
    """What stands before the number in a serial such as `T100`; None for any other cell."""
    match = _SERIAL.fullmatch(cell)
    return match[1] if match else None


def numbering(name: str) -> tuple[str, int] | None:
    """Return the pattern and the number in a column's name: `ICD9_*_code` and 2 for `ICD9_2_code`."""
    match = _NUMBERED.fullmatch(name[-_NAME_END:])
    return match and (f"{name[:-_NAME_END]}{match[1]}*{match[3]}", int(match[2]))


def is_comment(cell: str) -> bool:
    """Whether a line's first cell is a sign of comments, alone or before a space."""
    return cell.partition(" ")[0] in ("#", "##", "%", "//")


def is_bracketed(cell: str) -> bool:
    return cell.endswith(("]", "}", ")")) and _BRACKETED.fullmatch(cell) is not None


def split(cell: str, separator: str) -> list[str]:
    """The elements of a cell, not yet trimmed. An empty separator stands for a real or a bracketed list."""
    if cell.startswith(LIST):
        return cell[1:].split(LIST)
    if separator == R_VECTORS:
        return _r_elements(cell.strip())
    if separator in _TAGS:
        return re.split(r"\s*".join(map(re.escape, separator)), cell.strip().strip(_TAGS[separator]))
    if separator:
        return cell.split(separator)
    match = _BRACKETED.fullmatch(_SCALAR.sub(r"\1", cell.strip()) if "np." in cell else cell.strip())
    if match is None:
        return [cell]
    if _SPACED_NUMBERS.fullmatch(match[1]):
        return match[1].split()
    return [bare or _unescaped(double or single) for double, single, bare in _ELEMENT.findall(match[1])]


def _r_elements(cell: str) -> list[str]:
    """Return the elements of a vector as R writes it: `c("a", "b")`, `a` alone, `3:5` or `character(0)`."""
    if span := re.fullmatch(r"(\d{1,9}):(\d{1,9})", cell):
        low, high = sorted(map(int, span.groups()))
        return list(map(str, range(low, high + 1))) if high - low < _MAX_SPAN else [cell]
    if re.fullmatch(r"(character|integer|numeric|logical)\(0\)|NULL", cell):
        return []
    return [part for part in split(cell, "") if part.strip() != "NA"] if _R_VECTOR.fullmatch(cell) else [cell]


def _unescaped(text: str) -> str:
    if "\\" not in text:
        return text
    try:
        return str(json.loads(f'"{text}"'))
    except ValueError:
        return re.sub(r"\\(['\"\\])", r"\1", text)


def list_separator(cells: Iterable[str], *, expected: bool = False) -> str | None:
    """What separates the items in these cells, or None if each is one name.

    Names such as `Smith, John` hold commas too. In a list, the parts turn up again in other cells and other places.
    Where lists are `expected`, any separator will do.
    """
    distinct = {cell for cell in cells if cell}
    if not distinct:
        return None
    together = "\0".join(distinct)
    if (marked := _marked_separator(distinct, together)) is not None:
        return marked
    if not expected and Kind.TEXT not in map(kind, distinct):
        return None
    if found := list(filter(together.__contains__, _SEPARATORS)):
        best = min(found, key=lambda separator: vocabulary_size(cell.split(separator) for cell in distinct))
        if expected or (sum(best in cell for cell in distinct) >= len(distinct) / 4 and parts_recur(distinct, best)):
            return best
    return " " if expected and _spaces_part_items(distinct, together) else None


def _spaces_part_items(cells: set[str], together: str) -> bool:
    return " " in together and (bool(re.fullmatch(r"[\d\s\0]+", together)) or parts_recur(cells, " "))


def _marked_separator(cells: set[str], together: str) -> str | None:
    """Return the separator of cells whose form shows that they are lists; else None."""
    if together.startswith(LIST) or f"\0{LIST}" in together:
        return ""
    if "c(" in together and any(map(_R_VECTOR.fullmatch, cells)):
        return R_VECTORS
    for separator, ends in _TAGS.items():
        found = separator in together or " ".join(separator) in together
        if found and sum(cell[0] + cell[-1] == ends or kind(cell) is Kind.MISSING for cell in cells) >= th.PURE * len(
            cells
        ):
            return separator
    return "" if all(map(is_bracketed, cells)) else None


def vocabulary_size(rows: Iterable[Iterable[str]]) -> int:
    """The characters in the distinct cells. A wrong separator leaves items stuck together, in many combinations."""
    return sum(len(cell) + 1 for cell in {cell.strip() for row in rows for cell in row})


def parts_recur(distinct: Iterable[str], separator: str) -> bool:
    """Whether few parts make up the cells, and some part stands in several places or alone."""
    rows = [list(filter(None, map(str.strip, cell.split(separator)))) for cell in distinct]
    counts = Counter(chain.from_iterable(map(set, rows)))
    shared = sum(count for count in counts.values() if count > 1)
    moves = {row[0] for row in rows if row} & {part for row in rows for part in row[1:]}
    alone = {row[0] for row in rows if len(row) == 1 and counts[row[0]] > 1}
    most = th.CLEAR_MAJORITY * counts.total()
    return bool(moves or alone) and shared >= most and len(counts) <= max(len(rows), most)


def _set(words: str) -> frozenset[str]:
    return frozenset(words.split())


_BASKET = _set(
    "basket baskets transaction transactions trans txn tx tid order invoice receipt bill ticket cart session visit "
    "purchase sale checkout bon beleg bestellung rechnung warenkorb transaktion bestell commande facture panier "
    "pedido factura transaccion compra ordine transacao transaksi"
)
_PERSON = _set("customer cust client member user shopper respondent patient person student household kunde cliente")
_PLACE = _set("store shop branch till register terminal outlet filiale magasin tienda")
_TIME = _set("date time timestamp datetime day datum fecha jour")
_ITEM = _set(
    "item product prod article sku goods stock artikel produkt ware produit producto articulo prodotto articolo "
    "produto produk barang lineitem"
)
_THING = _set(
    "movie film book song track artist course page tag genre ingredient species taxon scientific term word variable"
    " common vernacular"
)
_STUDIED = _set("gene genes symbol probe transcript protein otu otus asv taxa taxonomy genus spp feature art espece")
_NAME = _set("name description desc title label bezeichnung nom libelle nombre descripcion")
_CODE = _set("id ids no nr num number nummer code key ref uuid guid")
_LISTS = _set(
    "items products articles goods itemset basket baskets transaction transactions cart tags genres ingredients "
    "purchases list groceries"
)
_QUANTITY = _set("quantity qty quantities units count menge anzahl quantite cantidad quantita quantidade")
_WEIGHT = _set("count counts n freq frequency weight weights wt occurrences cases times anzahl haufigkeit")
_PRESENCE = _set("value present presence bought purchased n amount abundance")
_CLASS = _set("class type label target category group cluster segment grade level status kind")
_QUESTION = _set("q question frage pregunta domanda vraag")
_ROW = _set("id index idx row rowid rownames unnamed key uuid nr tid")
_FILLER = _set("of s the sold ordered")
_KNOWN = _BASKET | _PERSON | _PLACE | _TIME | _ITEM | _NAME | _CODE | _LISTS | _QUANTITY | _ROW
_ENDINGS = sorted(_CODE | _NAME | _TIME, key=len, reverse=True)


@lru_cache(1 << 12)
def _words(name: str) -> frozenset[str]:
    """Return the words of a name. `InvoiceNo`, `invoice_no` and `INVOICENO` have the same words."""
    plain = unicodedata.normalize("NFKD", name[:80]).encode("ascii", "ignore").decode()
    words = set()
    for word in re.findall(r"[a-z]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", plain).lower().replace("#", " no ")):
        ending = next((end for end in _ENDINGS if word.endswith(end) and word[: -len(end)] in _KNOWN), None)
        words |= {word[: -len(ending)], ending} if ending and word not in _KNOWN else {word}
    return frozenset(words - _FILLER)


def is_heading(name: str) -> bool:
    """Whether the name is made of words that head columns, and that hardly ever name an item alone."""
    return bool(_words(name)) and _words(name) <= _KNOWN


def basket_rank(name: str) -> int:
    """Return how surely a name is that of a key: 3 for an order or the like, 2 for a person, 1 for any other id."""
    words = _words(name)
    subject = words - _CODE - {"sales", "pos", "web", "online"}
    if subject and subject <= _BASKET:
        return 3
    if subject & _PERSON and subject <= _PERSON | _NAME:
        return 2
    return int(is_id(name) and not subject & (_ITEM | _THING | _PLACE))


def item_rank(name: str) -> int:
    """Return a rank that is higher for a column that more surely names the item, and names it more readably."""
    words = _words(name)
    subject = words - _CODE - _NAME - {"purchased", "bought", "line", "menu"}
    if subject and subject <= _ITEM | {"items", "products", "articles"}:
        if words & _NAME:
            return 6
        return 3 if words & (_CODE | {"sku"}) else 5
    if subject and subject <= _THING:
        return 1 if words & _CODE else 2
    if words and words <= _NAME:
        return 4 if words & {"description", "desc", "bezeichnung", "libelle", "descripcion"} else 2
    return 0


def is_thing(name: str) -> bool:
    """Whether a column may name the things that the rows of a study hold, such as species, genes or products."""
    return bool(_words(name) & (_THING | _ITEM | _STUDIED | {"items", "products"}))


def is_list(name: str) -> bool:
    words = _words(name)
    return bool(words & _LISTS) and not words & (_CODE - {"ids"} | _QUANTITY | _TIME | _CLASS | {"total", "n"})


def is_id(name: str) -> bool:
    words = _words(name)
    return not name or name == "#" or bool(words & {"id", "uuid", "guid"}) or _is_numbering(words)


def is_code(name: str) -> bool:
    return is_id(name) or bool(_words(name) & _CODE)


def is_row_number(name: str) -> bool:
    return name in ("", "#") or bool(_words(name) & {"row", "rowid", "rownames", "rownum", "index", "idx", "unnamed"})


def _is_numbering(words: frozenset[str]) -> bool:
    subject = words - _CODE
    return bool(words) and (words <= _ROW or (subject != words and subject <= _BASKET | _PERSON | _ROW | {"serial"}))


def is_quantity(name: str) -> bool:
    words = _words(name)
    return bool(words & _QUANTITY) and words <= _QUANTITY | _ITEM


def is_weight(name: str) -> bool:
    """Whether a column may say how often a whole row occurs."""
    words = _words(name)
    return bool(words & _WEIGHT) and words <= _WEIGHT | _CODE - {"id", "ids", "code", "key"}


def is_presence(name: str) -> bool:
    return bool(_words(name)) and _words(name) <= _PRESENCE


def is_occasion(name: str) -> bool:
    """A time or a place, by which one number may stand for several baskets."""
    return bool(_words(name) & (_TIME | _PLACE)) and _words(name) <= _TIME | _PLACE | _CODE | _BASKET | _NAME


def is_question(name: str) -> bool:
    return bool(_words(name)) and _words(name) <= _QUESTION


def is_class(name: str) -> bool:
    return bool(_words(name)) and _words(name) <= _CLASS


def is_total(name: str) -> bool:
    names = ("total", "totals", "grand total", "sum", "all", "summe", "gesamt", "gesamtergebnis", "total général")
    return name.casefold().rstrip(":") in names
