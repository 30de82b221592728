"""A Maven repository on loopback."""

import threading
from contextlib import contextmanager
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


@dataclass
class Mirror:
    files: dict
    """The bytes, or a Path, at each place in the repository."""
    url: str = ""
    served: list = field(default_factory=list)
    cut: set = field(default_factory=set)
    """Places whose download breaks off half way."""
    busy: dict = field(default_factory=dict)
    """For a place, the status and headers of each answer before it is served."""


@contextmanager
def serving(files, tls=None):
    mirror = Mirror(files)

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            place = self.path.removeprefix("/maven/")
            if mirror.busy.get(place):
                status, headers = mirror.busy[place].pop(0)
                self.send_response(status)
                for name, value in headers.items():
                    self.send_header(name, value)
                self.end_headers()
                return
            if place not in mirror.files:
                self.send_error(404)
                return
            body = mirror.files[place]
            body = body if isinstance(body, bytes) else body.read_bytes()
            mirror.served.append(place)
            self.send_response(200)
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            self.wfile.write(body[: len(body) // 2] if place in mirror.cut else body)

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        if tls:
            server.socket = tls.wrap_socket(server.socket, server_side=True)
        mirror.url = f"{'https' if tls else 'http'}://127.0.0.1:{server.server_port}/maven/"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield mirror
        finally:
            server.shutdown()
