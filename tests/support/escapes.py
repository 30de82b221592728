"""Names read back from their escaped forms, by the rules that the manual gives."""

import re


def from_printable(text):
    return re.sub(r"\\u\{([0-9a-f]+)\}", lambda match: chr(int(match[1], 16)), text)


def from_csv_cell(text):
    return from_printable(text[1:] if re.match(r"'+\s*[=+\-@＝＋－＠]", text) else text)


def from_identifier(word):
    word = word if word.startswith("__") else word.removeprefix("_")
    return re.sub(r"__([0-9a-f]+)_|_", lambda match: chr(int(match[1], 16)) if match[1] else " ", word)
