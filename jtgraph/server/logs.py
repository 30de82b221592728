"""What the private server has logged, and what that says about its database.

Neo4j opens its port and prints "Started." even when the database could not be opened. Only `debug.log` tells.
"""

import re
from dataclasses import dataclass

from jtgraph.server.home import Home, read_text

NO_ROOM = ("No space left on device", "not enough space on the disk", "quota exceeded", "File too large")
"""How Linux, macOS and Windows say that a file cannot grow."""

_FIRST_LINE = "Logging config in use"
_FAILURES = ("Failed to start Database", "Database panic")
_UNREADABLE_LOG = "Fail to read transaction log"
_FAILED_RECOVERY = "recovery not possible"
_NOT_THE_LOGS_FAULT = (*NO_ROOM, "OutOfMemory", "AccessDenied", "Permission denied", "Too many open files")

_TIME = r"\d{4}-\d\d-\d\d \d\d:\d\d:\d\d\.\d+\+\d{4}"
_STRING = r'((?:[^"\\\n]|\\.)*)'
# Patterns and not a JSON parser, since a full disk cuts short the very entry that matters.
_JSON_ENTRY = re.compile(
    rf'"time":"({_TIME})","level":"(WARN|ERROR)","category":"[^"]*","message":"{_STRING}'
    rf'(?:[^\n]*?"stacktrace":"{_STRING})?'
)
_PLAIN_ENTRY = re.compile(rf"^({_TIME}) (WARN|ERROR) +\[[^\]]*\] (.*)((?:\n(?!{_TIME}).*)*)", re.MULTILINE)


@dataclass(frozen=True)
class LogEntry:
    """A warning or an error in `debug.log`."""

    time: str
    level: str
    message: str
    causes: tuple[str, ...]
    """The exceptions behind it, the root cause last."""

    def mentions(self, *phrases: str) -> bool:
        return any(phrase in text for phrase in phrases for text in (self.message, *self.causes))

    def __str__(self) -> str:
        return " Caused by: ".join((self.message, *self.causes[-1:]))


def entries(home: Home) -> list[LogEntry]:
    """Return the warnings and errors since the last start. Neo4j 5 writes them as text, and later versions as JSON."""
    text = read_text(home.debug_log).rpartition(_FIRST_LINE)[2]
    found = []
    for time, level, message, trace in _JSON_ENTRY.findall(text) + _PLAIN_ENTRY.findall(text):
        lines = trace.replace("\\n", "\n").replace("\\t", "\t").replace('\\"', '"').splitlines()
        causes = tuple(line.removeprefix("Caused by: ") for line in lines if line[:1].isalpha())
        found.append(LogEntry(time, level, message.replace('\\"', '"'), causes))
    return found


def failure(home: Home) -> str | None:
    """Return why the database failed to start or broke down, if it has logged that since the last start."""
    # Half a minute passes between the warning and the error that is sure to follow it.
    signs = _FAILURES if home.is_salvaging() else (*_FAILURES, _UNREADABLE_LOG)
    found = [entry for entry in entries(home) if any(sign in entry.message for sign in signs)]
    return str(found[-1]) if found else None


def ran_out_of_room(home: Home) -> bool:
    return any(entry.mentions(*NO_ROOM) for entry in entries(home)) or any(
        phrase in read_text(home.console) for phrase in NO_ROOM
    )


def found_damage(home: Home) -> bool:
    """Return whether the last start failed on a transaction log that cannot be read to its end."""
    found = entries(home)
    if any(entry.mentions(*_NOT_THE_LOGS_FAULT) for entry in found):
        return False
    return any(entry.mentions(_UNREADABLE_LOG, _FAILED_RECOVERY) for entry in found)


def printed(home: Home) -> list[str]:
    """Return what the server has printed since its last start."""
    return read_text(home.console).splitlines()


def lines(home: Home) -> list[str]:
    """Return what the server has printed since its last start, with the errors of `debug.log` in their places."""
    timed, time = [], ""
    for line in printed(home):
        time = found[0] if (found := re.match(_TIME, line)) else time
        timed.append((time, line))
    for entry in entries(home):
        if entry.level == "ERROR" or entry.mentions(_UNREADABLE_LOG, *NO_ROOM):
            timed.append((entry.time, f"{entry.time} {entry.level:<5} {entry}"))
    return [line for _, line in sorted(timed, key=lambda pair: pair[0])]


def last_words(home: Home) -> str:
    """Return why a server stopped while it was starting."""
    if cause := failure(home):
        return cause
    said = [line.strip() for line in printed(home) if line.strip() and not line[0].isspace()]
    faults = [line for line in said if line.startswith("Caused by") or " ERROR " in line]
    # Neo4j ends with its root cause, while a JVM that refuses to start begins with it.
    return faults[-1] if faults else " ".join(said[-3:]) or "It printed nothing."
