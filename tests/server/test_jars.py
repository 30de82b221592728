import hashlib
import os
import re
import socket
import ssl
import sys
import threading
from contextlib import suppress
from urllib.parse import urlsplit

import pytest
import trustme

from jtgraph.model.errors import ServerError
from jtgraph.server import maven
from jtgraph.server.jars import RELEASES, ensure_jars
from jtgraph.server.maven import Jar
from tests.support.mirror import serving

BODIES = {"one-1.0.jar": b"1" * 50_000, "two-2.1.jar": b"2" * 50_000, "two-2.1-linux.jar": b"3" * 50_000}
PLACES = ["org/shop/one/1.0/one-1.0.jar", "org/shop/two/2.1/two-2.1.jar", "org/shop/two/2.1/two-2.1-linux.jar"]
JARS = [
    Jar(hashlib.sha256(body).hexdigest(), "org.shop", *rest)
    for body, rest in zip(BODIES.values(), [("one", "1.0"), ("two", "2.1"), ("two", "2.1", "linux")], strict=True)
]


@pytest.fixture
def mirror(monkeypatch):
    monkeypatch.setattr(maven, "_PAUSES", (0, 0, 0))
    for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
        monkeypatch.delenv(name)
    with serving(dict(zip(PLACES, BODIES.values(), strict=True))) as mirror:
        monkeypatch.setenv("JTGRAPH_MAVEN_MIRROR", mirror.url)
        yield mirror


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.rglob("*.jar")}


def test_jars_are_fetched_once(mirror, tmp_path):
    ensure_jars(JARS, tmp_path / "new cache")
    ensure_jars(JARS, tmp_path / "new cache")
    assert contents(tmp_path) == BODIES
    assert sorted(mirror.served) == sorted(PLACES)


def test_a_broken_download_is_explained_and_the_next_try_fetches_only_the_rest(mirror, tmp_path):
    mirror.cut = {PLACES[2]}
    with pytest.raises(ServerError, match=r"cannot fetch two-2\.1-linux\.jar.*Run the command again"):
        ensure_jars(JARS, tmp_path)
    assert set(contents(tmp_path)) == {"one-1.0.jar", "two-2.1.jar"}
    mirror.cut, mirror.served = set(), []
    ensure_jars(JARS, tmp_path)
    assert (contents(tmp_path), mirror.served) == (BODIES, [PLACES[2]])


def test_of_a_killed_download_the_whole_jars_are_kept(mirror, tmp_path):
    for place, body in [(PLACES[0], BODIES["one-1.0.jar"]), (PLACES[1], b"22")]:
        (tmp_path / "download-x" / place).parent.mkdir(parents=True)
        (tmp_path / "download-x" / place).write_bytes(body)
    ensure_jars(JARS, tmp_path)
    assert (contents(tmp_path), sorted(mirror.served)) == (BODIES, sorted(PLACES[1:]))
    assert not list(tmp_path.glob("download-*"))


def test_a_jar_that_comes_with_a_wrong_sum_is_never_kept(mirror, tmp_path):
    mirror.files[PLACES[1]] = b"<html>Log in to the proxy</html>"
    with pytest.raises(ServerError, match=r"two-2\.1\.jar came with the wrong SHA-256"):
        ensure_jars(JARS, tmp_path)
    assert "two-2.1.jar" not in contents(tmp_path)


def test_a_jar_that_is_damaged_later_is_fetched_again(mirror, tmp_path, caplog):
    ensure_jars(JARS, tmp_path)
    (tmp_path / "one-1.0.jar").write_bytes(b"1" * 49_999 + b"0")
    ensure_jars(JARS, tmp_path)
    assert contents(tmp_path) == BODIES
    assert "one-1.0.jar has the wrong SHA-256" in caplog.text


@pytest.mark.parametrize(
    ("url", "cause"),
    [
        ("http://me:s3cret@{live}/elsewhere", "does not have it"),
        ("http://me:s3cret@{dead}/maven", "connection failed"),
        ("me:s3cret@{live}/maven", "no http or https URL"),
    ],
)
def test_a_bad_mirror_is_explained_without_its_password(mirror, tmp_path, monkeypatch, url, cause):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        dead = f"127.0.0.1:{closed.getsockname()[1]}"
        monkeypatch.setenv("JTGRAPH_MAVEN_MIRROR", url.format(live=mirror.url.split("/")[2], dead=dead))
        with pytest.raises(ServerError, match=cause) as caught:
            ensure_jars(JARS, tmp_path)
    assert "s3cret" not in str(caught.getrepr(style="native")).replace(url, "")


@pytest.mark.parametrize(
    "answer",
    [(503, {}), (502, {}), (429, {"Retry-After": "0"}), (429, {"Retry-After": "Wed, 21 Oct 2015 07:28:00 GMT"})],
)
def test_a_busy_mirror_is_tried_again_and_then_called_busy(mirror, tmp_path, answer):
    mirror.busy = {PLACES[0]: [answer] * 100, PLACES[1]: [answer] * 5}
    with pytest.raises(ServerError, match=rf"one-1\.0\.jar.*is busy or failing \(HTTP {answer[0]}\)"):
        ensure_jars(JARS, tmp_path)
    assert set(contents(tmp_path)) == set(BODIES) - {"one-1.0.jar"}


def test_a_mirror_that_refuses_is_not_said_to_lack_the_jar(mirror, tmp_path):
    mirror.busy = {PLACES[0]: [(401, {})] * 100}
    with pytest.raises(ServerError, match=r"refuses access \(HTTP 401\)"):
        ensure_jars(JARS, tmp_path)


def test_a_mirror_with_a_certificate_of_its_own_is_trusted_on_request(mirror, tmp_path, monkeypatch):
    authority, tls = trustme.CA(), ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    authority.issue_cert("127.0.0.1").configure_cert(tls)
    with serving(mirror.files, tls) as secure, authority.cert_pem.tempfile() as certificate:
        monkeypatch.setenv("JTGRAPH_MAVEN_MIRROR", secure.url)
        with pytest.raises(ServerError, match=r"certificate is not trusted.*REQUESTS_CA_BUNDLE"):
            ensure_jars(JARS, tmp_path)
        monkeypatch.setenv("REQUESTS_CA_BUNDLE", certificate)
        ensure_jars(JARS, tmp_path)
    assert contents(tmp_path) == BODIES


def relay_socks(listener, port):
    """A SOCKS 5 proxy that takes every request to this one port of loopback."""
    with suppress(OSError):
        while True:
            with listener.accept()[0] as client, socket.create_connection(("127.0.0.1", port)) as server:
                for reply in (b"\5\0", b"\5\0\0\1" + bytes(6)):
                    client.recv(512)
                    client.sendall(reply)
                server.sendall(client.recv(4096))
                while data := server.recv(65536):
                    client.sendall(data)


def test_a_socks_proxy_is_used(mirror, tmp_path, monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as proxy, socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        threading.Thread(target=relay_socks, args=(proxy, urlsplit(mirror.url).port), daemon=True).start()
        monkeypatch.setenv("JTGRAPH_MAVEN_MIRROR", f"http://127.0.0.1:{closed.getsockname()[1]}/maven")
        monkeypatch.setenv("ALL_PROXY", f"socks5://127.0.0.1:{proxy.getsockname()[1]}")
        ensure_jars(JARS[:1], tmp_path)
    assert contents(tmp_path) == {"one-1.0.jar": BODIES["one-1.0.jar"]}


@pytest.mark.parametrize("scheme", ["socks5", "http", "gopher"])
def test_a_proxy_that_fails_is_named_without_its_password(mirror, tmp_path, monkeypatch, scheme):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        monkeypatch.setenv("ALL_PROXY", f"{scheme}://me:s3cret@127.0.0.1:{closed.getsockname()[1]}")
        with pytest.raises(ServerError, match="the proxy in HTTPS_PROXY") as caught:
            ensure_jars(JARS, tmp_path)
    assert "s3cret" not in str(caught.value)


@pytest.mark.skipif(sys.platform == "win32", reason="uses a shell script")
def test_a_maven_that_cannot_run_is_passed_over(mirror, tmp_path, monkeypatch, caplog):
    mvn = tmp_path / "mvn"
    mvn.write_text("#!/bin/sh\necho 'JAVA_HOME is not set' >&2\nexit 1\n")
    mvn.chmod(0o755)
    monkeypatch.setattr("jtgraph.server.jars.find_mvn", lambda: str(mvn))
    ensure_jars(JARS, tmp_path)
    assert contents(tmp_path) == BODIES
    assert "mvn ended with status 1, so Neo4j is fetched without it" in caplog.text


@pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.version)
def test_a_lock_file_pins_its_release_and_names_no_repository(release):
    jars = release.jars()
    assert ("org.neo4j", "neo4j", release.version) in {(jar.group, jar.artifact, jar.version) for jar in jars}
    assert all(re.fullmatch("[0-9a-f]{64}", jar.sha256) for jar in jars)
    assert len({jar.name for jar in jars}) == len(jars)
    assert "://" not in release.lock_file.read_text()
