"""From a path or stream to its bytes: unpacking, and the limits on size."""

import bz2
import gzip
import importlib
import io
import lzma
import os
import shutil
import sys
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import IO, Any, TypeVar

from jtgraph.model.errors import InputError, JtgraphError, LimitError

T = TypeVar("T")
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


@contextmanager
def explaining(refusal: Callable[[Exception], InputError]) -> Iterator[None]:
    """Turn whatever another library raises into our `refusal` of it."""
    try:
        yield
    except (JtgraphError, MemoryError):
        raise
    except Exception as error:
        raise refusal(error) from error


def explained(batches: Iterable[T], refusal: Callable[[Exception], InputError]) -> Iterator[T]:
    """Yield another library's batches, `explaining` its errors."""
    with explaining(refusal):
        yield from batches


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
        return archive.open(_only_data_file(opened.name, names))
    except InputError:
        raise
    except (*_DAMAGE, RuntimeError, ValueError, OSError) as error:
        raise InputError(f"{opened.name} is a zip file that cannot be opened ({error}). Unpack it first.") from error


def _only_data_file(archive: str, names: list[str]) -> str:
    """Return the one member that is neither hidden nor a note, or refuse the archive."""
    names = [name for name in names if not any(part.startswith((".", "__MACOSX")) for part in name.split("/"))]
    names = [name for name in names if PurePosixPath(name).stem.lower() not in _NOTES] or names
    if len(names) != 1:
        listed = ": " + ", ".join(names[:8]) if names else ""
        raise InputError(f"{archive} holds {len(names)} files{listed}. Unpack it, and name the one to read.")
    return names[0]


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
