"""Files that are written whole or not at all."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def replacing(path: str | os.PathLike[str], *, private: bool = False) -> Iterator[Path]:
    """Yield a temporary file to write, which takes the place of `path` only if the block ends well.

    A `private` file is at no moment readable by another user. Any other keeps the mode of the file that it replaces.
    """
    if Path(path).exists() and not Path(path).is_file():
        yield Path(path)  # A device or a pipe, such as /dev/stdout, must be written to and never replaced.
        return
    target = Path(path).resolve()
    temporary = target.with_name(f".{secrets.token_hex(6)}{target.suffix}")
    try:
        if private:
            temporary.touch(mode=0o600, exist_ok=False)
        yield temporary
        with temporary.open("rb+") as file:
            os.fsync(file.fileno())
        if target.is_file() and not private:
            temporary.chmod(target.stat().st_mode)
        temporary.replace(target)
    except OSError as error:
        # The user knows nothing of the temporary file.
        raise type(error)(error.errno, error.strerror, os.fspath(path)) from error
    finally:
        temporary.unlink(missing_ok=True)


def write_private(path: Path, line: str) -> None:
    """Write a line as the whole of a file that only its owner can read."""
    with replacing(path, private=True) as temporary:
        temporary.write_text(line + "\n", "utf-8")
