"""From a path or stream to lines of text: unpacking, the encoding, the line ends, and the limits on size."""

import bz2
import codecs
import gzip
import importlib
import io
import lzma
import os
import re
import shutil
import sys
import tempfile
import unicodedata
import zipfile
import zlib
from collections.abc import Collection, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from itertools import chain
from pathlib import Path, PurePosixPath
from typing import IO, Any

from jtgraph.model.errors import InputError, LimitError, OptionError, notice, option

File = str | os.PathLike[str] | IO[Any]
"""A path, `-` for standard input, or an open file."""

MAX_UNPACKED = 64 << 30
# Sparse 0/1 tables pack very well, so a high ratio is refused only once the output is large.
MAX_RATIO = 500
FREE_UNPACKED = 256 << 20
_MAX_WRAPPINGS = 3
_DAMAGE = (EOFError, zlib.error, gzip.BadGzipFile, zipfile.BadZipFile, lzma.LZMAError, NotImplementedError)
_PACKED_SUFFIXES = (".gz", ".bz2", ".xz", ".zip")
_NOTES = ("readme", "license", "licence", "index")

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


@dataclass(frozen=True)
class Opened:
    """A seekable stream of unpacked bytes."""

    stream: IO[bytes]
    name: str
    """For messages."""
    suffix: str
    """The extension under any packing, in lower case, such as `.csv`."""
    packing: tuple[str, ...] = ()
    decoded: bool = False
    """The caller gave text, which is now UTF-8 whatever it was before."""

    def head(self, size: int) -> bytes:
        self.stream.seek(0)
        data = self.stream.read(size)
        self.stream.seek(0)
        return data


@contextmanager
def open_bytes(file: File) -> Iterator[Opened]:
    """Open a file, and unpack it by what its first bytes say, whatever its name."""
    with ExitStack() as stack:
        opened = _open(file, stack)
        packed = opened.stream
        for _ in range(_MAX_WRAPPINGS + 1):
            inner = _unpack(opened, packed, stack)
            if inner is None:
                yield opened
                return
            opened = inner
        raise LimitError(f"{opened.name} is packed more than {_MAX_WRAPPINGS} times over. Unpack it first.")


@contextmanager
def on_disk(file: Opened) -> Iterator[Path]:
    """Yield a path with the file's unpacked bytes, for a library that opens files itself."""
    if not file.packing and isinstance(file.stream, io.BufferedReader):
        yield Path(file.name)
        return
    with tempfile.TemporaryDirectory() as folder:
        with (path := Path(folder, "copy")).open("wb") as copy:
            file.stream.seek(0)
            shutil.copyfileobj(file.stream, copy)
        yield path


def need_extra(module: str, extra: str, reason: str) -> Any:
    """Return a module that only an extra installs, or say why it is needed and how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise InputError(f"{reason}, which needs an extra. Install it: pip install 'jtgraph[{extra}]'") from error


def _check_unpacked(name: str, size: int, packed_size: int) -> None:
    if size > MAX_UNPACKED or size > max(FREE_UNPACKED, MAX_RATIO * packed_size):
        raise LimitError(
            f"{name} unpacks past the limit: {MAX_UNPACKED >> 30} GB, or {FREE_UNPACKED >> 20} MB if that is over "
            f"{MAX_RATIO} times its packed size. If you trust it, unpack it first."
        )


def _open(file: File, stack: ExitStack) -> Opened:
    if isinstance(file, str) and file == "-":
        return _spool(getattr(sys.stdin, "buffer", sys.stdin), "standard input", stack)
    if not isinstance(file, str | os.PathLike):
        name = getattr(file, "name", None)
        return _spool(file, name if isinstance(name, str) else "the stream", stack)
    path = Path(file).expanduser()
    if path.is_dir():
        raise InputError(f"{path} is a folder. Name a file in it.")
    try:
        stream = stack.enter_context(path.open("rb"))
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Check the path.") from error
    return Opened(stream, str(path), _suffix(path.name)) if path.is_file() else _spool(stream, str(path), stack)


def _spool(stream: IO[Any], name: str, stack: ExitStack) -> Opened:
    """Copy a pipe, since detection reads the start more than once, and zip and Parquet keep their index last."""
    copy = stack.enter_context(tempfile.SpooledTemporaryFile(16 << 20))  # noqa: SIM115
    decoded = isinstance(stream.read(0), str)
    while piece := stream.read(1 << 20):
        copy.write(piece.encode("utf-8", "replace") if decoded else piece)
        if copy.tell() > MAX_UNPACKED:
            raise LimitError(f"{name} is over the limit of {MAX_UNPACKED >> 30} GB for a pipe. Save it as a file.")
    return Opened(copy, name, _suffix(name), decoded=decoded)


def _suffix(name: str) -> str:
    suffixes = [suffix.lower() for suffix in PurePosixPath(name).suffixes]
    return next((suffix for suffix in reversed(suffixes) if suffix not in _PACKED_SUFFIXES), "")


def _unpack(opened: Opened, packed: IO[bytes], stack: ExitStack) -> Opened | None:
    magic, suffix = opened.head(10), opened.suffix
    inner: Any
    if magic.startswith(b"\x1f\x8b"):
        kind, inner = "gzip", gzip.GzipFile(fileobj=opened.stream, mode="rb")
    elif magic.startswith(b"BZh") and magic.endswith(b"1AY&SY"):
        kind, inner = "bzip2", bz2.BZ2File(opened.stream)
    elif magic.startswith(b"\xfd7zXZ\x00"):
        kind, inner = "xz", lzma.LZMAFile(opened.stream)  # noqa: SIM115
    elif magic.startswith((b"PK\x03\x04", b"PK\x05\x06")) and (member := _zip_member(opened, packed, stack)):
        kind, inner, suffix = "zip", member, _suffix(member.name)
    else:
        return None
    stream = stack.enter_context(io.BufferedReader(_Guarded(inner, opened.name, kind, packed), 1 << 16))
    return Opened(stream, opened.name, suffix, (*opened.packing, kind))


def _zip_member(opened: Opened, packed: IO[bytes], stack: ExitStack) -> IO[bytes] | None:
    """The archive's one data file; None for a workbook, which is a zip file too."""
    try:
        archive = stack.enter_context(zipfile.ZipFile(opened.stream))
        packed_size = sum(info.compress_size for info in archive.infolist()) if packed is opened.stream else 0
        _check_unpacked(opened.name, sum(info.file_size for info in archive.infolist()), packed_size)
        names = [info.filename for info in archive.infolist() if not info.is_dir()]
        if "[Content_Types].xml" in names or {"mimetype", "content.xml"} <= set(names):
            return None
        names = [name for name in names if not any(part.startswith((".", "__MACOSX")) for part in name.split("/"))]
        names = [name for name in names if PurePosixPath(name).stem.lower() not in _NOTES] or names
        if len(names) != 1:
            listed = ": " + ", ".join(names[:8]) if names else ""
            raise InputError(f"{opened.name} holds {len(names)} files{listed}. Unpack it, and name the one to read.")
        return archive.open(names[0])
    except InputError:
        raise
    except (*_DAMAGE, RuntimeError, ValueError, OSError) as error:
        raise InputError(f"{opened.name} is a zip file that cannot be opened ({error}). Unpack it first.") from error


class _Guarded(io.RawIOBase):
    """Counts what a decompressor gives, and names the file in its errors."""

    def __init__(self, inner: IO[bytes], name: str, kind: str, packed: IO[bytes]) -> None:
        self._inner, self._name, self._kind, self._packed = inner, name, kind, packed

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def tell(self) -> int:
        return self._inner.tell()

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        if whence == os.SEEK_END:
            # The decompressor would run to the end unchecked.
            while self.read(1 << 20):
                pass
        with self._naming_damage():
            return self._inner.seek(offset, whence)

    def readinto(self, buffer: Any) -> int:
        with self._naming_damage():
            data = self._inner.read(len(buffer))
        # Against what was read so far, so that a large bomb is refused as soon as a small one.
        _check_unpacked(self._name, self._inner.tell(), self._packed.tell())
        buffer[: len(data)] = data
        return len(data)

    @contextmanager
    def _naming_damage(self) -> Iterator[None]:
        try:
            yield
        except (*_DAMAGE, OSError) as error:
            raise InputError(
                f"{self._name} is a {self._kind} file that is cut short or damaged ({error}). Copy or fetch it again."
            ) from error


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
