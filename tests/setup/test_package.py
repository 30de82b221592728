"""The project as others install it."""

import json
import shutil
import subprocess
import sys
import sysconfig
import venv
import zipfile

import pytest

from tests.support.shared import ROOT

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("dist")
    subprocess.run([sys.executable, "-m", "build", "--outdir", folder, ROOT], check=True)  # By way of the sdist.
    return next(folder.glob("*.whl"))


@pytest.fixture
def git_url():
    if not (ROOT / ".git").exists():
        pytest.skip("needs a git checkout")
    return f"git+{ROOT.as_uri()}"


def test_the_wheel_holds_every_file_that_is_read_at_run_time_and_no_jar(wheel):
    files = [file for top in ("jtgraph", "cypher") for file in (ROOT / top).rglob("*") if file.is_file()]
    names = (file.relative_to(ROOT).as_posix() for file in files if not file.name.startswith("."))
    wanted = {"jtgraph/" + name.removeprefix("jtgraph/") for name in names if "__pycache__" not in name}
    with zipfile.ZipFile(wheel) as archive:
        held = {name for name in archive.namelist() if ".dist-info/" not in name and "/." not in name}
    assert held == wanted
    assert {name.rpartition(".")[2] for name in held} >= {"cypher", "html", "js", "css", "txt"}
    assert not [name for name in held if name.endswith(".jar")]


@pytest.mark.parametrize("source", ["wheel", "git_url"])
def test_it_works_outside_the_checkout(source, request, store, tmp_path):
    folder = tmp_path / "new environment"
    venv.create(folder, symlinks=sys.platform != "win32")
    paths = sysconfig.get_paths("venv", vars={"base": folder, "platbase": folder})
    python = shutil.which("python", path=paths["scripts"])
    install = [sys.executable, "-m", "pip", "--python", python, "install", "--no-deps", "--quiet"]
    subprocess.run([*install, request.getfixturevalue(source)], check=True)
    # Borrow the dependencies. The checkout does not come with them, since a .pth file is not followed twice.
    (folder / paths["purelib"] / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    shutil.copy(ROOT / "examples" / "shop.csv", tmp_path)

    def run(program, *arguments):
        return subprocess.check_output([shutil.which(program, path=paths["scripts"]), *arguments], cwd=tmp_path)

    code = "from jtgraph.server.jars import DEFAULT; assert DEFAULT.jars(); print(DEFAULT.lock_file)"
    assert run("python", "-c", code).decode().startswith(str(folder))
    run("jtgraph", "mine", "shop.csv", "--families", "1")
    run("jtgraph", "dump", "shop", "shop.json")
    run("jtgraph", "load", "shop.json", "--name", "copy")
    run("jtgraph", "export", "copy", "shop.html")
    count = json.loads(run("jtgraph", "query", "copy", "coffee", "tea", "--format", "json"))["count"]
    baskets = [line.split(",") for line in (tmp_path / "shop.csv").read_text().splitlines()]
    assert count["low"] == count["high"] == sum("coffee" in basket and "tea" in basket for basket in baskets)
    assert "mozzarella" in (tmp_path / "shop.html").read_text("utf-8")
