"""Write the lock file of each Neo4j release in jtgraph/server/jars.py. Needs `mvn` on PATH."""

import shutil
import sys
import tempfile
from pathlib import Path

from jtgraph.server.jars import RELEASES, Jar, copy_with_mvn, sha256


def jar_at(file: Path, repository: Path) -> Jar:
    *group, artifact, version, _ = file.relative_to(repository).parts
    classifier = file.stem.removeprefix(f"{artifact}-{version}").removeprefix("-")
    return Jar(sha256(file), ".".join(group), artifact, version, classifier)


def main() -> None:
    mvn = shutil.which("mvn") or sys.exit("error: mvn is not on PATH. Install Maven.")
    for release in RELEASES:
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            copy_with_mvn(mvn, [Jar("", "org.neo4j", "neo4j", release.version)], folder, transitive=True)
            jars = sorted((jar_at(file, folder) for file in folder.rglob("*.jar")), key=lambda jar: jar.path.parts)
        if len({jar.name for jar in jars}) < len(jars):
            sys.exit(f"error: two jars of Neo4j {release.version} share a name, and the cache is one flat folder.")
        lines = [f"# The jars of Neo4j {release.version}. Written by scripts/lock_jars.py.", *(j.line for j in jars)]
        release.lock_file.write_text("\n".join(lines) + "\n", "ascii")
        print(f"{release.lock_file}: {len(jars)} jars")


if __name__ == "__main__":
    main()
