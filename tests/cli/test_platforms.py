"""What Windows does to a command's arguments and output, as far as another system can imitate it."""

import errno
import io
import os
import subprocess
import sys

import pytest
import typer
import typer.core

from jtgraph.cli import main
from jtgraph.cli.common import command


def test_redirected_output_is_utf_8_whatever_the_code_page(tmp_path):
    (tmp_path / "towns.csv").write_text("Łódź,tea\nŁódź\ntea\n", encoding="utf-8")
    script = "import sys; sys.stdout.reconfigure(encoding='cp1252'); from jtgraph.cli.main import main; main()"
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONIOENCODING"}
    arguments = [sys.executable, "-c", script, "inspect", tmp_path / "towns.csv", "--format", "csv"]
    assert "Łódź,2," in subprocess.run(arguments, capture_output=True, check=True, env=environment).stdout.decode()


def test_arguments_are_not_expanded(monkeypatch, capsys):
    class Windows:
        name = "nt"

        def __getattr__(self, attribute):
            return getattr(os, attribute)

    monkeypatch.setattr(typer.core, "os", Windows())
    monkeypatch.setattr(main.gc, "set_threshold", lambda _: None)
    monkeypatch.setenv("PRICE", "expanded")
    monkeypatch.setattr(sys, "argv", ["jtgraph", "inspect", "$PRICE.csv"])
    with pytest.raises(SystemExit):
        main.main()
    assert "$PRICE.csv" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("platform", "filename", "fails"), [("win32", None, 0), ("win32", "a?", 1), ("linux", None, 1)]
)
def test_a_closed_pipe_ends_quietly_though_windows_calls_it_invalid(platform, filename, fails, monkeypatch, tmp_path):
    app = typer.Typer()

    @command(app)
    def write() -> None:
        raise OSError(errno.EINVAL, "Invalid argument", filename)

    with (tmp_path / "out").open("w") as out, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", out)
        patch.setattr(sys, "stderr", errors := io.StringIO())
        patch.setattr(sys, "platform", platform)
        assert (app([], standalone_mode=False) or 0) == fails
    assert ("Invalid argument" in errors.getvalue()) == fails
