"""Write the lock files of Neo4j Browser and of each Neo4j release in jtgraph/server/jars.py. Needs `mvn` on PATH."""

import shutil
import sys
import tempfile
from pathlib import Path

from jtgraph.server.jars import BROWSER_LOCK, BROWSER_VERSION, RELEASES, sha256
from jtgraph.server.maven import Jar, copy_with_mvn


def jar_at(file: Path, repository: Path) -> Jar:
    *group, artifact, version, _ = file.relative_to(repository).parts
    classifier = file.stem.removeprefix(f"{artifact}-{version}").removeprefix("-")
    return Jar(sha256(file), ".".join(group), artifact, version, classifier)


def lock(mvn: str, root: Jar, file: Path, title: str, *, transitive: bool) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        copy_with_mvn(mvn, [root], folder, transitive=transitive)
        jars = sorted((jar_at(found, folder) for found in folder.rglob("*.jar")), key=lambda jar: jar.path.parts)
    if len({jar.name for jar in jars}) < len(jars):
        sys.exit(f"error: two jars in {file.name} share a name, and the cache is one flat folder.")
    lines = [f"# {title} {root.version}. Written by scripts/lock_jars.py.", *(jar.line for jar in jars)]
    file.write_text("\n".join(lines) + "\n", "ascii")
    print(f"{file}: {len(jars)} jars")


def main() -> None:
    mvn = shutil.which("mvn") or sys.exit("error: mvn is not on PATH. Install Maven.")
    for release in RELEASES:
        server = Jar("", "org.neo4j", "neo4j", release.version)
        lock(mvn, server, release.lock_file, "The jars of Neo4j", transitive=True)
    browser = Jar("", "org.neo4j.client", "neo4j-browser", BROWSER_VERSION)
    lock(mvn, browser, BROWSER_LOCK, "The jar of Neo4j Browser", transitive=False)


if __name__ == "__main__":
    main()
