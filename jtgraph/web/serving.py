"""Serving a web application in the background, until it is closed."""

import os
import socket
import threading
from typing import Any, Self
from wsgiref.types import WSGIApplication

from waitress import wasyncore
from waitress.server import create_server

from jtgraph.model.errors import OptionError, option

LOOPBACK = "127.0.0.1"
MAX_REQUEST_BYTES = 65_536
"""Of a request's address and headers."""

_LIMITS: dict[str, Any] = {"max_request_header_size": MAX_REQUEST_BYTES, "max_request_body_size": 1024}


class Server:
    """A running web application, at `url`. It ends with `close()`, a `with` block or the program."""

    def __init__(
        self, app: WSGIApplication, *, host: str = LOOPBACK, port: int = 0, path: str = "/", threads: int = 8
    ) -> None:
        listener = _listen(host, port)
        address = f"[{host}]" if ":" in host else host
        self.url = f"http://{address}:{listener.getsockname()[1]}{path}"
        self._channels: dict[int, Any] = {}
        self._server: Any = create_server(app, self._channels, sockets=[listener], threads=threads, **_LIMITS)
        self._thread = threading.Thread(target=self._server.run, name="jtgraph server", daemon=True)
        self._thread.start()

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


def _listen(host: str, port: int) -> socket.socket:
    if not 0 <= port <= 65535:
        raise OptionError(f"{option('port')} must be from 0 to 65535, not {port}.")
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        cause = os.strerror(error.errno).lower() if error.errno and error.errno > 0 else error
        place = f"port {port}" if host == LOOPBACK else f'port {port} of "{host}"'
        raise OptionError(f"cannot listen on {place}: {cause}. Pass {option('port', 0)} to take a free one.") from error
