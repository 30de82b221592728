"""Bytes as lines of text: the encoding, the line ends, and the limit on a line."""

import codecs
import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import chain

from jtgraph.model.errors import InputError, LimitError, OptionError, notice
from jtgraph.reading.encodings import detect_encoding
from jtgraph.reading.files import File, Opened, open_bytes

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
    def of(cls, file: Opened, encoding: str | None = None) -> "Text":
        if file.decoded:
            return cls(file, "utf-8")
        if encoding is None:
            return cls(file, detect_encoding(file))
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
                    f"{self.name}, line {line}: this is not {self.encoding} text. Name its encoding with --encoding."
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
                "name its encoding with --encoding."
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
