"""The scripts' shared set-up, with real venv and pip, around a tiny project that needs no download."""

import os
import shutil
import signal
import subprocess
import sys
import time

import pytest

from tests.support.shared import ROOT

pytestmark = [pytest.mark.slow, pytest.mark.skipif(sys.platform == "win32", reason="needs a POSIX shell")]

PYPROJECT = '[build-system]\nrequires = []\nbuild-backend = "backend"\nbackend-path = ["."]\n'
BACKEND = """
import pathlib, time, zipfile

def build_editable(folder, *_, **__):
    root = pathlib.Path.cwd()
    if (root / "fail").exists():
        raise SystemExit("the index cannot be reached")
    if (root / "hang").exists():
        (root / "hanging").touch()
        time.sleep(600)
    with zipfile.ZipFile(f"{folder}/tiny-1-py3-none-any.whl", "w") as wheel:
        wheel.writestr("tiny.pth", str(root))
        wheel.writestr("tiny-1.dist-info/METADATA", "Metadata-Version: 2.1\\nName: tiny\\nVersion: 1\\n")
        wheel.writestr("tiny-1.dist-info/WHEEL", "Wheel-Version: 1.0\\nRoot-Is-Purelib: true\\nTag: py3-none-any\\n")
        wheel.writestr("tiny-1.dist-info/RECORD", "")
    return "tiny-1-py3-none-any.whl"
"""
PROGRAM = """
import os, sys
print(sys.argv[1:], sys.stdin.read(), __file__, os.environ["JTGRAPH_PROGRAM"])
sys.exit(3)
"""


def start(checkout, *arguments, **environment):
    return subprocess.Popen(
        [checkout / "scripts" / "jtgraph", *arguments],
        cwd=checkout.parent,
        env={**os.environ, "PYTHON": sys.executable, "PYTHONPATH": "", **environment},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    )


@pytest.fixture
def checkout(tmp_path):
    root = tmp_path / "my shop's [1] checkout"
    shutil.copytree(ROOT / "scripts", root / "scripts")
    (root / "pyproject.toml").write_text(PYPROJECT)
    (root / "backend.py").write_text(BACKEND)
    (root / "jtgraph.py").write_text(PROGRAM)
    return root


def test_two_first_runs_install_once_and_again_only_when_pyproject_changes(checkout):
    runs = [start(checkout, "whole milk", "") for _ in range(2)]
    outputs, errors = zip(*(run.communicate("rows") for run in runs), strict=True)
    assert set(outputs) == {f"['whole milk', ''] rows {checkout}/jtgraph.py {checkout}/scripts/jtgraph\n"}, errors
    assert [run.returncode for run in runs] == [3, 3]
    assert "".join(errors).count("Installing") == 1
    assert start(checkout).communicate()[1] == ""

    (checkout / "pyproject.toml").write_text(PYPROJECT + "# A new dependency.\n")
    (checkout / "fail").touch()
    assert "error: pip could not install" in start(checkout).communicate()[1]
    (checkout / "fail").unlink()
    output, error = start(checkout).communicate()
    assert ("Installing" in error, "Making" in error, output[:2]) == (True, False, "[]")


def test_a_killed_install_and_a_moved_checkout_are_mended(checkout):
    (checkout / "hang").touch()
    with start(checkout) as run:
        while not (checkout / "hanging").exists() and run.poll() is None:
            time.sleep(0.05)
        os.killpg(run.pid, signal.SIGKILL)
    (checkout / "hang").unlink()
    assert str(checkout) in start(checkout).communicate()[0]
    moved = checkout.rename(checkout.with_name("moved"))
    assert str(moved) in start(moved).communicate()[0]


def test_a_uv_that_fails_is_passed_over_and_the_environment_gets_its_own_pip(checkout, tmp_path):
    uv = tmp_path / "bin" / "uv"
    uv.parent.mkdir()
    uv.write_text("#!/bin/sh\nexit 2\n")
    uv.chmod(0o755)
    output, error = start(checkout, PATH=f"{uv.parent}{os.pathsep}{os.environ['PATH']}").communicate()
    assert ("so pip is tried" in error, output[:2]) == (True, "[]")
    assert str(checkout) in subprocess.check_output([checkout / ".venv/bin/python", "-m", "pip", "-V"], text=True)


def test_a_python_that_will_not_do_is_named(checkout):
    run = start(checkout, PYTHON="false")
    assert "not Python 3.11 or later" in run.communicate()[1]
    assert run.returncode == 1


@pytest.mark.parametrize(
    ("command", "installs"),
    [
        ("mine shop.csv", ".venv and Neo4j"),
        ("mine shop.csv --output shop.json.gz", ".venv"),
        ("mine --output=shop.json.gz --sql q", ".venv sql"),
        ("patterns shop.csv", ".venv"),
        ("add shop.json.gz june.csv", ".venv"),
    ],
)
def test_a_first_run_fetches_only_what_its_command_needs(checkout, command, installs):
    reporting = 'use_environment() { echo "$*${JTGRAPH_PREFETCH:+ and Neo4j}"; exit; }'
    (checkout / "scripts" / "environment.sh").write_text(reporting)
    assert start(checkout, *command.split()).communicate()[0].strip() == installs
