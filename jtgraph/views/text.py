"""Users' text stays text: reversible escapes for terminals and spreadsheets, and quoting for shells."""

import csv
import io
import json
import os
import re
import shlex
import shutil
import sysconfig
from collections.abc import Iterable
from pathlib import Path

# Controls, the overrides of writing direction, lone surrogates and the non-characters that XML refuses.
_UNSAFE = "\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff"
_TO_ESCAPE = re.compile(rf"[{_UNSAFE}]|\\(?=u\{{)")
_FORMULA = re.compile(r"'*\s*[=+\-@＝＋－＠]")


def printable(text: str) -> str:
    r"""Return text with each control character as `\u{1b}`. A backslash is escaped only where it starts such a form."""
    return _TO_ESCAPE.sub(lambda match: f"\\u{{{ord(match[0]):x}}}", text)


def csv_cell(text: str) -> str:
    """Return printable text, with an apostrophe before anything that a spreadsheet would run as a formula."""
    text = printable(text)
    return "'" + text if _FORMULA.match(text) else text


def runs_as_formula(text: str) -> bool:
    """Say whether a spreadsheet would take a cell for a formula."""
    return not text.startswith("'") and _FORMULA.match(text) is not None


def csv_text(lines: Iterable[Iterable[object]], separator: str = ",", line_end: str = "\n") -> str:
    """Return lines of cells as CSV. It quotes them, but does not escape formulas."""
    text = io.StringIO()
    csv.writer(text, delimiter=separator, lineterminator=line_end).writerows(lines)
    return text.getvalue()


def json_text(document: object, indent: int | None = None) -> str:
    """Return a result as JSON, in ASCII, so that no terminal or code page can change a name.

    JSON has no NaN or infinity, and a strict parser would refuse the whole document for one. They become null.
    """
    try:
        return json.dumps(document, indent=indent, allow_nan=False)
    except ValueError:
        return json.dumps(json.loads(json.dumps(document), parse_constant=lambda _: None), indent=indent)


def command_line(command: str, arguments: Iterable[str], options: Iterable[str] = (), program: str = "jtgraph") -> str:
    names = list(arguments)
    # Only after "--" is a name that starts with a dash not an option.
    words = [*options, "--", *names] if any(name.startswith("-") for name in names) else [*names, *options]
    return " ".join([_quote(program), command, *map(_quote, words)])


def own_program() -> str:
    """Return what starts this jtgraph: the script that the user ran, or a path where the bare name would not do."""
    if wrapper := os.environ.get("JTGRAPH_PROGRAM"):
        return Path(wrapper).name if shutil.which(Path(wrapper).name) == wrapper else wrapper
    script = shutil.which("jtgraph", path=sysconfig.get_path("scripts"))
    if script is None or shutil.which("jtgraph"):
        return "jtgraph"
    here = Path.cwd()
    return str(Path(script).relative_to(here)) if here in Path(script).parent.parents else script


def _quote(word: str) -> str:
    if printable(word) == word:
        return shlex.quote(word)
    # A control character must not reach the terminal, so the shell spells it from its bytes.
    spelt = (c if c not in "\\'!" and printable(c) == c else _octal(c) for c in word)
    return f"$'{''.join(spelt)}'"


def _octal(character: str) -> str:
    return "".join(f"\\{byte:03o}" for byte in character.encode(errors="surrogatepass"))
