"""Runs the explorer on loopback."""

import os
import socket
import threading
import webbrowser
from collections.abc import Mapping
from typing import Any, Self
from urllib.parse import urlencode

from waitress import wasyncore
from waitress.server import create_server

from jtgraph.model.errors import OptionError
from jtgraph.model.snapshot import Source
from jtgraph.views.escapes import printable
from jtgraph.views.explorer.app import create_app


class Explorer:
    """A running explorer, at `url`. It ends with `close()`, a `with` block or the program."""

    def __init__(self, sources: Mapping[str, Source], first: str, *, port: int = 0, browser: bool = False) -> None:
        listener = _listen(port)
        self.url = f"http://127.0.0.1:{listener.getsockname()[1]}/?{urlencode({'catalogue': printable(first)})}"
        self._channels: dict[int, Any] = {}
        self._server: Any = create_server(create_app(sources, first), self._channels, sockets=[listener], threads=8)
        self._thread = threading.Thread(target=self._server.run, name="jtgraph explorer", daemon=True)
        self._thread.start()
        if browser:
            # A browser that runs in the terminal would not return.
            threading.Thread(target=webbrowser.open, args=(self.url,), daemon=True).start()

    def wait(self) -> None:
        """Block until closed or interrupted."""
        while self._thread.is_alive():
            # Windows delivers Ctrl-C only between waits.
            self._thread.join(0.5)

    def close(self) -> None:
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
        return f"<Explorer at {self.url}>"


def _listen(port: int) -> socket.socket:
    if not 0 <= port <= 65535:
        raise OptionError(f"--port must be from 0 to 65535, not {port}.")
    try:
        return socket.create_server(("127.0.0.1", port))
    except OSError as error:
        cause = os.strerror(error.errno).lower() if error.errno else error
        raise OptionError(f"cannot listen on port {port}: {cause}. Leave out --port to take a free one.") from error
