"""The check that Compose runs before Neo4j's image sees the password."""

import subprocess
import sys

import pytest
import yaml

from tests.support.shared import ROOT

SERVICES = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]


@pytest.mark.skipif(sys.platform == "win32", reason="needs a POSIX shell")
@pytest.mark.parametrize(
    ("password", "fine"),
    [
        ("12345678", True),
        ("$(exit 7) 'a' \"b\" *", True),
        ("1234567", False),
        ("long/enough", False),
        ("long enough/true", False),
        ("-long enough", False),
        ("@long enough", False),
    ],
)
def test_a_password_that_the_image_would_print_keeps_it_from_starting(password, fine):
    assert SERVICES["neo4j"]["depends_on"] == {"check-password": {"condition": "service_completed_successfully"}}
    command = [word.replace("$$", "$") for word in SERVICES["check-password"]["entrypoint"]]
    done = subprocess.run(command, env={"PASSWORD": password}, capture_output=True, text=True)
    assert (done.returncode, "NEO4J_PASSWORD needs" in done.stderr) == ((0, False) if fine else (1, True))
    assert password not in done.stdout + done.stderr
