"""From bytes to lines of text: the encoding, the line ends, and the limit on a line's length."""

import codecs
import io
import re
import unicodedata
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import chain

from jtgraph.model.errors import InputError, LimitError, OptionError, notice, option
from jtgraph.reading.streams import File, Opened, open_bytes

# What spreadsheets write around the world. Among all code pages, a short file fits some rare one by chance.
_COMMON = [
    *(f"cp{number}" for number in (1252, 1250, 1251, 1253, 1254, 1255, 1256, 1257, 932, 949, 850, 866)),
    *("gb18030", "big5", "euc_jp", "koi8_r", "iso8859_2", "mac_roman"),
]
_WESTERN = ("àâçéèêëîïôùûüœ", "äöüßé", "áéíñóúü", "áàâãçéêíóôõú", "àèéìòù", "åäöæøé")
# The letters beyond ASCII of each language that is written in a Latin code page.
_ALPHABETS = {
    "cp1254": ("çğıİöşüâî",),
    "cp1250": ("ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "áéíóöőúüű", "čćđšž", "ăâîşţ"),
    "cp1257": ("ąčęėįšųūž", "āčēģīķļņšūž"),
    "mac_roman": _WESTERN,
    "cp850": _WESTERN,
}
_WESTERN_SIGNS = "€£¥¢°®©™–—‘’“”„…«»¡¿×·½¼¾²µ§ºª´•\xa0"
_ODD_SPELLING = re.compile(r"[^\x00-\x7f]{3}|[a-z][À-ÞŠŽŒŸ]|[a-z][‚„“”…‡ˆ‰‹¹³¿][a-z]")
_IDEOGRAPH = re.compile("[\u4e00-\u9fff]")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
MAX_LINE = 16 << 20
_BLOCK = 1 << 18
_BINARY = re.compile("[\x00-\x08\x0e-\x19]")


@dataclass
class Text:
    """A decoded file. Each pass starts again from the top, and ends the pass before it."""

    file: Opened
    encoding: str
    _mentioned_zeros: bool = False

    @classmethod
    def of(cls, file: Opened, encoding: str | None = None, known: Collection[str] = ()) -> "Text":
        if file.decoded:
            return cls(file, "utf-8")
        if encoding is None:
            return cls(file, detect_encoding(file, known))
        try:
            "".encode(encoding)
            return cls(file, codecs.lookup(encoding).name)
        except (LookupError, ValueError) as error:
            raise OptionError(f'"{encoding}" is no known encoding. Try utf-8, cp1252 or utf-16.') from error

    @property
    def name(self) -> str:
        return self.file.name

    def pieces(self) -> Iterator[str]:
        """The text in pieces cut anywhere, with every line end as a line feed and no byte-order mark."""
        self.file.stream.seek(0)
        decoder = io.IncrementalNewlineDecoder(codecs.getincrementaldecoder(self.encoding)(), translate=True)
        line, more = 1, True
        while more:
            data = self.file.stream.read(_BLOCK)
            more = bool(data)
            try:
                # Joined files have byte-order marks inside, and DOS programs end a file with control-Z.
                piece = decoder.decode(data, final=not more).replace("\ufeff", "").replace("\x1a", "")
            except UnicodeError as error:
                line += data.count(b"\n", 0, getattr(error, "start", 0))
                raise InputError(
                    f"{self.name}, line {line}: this is not {self.encoding} text. "
                    f"Name its encoding with {option('encoding')}."
                ) from error
            if line == 1 or "\x00" in piece:
                piece = self._checked(piece, line)
            line += piece.count("\n")
            yield piece

    def _checked(self, piece: str, line: int) -> str:
        """Refuse binary data. Tills and old databases leave a zero byte here and there, which is dropped."""
        if len(_BINARY.findall(piece)) > 2 + len(piece) // 50:
            raise InputError(
                f"{self.name} is not text, nor a format that jtgraph reads. Save it as CSV, or, if it is text, "
                f"name its encoding with {option('encoding')}."
            )
        before, zero, _ = piece.partition("\x00")
        if zero and not self._mentioned_zeros:
            self._mentioned_zeros = True
            line += before.count("\n")
            notice(f"{self.name}, line {line}: left out a zero byte, and any further ones.")
        return piece.replace("\x00", "")

    def blocks(self) -> Iterator[list[str]]:
        """Whole lines, many at a time, without their ends."""
        rest, line = "", 1
        for piece in self.pieces():
            if "\n" in piece:
                *lines, rest = (rest + piece).split("\n")
            else:
                lines, rest = [], rest + piece
            if len(lines[0] if lines else rest) > MAX_LINE:
                raise LimitError(
                    f"{self.name}, line {line}: the line is over the limit of {MAX_LINE:,} characters. "
                    "Put each basket on a line of its own."
                )
            line += len(lines)
            if lines:
                yield lines
        if rest:
            yield [rest]

    def lines(self) -> Iterator[str]:
        return chain.from_iterable(self.blocks())


@contextmanager
def open_text(file: File, encoding: str | None = None) -> Iterator[Text]:
    """Open a path, `-` or a stream as text: unpacked, decoded and within the limits."""
    with open_bytes(file) as opened:
        yield Text.of(opened, encoding)


def detect_encoding(file: Opened, known: Collection[str] = ()) -> str:
    """Return the encoding that a byte-order mark names; else UTF-8 where it fits; else a code page.

    A few words may fit several code pages, and then one that spells `known` items is taken.
    """
    head = file.head(4096)
    marked = next((name for mark, name in _MARKS if head.startswith(mark)), None) or _wide(head)
    if marked:
        return marked
    sample = _beyond_ascii(file)
    if _is_utf8(sample):
        return "utf-8"
    words = list(dict.fromkeys(word for word in re.split(rb'[\t\n,;"]', sample) if not word.isascii()))
    if sum(map(_is_utf8, words)) >= len(words) / 2:
        # Mostly UTF-8: reading will name the line that is not.
        return "utf-8"
    encoding = _page_of_known(words, known) or guess_code_page(b"\n".join(words))
    if encoding is None:
        raise InputError(
            f"{file.name} is not text in an encoding that can be told. "
            f"Save it as CSV in UTF-8, or pass {option('encoding')}."
        )
    example = words[0].decode(encoding, "replace").strip()[:40]
    notice(
        f'{file.name} is not UTF-8, and was read as {encoding}, as in "{example}". If wrong, pass {option("encoding")}.'
    )
    return encoding


def _page_of_known(words: list[bytes], known: Collection[str]) -> str | None:
    """Return a code page that spells more known items than the likeliest does, if there is one."""

    names, text = {part for item in known if not item.isascii() for part in item.split("=")}, b"\n".join(words)
    texts = {page: decoded(text, page) or "" for page in _COMMON if names}
    hits = {page: len(names.intersection(map(str.strip, own.split("\n")))) for page, own in texts.items()}
    best = [codecs.lookup(page).name for page in hits if hits[page] == max(hits.values()) > 0]
    return best[0] if best and guess_code_page(text) not in best else None


def _wide(head: bytes) -> str | None:
    """Return the kind of UTF-16 that has no mark, or None. Its line ends put zero bytes on one side of each pair."""
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) < max(2, len(head) // 40) or min(even, odd) > max(even, odd) // 4:
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _beyond_ascii(file: Opened) -> bytes:
    """The first lines with a byte over 127, however far into the file they are."""
    sample = b""
    file.stream.seek(0)
    while len(sample) < 1 << 16 and (block := file.stream.read(1 << 18)):
        block += file.stream.readline(1 << 16)
        if not block.isascii():
            sample += b"\n".join(line for line in block.splitlines() if not line.isascii()) + b"\n"
        if block.count(0) > len(block) // 50 or (b"\n" not in block and b"\r" not in block):
            # Not text, or one endless line: no need to unpack the rest. The block may end inside a character.
            return sample if _is_utf8(sample) else sample[:-1].rstrip(bytes(range(128, 256))) or sample
    return sample


def _is_utf8(data: bytes) -> bool:
    return decoded(data, "utf-8") is not None


def guess_code_page(words: bytes) -> str | None:
    """Return the likeliest code page of `words`, which has a cell on each line."""
    western = decoded(words, "cp1252")
    reads_well = western is not None and _reads_well(western)
    # Turkish and Czech letters come out in cp1252 as Icelandic and Danish ones.
    if western is not None and reads_well and set("ðýþ").isdisjoint(western) and not set("øì") <= set(western):
        return "cp1252"
    if page := next((page for page in _ALPHABETS if _is_one_language(words, page)), None):
        return codecs.lookup(page).name
    if reads_well:
        return "cp1252"
    return _by_statistics(words, _COMMON) or (None if western is None else "cp1252")


def decoded(data: bytes, encoding: str) -> str | None:
    try:
        return data.decode(encoding)
    except UnicodeError:
        return None


def _reads_well(text: str) -> bool:
    """Whether there are accents here and there in Latin words, rather than runs of them or odd signs."""
    words = text.split("\n")
    return sum(map(_is_odd, words)) <= len(words) // 5


def _is_odd(word: str) -> bool:
    if _ODD_SPELLING.search(word) or (len(word.strip()) > 1 and not re.search("[A-Za-z0-9]", word)):
        return True
    signs = {c for c in word if not c.isascii() and unicodedata.category(c) not in ("Ll", "Lu")}
    return not signs <= set(_WESTERN_SIGNS)


def _is_one_language(words: bytes, page: str) -> bool:
    text = decoded(words, page)
    if text is None or not re.search("[a-zA-Z]{2}", text):
        return False
    letters = {c for c in text if not c.isascii()} - set("€’°\xa0")
    return bool(letters) and any(letters <= set(alphabet + alphabet.upper()) for alphabet in _ALPHABETS[page])


def _by_statistics(words: bytes, pages: list[str]) -> str | None:
    from charset_normalizer import from_bytes

    best = from_bytes(words, cp_isolation=pages).best()
    if best is None:
        return None
    if best.encoding == "cp949" and _IDEOGRAPH.search(str(best)):
        # Chinese decodes as Korean too, but Korean lists hardly ever hold ideographs.
        return _by_statistics(words, [page for page in pages if page != "cp949"])
    return codecs.lookup(best.encoding).name
