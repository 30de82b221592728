"""Serving a web application in the background, until it is closed."""

import ipaddress
import os
import re
import socket
import sys
import threading
from typing import Any, Self
from wsgiref.types import WSGIApplication

from flask import request
from waitress import wasyncore
from waitress.server import create_server
from werkzeug.exceptions import BadRequest

from jtgraph.model.errors import OptionError, option

LOOPBACK = "127.0.0.1"
MAX_REQUEST_BYTES = 65_536
"""Of a request's address and headers."""

_LIMITS: dict[str, Any] = {"max_request_header_size": MAX_REQUEST_BYTES, "max_request_body_size": 1024}
_MOST_CONNECTIONS = 480 if sys.platform == "win32" else 1000
"""Each turn of the loop looks at every connection. Windows has only `select`, which takes 512 sockets."""
_SPARE_CONNECTIONS = 16
"""Waitress stops accepting at its own limit, so that lies past ours: it counts its own sockets, and closing ones."""
_HOST_HEADER = re.compile(r"(\[[^]]*]|[^:]*)(?::[0-9]*)?")


def is_loopback(host: str) -> bool:
    """Say whether a host's name or address can only mean this computer."""
    try:
        return host.lower() == "localhost" or ipaddress.ip_address(_unbracketed(host)).is_loopback
    except ValueError:
        return False


def refuse_other_hosts() -> None:
    """Refuse the present request unless it names loopback as its host.

    Another name that points at loopback would let that site's pages read the catalogues. Flask's own check cannot
    take an IPv6 address.
    """
    named = _HOST_HEADER.fullmatch(request.headers.get("Host", LOOPBACK))
    if named is None or not is_loopback(named[1]):
        raise BadRequest("this server answers only to localhost and to loopback addresses, such as 127.0.0.1.")


class Server:
    """A running web application, at `url`. It ends with `close()`, a `with` block or the program."""

    def __init__(
        self, app: WSGIApplication, *, host: str = LOOPBACK, port: int = 0, path: str = "/", threads: int = 8
    ) -> None:
        host = _unbracketed(host)
        listener = _listen(host, port)
        address = f"[{host}]" if ":" in host else host
        self.url = f"http://{address}:{listener.getsockname()[1]}{path}"
        self._channels: dict[int, Any] = {}
        self._most = _connections_allowed()
        limits: dict[str, Any] = _LIMITS | {"connection_limit": self._most + _SPARE_CONNECTIONS}
        self._server: Any = create_server(app, self._channels, sockets=[listener], threads=threads, **limits)
        self._thread = threading.Thread(target=self._run, name="jtgraph server", daemon=True)
        self._thread.start()

    def _run(self) -> None:
        while self._channels:
            # Unlike `select`, `poll` works in a process that has over 1,024 files open.
            wasyncore.loop(timeout=1, use_poll=True, map=self._channels, count=1)
            self._make_room()

    def _make_room(self) -> None:
        """Past the limit, close the connections that have been idle longest. A client's pool opens them again."""
        connections = self._server.active_channels.values()
        if (excess := len(connections) - self._most) > 0:
            idle = [channel for channel in connections if not channel.requests and not channel.total_outbufs_len]
            for channel in sorted(idle, key=lambda channel: channel.last_activity)[:excess]:
                channel.will_close = True

    def wait(self) -> None:
        """Block until closed or interrupted."""
        while self._thread.is_alive():
            # Windows delivers Ctrl-C only between waits.
            self._thread.join(0.5)

    def close(self) -> None:
        """Stop serving, and free the port."""
        if self._thread.is_alive():
            self._server.task_dispatcher.shutdown()
            # Only the thread that polls the sockets may close them.
            self._server.trigger.pull_trigger(lambda: wasyncore.close_all(self._channels))
            self._thread.join()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<{type(self).__name__} at {self.url}>"


def _unbracketed(host: str) -> str:
    return host[1:-1] if host.startswith("[") and host.endswith("]") else host


def _connections_allowed() -> int:
    """Return how many connections to keep open, leaving half of the process's files for other uses."""
    if sys.platform == "win32":
        return _MOST_CONNECTIONS
    import resource

    files, _ = resource.getrlimit(resource.RLIMIT_NOFILE)
    return _MOST_CONNECTIONS if files == resource.RLIM_INFINITY else min(_MOST_CONNECTIONS, files // 2)


def _listen(host: str, port: int) -> socket.socket:
    if not 0 <= port <= 65535:
        raise OptionError(f"{option('port')} must be from 0 to 65535, not {port}.")
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        cause = os.strerror(error.errno).lower() if error.errno and error.errno > 0 else error
        place = f"port {port}" if host == LOOPBACK else f'port {port} of "{host}"'
        raise OptionError(f"cannot listen on {place}: {cause}. Pass {option('port', 0)} to take a free one.") from error
