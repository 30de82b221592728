"""The cache of jars. A jar enters it whole and checked, and is checked again before every start."""

import hashlib
import os
import shutil
import tempfile
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import platformdirs

from jtgraph.model.errors import ServerError, notice, progress
from jtgraph.server import maven
from jtgraph.server.locking import holding
from jtgraph.server.releases import Jar, Release


def jar_folder(release: Release) -> Path:
    cache = os.environ.get("JTGRAPH_CACHE") or platformdirs.user_cache_dir("jtgraph", appauthor=False)
    return Path(cache).expanduser().resolve() / f"neo4j-{release.version}"


def sha256(file: Path) -> str | None:
    try:
        with file.open("rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()
    except OSError:
        return None


def ensure_jars(jars: Sequence[Jar], folder: Path) -> None:
    """Fetch those that are missing or damaged. A whole cache is only read, so it may be shared."""
    if not _lacking(jars, folder):
        return
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise ServerError(
            f"cannot write to {folder}: {error.strerror}. Set JTGRAPH_CACHE to a folder of your own."
        ) from error
    with holding(folder / "fetch.lock", "fetch Neo4j"):
        lacking = _lacking(jars, folder)
        for jar in lacking:
            if (folder / jar.name).exists():
                notice(f"{folder / jar.name} has the wrong SHA-256 sum, so it is fetched again.")
        for left in folder.glob("download-*"):
            _admit(lacking, left, folder)
        _fetch(_lacking(lacking, folder), folder)


def _lacking(jars: Sequence[Jar], folder: Path) -> list[Jar]:
    with ThreadPoolExecutor(4) as pool:
        sums = pool.map(sha256, [folder / jar.name for jar in jars])
        return [jar for jar, found in zip(jars, sums, strict=True) if found != jar.sha256]


def _fetch(jars: Sequence[Jar], folder: Path) -> None:
    if jars and (mvn := maven.find_mvn()):
        progress(f"Fetching Neo4j with Maven: {len(jars)} jars, into {folder}")
        download = Path(tempfile.mkdtemp(prefix="download-", dir=folder))
        try:
            maven.copy_with_mvn(mvn, jars, download)
            fault = "mvn gave jars with the wrong SHA-256 sum"
        except ServerError as error:
            fault = str(error)
        if jars := _admit(jars, download, folder):
            notice(f"{fault}, so Neo4j is fetched without it.")
    if not jars:
        return
    progress(f"Fetching Neo4j: {len(jars)} jars, into {folder}")
    download = Path(tempfile.mkdtemp(prefix="download-", dir=folder))
    try:
        maven.copy_with_jgo(jars, download)
    finally:
        wrong = _admit(jars, download, folder)
    if wrong:
        raise ServerError(
            f"{wrong[0].name} came with the wrong SHA-256 sum, and was thrown away. Run the command again. "
            f"If that does not help, a mirror or proxy is changing the file: set {maven.MIRROR} to another."
        )


def _admit(jars: Sequence[Jar], download: Path, folder: Path) -> list[Jar]:
    """Move the right jars of a download into the cache, and delete the rest of it. Gives those still wanted."""
    wanted = []
    for jar in jars:
        if sha256(download / jar.path) == jar.sha256:
            (download / jar.path).replace(folder / jar.name)
        else:
            wanted.append(jar)
    shutil.rmtree(download, ignore_errors=True)
    return wanted
