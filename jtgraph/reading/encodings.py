"""Which encoding a file is in."""

import codecs
import re

from jtgraph.model.errors import InputError, notice
from jtgraph.reading.code_pages import decoded, guess_code_page
from jtgraph.reading.files import Opened

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def detect_encoding(file: Opened) -> str:
    """By the byte-order mark; else UTF-8 where it fits; else a code page, with a notice."""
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
    encoding = guess_code_page(b"\n".join(words))
    if encoding is None:
        raise InputError(
            f"{file.name} is not text in an encoding that can be told. Save it as CSV in UTF-8, or pass --encoding."
        )
    example = words[0].decode(encoding, "replace").strip()[:40]
    notice(f'{file.name} is not UTF-8, and was read as {encoding}, as in "{example}". If wrong, pass --encoding.')
    return encoding


def _wide(head: bytes) -> str | None:
    """UTF-16 with no mark: separators and line ends put zero bytes on one side of each pair."""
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
