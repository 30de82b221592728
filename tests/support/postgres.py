"""A real PostgreSQL on loopback, in a folder of its own."""

import os
import secrets
import shutil
import socket
import subprocess
import tempfile
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote

USER = "analyst"


def programs():
    """The folder of PostgreSQL's programs, or None. Debian keeps them off the PATH."""
    found = shutil.which("initdb") or max(Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None)
    return found and Path(found).resolve().parent


@dataclass(frozen=True)
class Postgres:
    port: int
    password: str

    @property
    def url(self):
        return f"postgresql://{USER}:{quote(self.password, safe='')}@127.0.0.1:{self.port}/postgres"

    def connect(self, **options):
        import psycopg

        return psycopg.connect(self.url, **{"autocommit": True, **options})


@contextmanager
def running_postgres():
    # PostgreSQL refuses to run as root.
    owner = {"user": "nobody"} if os.name == "posix" and os.geteuid() == 0 else {}
    with socket.create_server(("127.0.0.1", 0)) as probe:
        server = Postgres(probe.getsockname()[1], f"p@ss/{secrets.token_hex(8)}")
    with tempfile.TemporaryDirectory(prefix="jtgraph-postgres-") as folder:

        def run(program, *arguments):
            command = [programs() / program, "-D", "data", *arguments]
            subprocess.run(command, cwd=folder, check=True, capture_output=True, **owner)

        Path(folder, "password").write_text(server.password)
        if owner:
            for path in (folder, Path(folder, "password")):
                shutil.chown(path, **owner)
        run("initdb", "-U", USER, "--pwfile=password", "--auth=scram-sha-256", "-E", "UTF8", "--no-locale", "--no-sync")
        settings = f"-h 127.0.0.1 -p {server.port} -c unix_socket_directories= -c fsync=off"
        run("pg_ctl", "start", "--wait", "-l", "log", "-o", settings)
        try:
            yield server
        finally:
            run("pg_ctl", "stop", "--wait", "-m", "immediate")
