"""Reading a file for `mine`: showing what was understood, and asking a person about doubts before the long work."""

import sys
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from jtgraph.cli.common import clear_progress, say
from jtgraph.model.dataset import DataSet
from jtgraph.model.errors import InputError, inform
from jtgraph.reading.doubt import Doubt, gathering_doubts
from jtgraph.reading.read import portable, read
from jtgraph.reading.read_options import pasted
from jtgraph.reading.understood import understood

Options = Mapping[str, Any]


def _may_ask(file: str | None) -> bool:
    """Whether a person sees the messages and can answer them, and the file can be read again, as a pipe cannot."""
    path = Path(file or "")
    piped = file == "-" or (path.exists() and not path.is_file() and not path.is_dir())
    return not piped and all(stream is not None and stream.isatty() for stream in (sys.stdin, sys.stderr))


def read_aloud(file: str | None, options: Options) -> DataSet:
    """Return the rows as read with these options, and with any more that the answers to questions add."""
    ask, options = _may_ask(file), portable(options)

    answers: Options = {}
    settled: set[str] = set()
    while True:
        data, doubts = _attempt(file, _joined(options, answers), ask=ask)
        if not ask or not (chosen := _first_answer(doubts, settled, readable=data is not None)):
            break
        answers = _joined(answers, chosen)
    if data is None:
        raise InputError("nothing was mined, since the file could not be read.")
    if answers:
        say(f"To read it so without a question, pass {pasted(**answers)}")
    # What was read has been said.
    return replace(data, description="")


def _attempt(file: str | None, options: Options, *, ask: bool) -> tuple[DataSet | None, list[Doubt]]:
    """Return the rows and the doubts about them; or no rows, if a doubt that can be asked about stops the reading."""
    with gathering_doubts() as doubts:
        try:
            data = read(file, **options)
        except InputError as error:
            if not (ask and doubts and str(error).startswith(doubts[-1].sign)):
                raise
            return None, doubts[-1:]
    inform(f"read {data.description}{understood(data)}")
    return data, doubts


def _first_answer(doubts: list[Doubt], settled: set[str], *, readable: bool) -> Options:
    """Ask about each new doubt in turn, and return the options of the first answer that changes the reading."""
    for doubt in doubts:
        if doubt.sign not in settled or not readable:
            settled.add(doubt.sign)
            if options := _ask(doubt, "Go on as shown above." if readable else "Stop."):
                return options
    return {}


def _ask(doubt: Doubt, otherwise: str) -> Options:
    choices: dict[str, Options] = {otherwise: {}}
    choices |= {f"{case[0].upper()}{case[1:]}: {pasted(**own)}": own for case, own in doubt.choices.items()}
    numbered = {str(number): options for number, options in enumerate(choices.values(), 1)}
    say(f"\n{doubt.sign}. Which is right?")
    for number, text in enumerate(choices, 1):
        say(f"  {number}. {text}")
    while True:
        clear_progress()
        print(f"Type 1 to {len(choices)}, or Enter for 1: ", end="", file=sys.stderr, flush=True)
        line = sys.stdin.readline()
        if not line:
            raise InputError("the question got no answer, so nothing was mined.")
        if (answer := line.strip() or "1") in numbered:
            return numbered[answer]


def _joined(options: Options, more: Options) -> Options:
    columns = {**options.get("columns", {}), **more.get("columns", {})}
    return {**options, **more, **({"columns": columns} if columns else {})}
