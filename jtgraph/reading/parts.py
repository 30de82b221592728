"""Finding the files that make one table: a folder's parts, and the partitions that Hive writes into their paths."""

import glob
import os
import re
from collections import Counter
from collections.abc import Iterable
from itertools import takewhile
from pathlib import Path
from urllib.parse import unquote

from jtgraph.model.errors import InputError, listed

_PARTITION = re.compile(r"([^=]+)=(.*)", re.DOTALL)
_NO_VALUE = "__HIVE_DEFAULT_PARTITION__"
_NOTES = re.compile(
    r"(readme|licen[cs]e|manifest)(\.\w+)?|thumbs\.db|desktop\.ini|.*(\.crc|_\$folder\$)", re.IGNORECASE
)
_CODECS = re.compile(r"(\.(gz|bz2|xz|zip))+$")
_VERSIONED = {
    "_delta_log": "a Delta Lake table",
    ".hoodie": "a Hudi table",
    "metadata/*.metadata.json": "an Iceberg table",
}
"""What marks a folder that also keeps the files of deleted and rewritten rows."""


def is_folder(source: object) -> bool:
    return isinstance(source, str | os.PathLike) and str(source) != "-" and os.path.isdir(os.path.expanduser(source))  # noqa: PTH111, PTH112


def is_pattern(source: object) -> bool:
    return isinstance(source, str | os.PathLike) and glob.has_magic(str(source)) and not Path(source).exists()


def expand(pattern: str) -> list[str]:
    found = [pattern] if Path(pattern).exists() else glob.glob(pattern, recursive=True)  # noqa: PTH207
    if paths := sorted(path for path in found if Path(path).is_file()):
        return paths
    raise InputError(f"no file matches {pattern}.")


def matching_folders(pattern: str) -> list[Path]:
    """Return the folders that a pattern such as `sales/month=2024-*` matches, unless it matches files of rows."""
    found = sorted(filter(_is_shown, map(Path, glob.glob(pattern, recursive=True))))  # noqa: PTH207
    return found if all(path.is_dir() for path in found) and "**" not in pattern else []


def folder_parts(source: str | os.PathLike[str]) -> list[Path]:
    """Return the files in a folder and beneath it that hold rows, in the order of their paths."""
    folder = Path(source).expanduser()
    _check_plain(folder)
    paths = sorted(_files(folder, frozenset()))
    if not paths:
        raise InputError(f"{folder} is a folder with no data in it. Name a file, or a folder of Parquet or CSV parts.")
    endings = Counter(Path(_CODECS.sub("", path.name.lower())).suffix for path in paths)
    if len(endings) > 1:
        pattern = folder / "**" / f"*{endings.most_common(1)[0][0]}"
        raise InputError(
            f"{folder} is a folder of several kinds of files ({listed(endings)}), and so not of one table's parts. "
            f"Name a file, or a pattern such as '{pattern}'."
        )
    return paths


def _check_plain(folder: Path) -> None:
    for mark, what in _VERSIONED.items():
        if any(folder.glob(mark)):
            raise InputError(
                f"{folder} is {what}, whose files also hold rows that were deleted. Open it with that format's own "
                "library, and give jtgraph.read the Arrow stream; or export it as plain Parquet."
            )
    if (folder / "_temporary").is_dir() and not (folder / "_SUCCESS").exists():
        raise InputError(
            f"{folder} holds _temporary, so the job that writes it has not ended well. Wait, or run it again."
        )


def _files(folder: Path, above: frozenset[Path]) -> Iterable[Path]:
    if folder.resolve() in above:
        return
    for path in folder.iterdir():
        if path.is_dir() and _is_shown(path):
            yield from _files(path, above | {folder.resolve()})
        elif holds_rows(path):
            yield path


def holds_rows(path: Path) -> bool:
    """Return False for an empty file, and for the marks and notes that jobs leave beside their parts."""
    return _is_shown(path) and not path.is_dir() and path.stat().st_size > 0


def _is_shown(path: Path) -> bool:
    is_mark = path.name.startswith((".", "_", "~$")) and not _PARTITION.fullmatch(path.name)
    return not is_mark and not _NOTES.fullmatch(path.name)


def fixed_start(pattern: str) -> Path:
    """Return the folder that a pattern of files begins with."""
    return Path(*takewhile(lambda part: not glob.has_magic(part), Path(pattern).parts))


def partitions(folders: Iterable[str]) -> dict[str, str]:
    """Return the columns and values in the names of some folders.

    >>> partitions(["sales", "city=New%20York", "day=__HIVE_DEFAULT_PARTITION__"])
    {'city': 'New York', 'day': ''}
    """
    found = filter(None, map(_PARTITION.fullmatch, folders))
    return {unquote(match[1]): "" if match[2] == _NO_VALUE else unquote(match[2]) for match in found}


def partitions_of(path: Path) -> dict[str, str]:
    """Return the partitions in a file's path."""
    return partitions(path.absolute().parent.parts)


def partitions_beneath(root: Path, paths: Iterable[Path]) -> list[str]:
    """Return the columns that the folders beneath `root` give to some files."""
    return list(dict.fromkeys(name for path in paths for name in partitions(path.parent.parts[len(root.parts) :])))
