"""A relay on loopback between a client and the tests' server, which counts what passes and can cut the line."""

import socket
import threading
from contextlib import suppress
from urllib.parse import urlsplit

# A Bolt message is chunks, each after its length, and then a length of zero. COMMIT is a structure with no fields.
_COMMIT = b"\x00\x02\xb0\x12\x00\x00"


class Relay:
    """While `lose` is "request" or "answer", that half of every other COMMIT is lost with its connection."""

    def __init__(self, uri):
        self._server = urlsplit(uri).hostname, urlsplit(uri).port
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.uri = f"bolt://127.0.0.1:{self._listener.getsockname()[1]}"
        self._lines = []
        self.lose = None
        self.down_for = 0
        """How many connections to hang up on, before one is let through again."""
        self.commits = 0
        self.lost = 0
        self.round_trips = 0
        self.bytes_down = 0

    def __enter__(self):
        threading.Thread(target=self._accept, daemon=True).start()
        return self

    def __exit__(self, *_):
        _hang_up(self._listener)
        self.cut_lines()

    def cut_lines(self):
        for line in self._lines:
            line.cut()

    def _accept(self):
        with suppress(OSError):
            while True:
                client = self._listener.accept()[0]
                if self.down_for:
                    self.down_for -= 1
                    _hang_up(client)
                    continue
                line = _Line(self, client, socket.create_connection(self._server))
                self._lines.append(line)
                for direction in (line.up, line.down):
                    threading.Thread(target=direction, daemon=True).start()


class _Line:
    def __init__(self, relay, client, server):
        self._relay, self._client, self._server = relay, client, server
        self._asked = False
        self._deaf = False
        for end in (client, server):
            end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def cut(self):
        _hang_up(self._client, self._server)

    def up(self):
        with suppress(OSError):
            while data := self._client.recv(1 << 16):
                self._relay.round_trips += not self._asked
                self._asked = True
                loss = self._loss(data)
                if loss == "request":
                    break
                self._deaf = loss == "answer"
                self._server.sendall(data)
        self.cut()

    def down(self):
        with suppress(OSError):
            while (data := self._server.recv(1 << 16)) and not self._deaf:
                self._asked = False
                self._relay.bytes_down += len(data)
                self._client.sendall(data)
        self.cut()

    def _loss(self, data):
        relay = self._relay
        if not relay.lose or not data.endswith(_COMMIT):
            return None
        relay.commits += 1
        if relay.commits % 2 == 0:
            return None
        relay.lost += 1
        return relay.lose


def _hang_up(*ends):
    for end in ends:
        with suppress(OSError):
            end.shutdown(socket.SHUT_RDWR)
        end.close()
