"""The server's process: starting a program that outlives this one, finding the server and ending it, and its port.

A process is ours when its command line names our folder. A pid alone proves nothing, since the system hands it on.
"""

import os
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import IO

import psutil

from jtgraph.model.errors import ServerError
from jtgraph.server.home import LOOPBACK, Home

HOME_OPTION = "--home-dir="


def detach(
    command: Sequence[str], folder: Path, environment: Mapping[str, str], output: IO[bytes] | int = subprocess.DEVNULL
) -> "subprocess.Popen[bytes]":
    """Start a program apart from this process and its terminal, so that it outlives both."""
    flags = 0
    if sys.platform == "win32":
        flags = subprocess.CREATE_NO_WINDOW | subprocess.CREATE_NEW_PROCESS_GROUP
    child = subprocess.Popen(
        command,
        cwd=folder,
        env=environment,
        stdin=subprocess.DEVNULL,
        stdout=output,
        stderr=subprocess.STDOUT,
        start_new_session=True,
        creationflags=flags,
    )
    # A caller that lives long, such as a notebook, must not collect zombies.
    threading.Thread(target=child.wait, daemon=True).start()
    return child


def leave_behind(module: str, *arguments: str, environment: Mapping[str, str]) -> None:
    """Run one of our modules at a low priority, in a process that outlives this one, with these further settings."""
    child = detach([sys.executable, "-P", "-m", module, *arguments], Path(sys.prefix), {**os.environ, **environment})
    with suppress(psutil.Error):
        # Windows has classes of priority where others have a nice value.
        psutil.Process(child.pid).nice(getattr(psutil, "IDLE_PRIORITY_CLASS", 19))


def is_server(pid: int, home: Home) -> bool:
    served = _folder_of(pid)
    return served is not None and served == home.folder.resolve()


def _folder_of(pid: int) -> Path | None:
    """Return the folder that a process was given, if it is a Neo4j server."""
    try:
        arguments = psutil.Process(pid).cmdline()
    except (psutil.Error, ValueError, OverflowError):
        return None
    if not any(word.startswith("org.neo4j.server.") for word in arguments):
        return None
    given = [word.removeprefix(HOME_OPTION) for word in arguments if word.startswith(HOME_OPTION)]
    # Resolved, since it may be a short name on Windows, or have become a link to where the folder was moved.
    return Path(os.path.realpath(given[0])) if given else None


def stray(home: Home) -> tuple[int, Home] | None:
    """Return the pid and the former home of a server whose folder was moved to `home` while it ran.

    It has both the pid and the port on record here. A folder that was only copied leaves the server to its original.
    """
    run = home.run()
    if not run or not run.pid or not (folder := _folder_of(run.pid)):
        return None
    former = Home(folder.parent)
    if former.folder != folder or folder == home.folder.resolve() or former.run_file.exists():
        return None
    try:
        ports = {connection.laddr.port for connection in psutil.Process(run.pid).net_connections() if connection.laddr}
    except psutil.Error:
        return None
    return (run.pid, former) if run.port in ports else None


def find(home: Home) -> int | None:
    """Return the server's pid, even if the command that started it died before it could record it."""
    run = home.run()
    if run and run.pid and is_server(run.pid, home):
        return run.pid
    return next((pid for pid in psutil.pids() if is_server(pid, home)), None)


def end(pid: int, home: Home, patience: float) -> bool:
    """Ask the server to stop, and kill it after `patience` seconds. Return whether it stopped when asked."""
    try:
        # From here on, psutil itself refuses to signal a successor to the pid.
        server = psutil.Process(pid)
        if not is_server(pid, home):
            return True
        if patience:
            server.terminate()
            if _ends(server, patience):
                return True
        server.kill()
    except psutil.NoSuchProcess:
        return True
    except psutil.AccessDenied as error:
        raise ServerError(f"another user started the private Neo4j (pid {pid}). Stop it as that user.") from error
    _ends(server, 10)
    return False


def _ends(server: psutil.Process, seconds: float) -> bool:
    deadline = time.monotonic() + seconds
    with suppress(psutil.NoSuchProcess):
        # Where nothing reaps orphans, as in many containers, it stays a zombie. Its last thread holds the files.
        while server.is_running() and (server.status() != psutil.STATUS_ZOMBIE or server.num_threads() > 1):
            if time.monotonic() > deadline:
                return False
            time.sleep(0.02)
    return True


def listens(port: int) -> bool:
    try:
        socket.create_connection((LOOPBACK, port), timeout=2).close()
    except (OSError, OverflowError):
        return False
    return True


def free_port(preferred: int = 0) -> int:
    """Return the preferred port if it is free, so that other clients keep their address over a restart."""
    with socket.socket() as probe:
        if os.name == "posix":
            # As the server does. Otherwise its own closed connections would hold the port for a minute.
            probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            probe.bind((LOOPBACK, preferred))
        except (OSError, OverflowError):
            probe.bind((LOOPBACK, 0))
        return int(probe.getsockname()[1])
