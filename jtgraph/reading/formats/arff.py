"""Weka's ARFF, dense and sparse. SciPy's reader takes neither sparse rows nor strings, and does not stream."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain, islice

from jtgraph.model.errors import InputError
from jtgraph.reading.cells import are_paired, is_flag, present
from jtgraph.reading.decoding import Text
from jtgraph.reading.grid import Block, Grid, as_texts, dense_blocks, sparse_blocks
from jtgraph.reading.roles import Role

_QUOTED = r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*\""""
_ATTRIBUTE = re.compile(rf"@attribute\s+({_QUOTED}|[^\s{{]+)\s*(.+)", re.IGNORECASE)
_VALUE = re.compile(rf"\s*((?:\d+\s+)?(?:{_QUOTED})|[^,]*)\s*,")
_COMMENT = re.compile(rf"({_QUOTED})|%.*")
_WEIGHT = re.compile(r"(?:,|(?<=\}))\s*\{\s*([-+\d.eE]+)\s*\}$")
_ESCAPES = {"n": "\n", "t": "\t", "r": "\r"}
Lines = Iterator[tuple[int, str]]


@dataclass(frozen=True)
class _Attribute:
    name: str
    values: list[str] | None
    """Those of a nominal attribute."""
    numeric: bool


def is_arff(lines: list[str]) -> bool:
    first = next((line.strip().lower() for line in lines if line.strip() and not line.lstrip().startswith("%")), "")
    return re.match(r"@(relation|attribute)\s", first) is not None


def arff_grid(text: Text) -> Grid:
    stripped = ((number, _uncommented(line)) for number, line in enumerate(text.lines(), 1))
    lines: Lines = ((number, line) for number, line in stripped if line)
    attributes = _attributes(text.name, lines)
    head = list(islice(lines, 100))
    sparse = bool(head) and head[0][1].startswith("{")
    fill = [_omitted(attribute, gaps=any("?" in line for _, line in head)) for attribute in attributes]
    weights: dict[int, str] = {}
    lines = _unweighted(chain(head, lines), weights)
    if sparse:
        blocks = sparse_blocks((n, _sparse_row(text.name, n, line, len(fill))) for n, line in lines)
    else:
        blocks = dense_blocks((n, _dense_row(text.name, n, line, fill)) for n, line in lines)
    blocks = (_with_weights(block, weights) for block in blocks)
    roles = {i: Role(_nominal_role(attribute.values)) for i, attribute in enumerate(attributes) if attribute.values}
    names = [attribute.name for attribute in attributes]
    details: dict[str, object] = {"format": "ARFF", "encoding": text.encoding}
    return Grid(text.name, blocks, details, "line", names, layout="table", roles=roles, fill=fill if sparse else None)


def _uncommented(line: str) -> str:
    return (_COMMENT.sub(lambda match: match[1] or "", line) if "%" in line else line).strip()


def _attributes(name: str, lines: Lines) -> list[_Attribute]:
    attributes: list[_Attribute] = []
    for number, line in lines:
        if line.lower().startswith("@data") and attributes:
            return attributes
        if line.lower().startswith("@relation"):
            continue
        match = _ATTRIBUTE.fullmatch(line)
        if match is None or match[2].lower() == "relational":
            raise InputError(f"{name}, line {number}: expected @attribute with a name and a plain type, or @data.")
        declared = match[2]
        while declared.startswith("{") and not declared.endswith("}") and (more := next(lines, None)):
            declared += more[1]
        values = [_unquoted(value) for value in _values(declared[1:-1])] if declared.startswith("{") else None
        numeric = declared.lower().startswith(("numeric", "real", "integer"))
        attributes.append(_Attribute(_unquoted(match[1]), values, numeric))
    raise InputError(f"{name} has no @data line. Check that the whole file was saved.")


def _nominal_role(values: list[str]) -> str:
    """Return `flag` where one value means yes and the other no. `x` and `y`, or `f` and `n`, are two codes."""
    values = [value for value in values if value != "?"]
    meanings = set(map(present, values))
    lone_code = meanings == {False} and len(values[0]) == 1 and values[0].isalpha()
    paired = all(map(is_flag, values)) and are_paired(values) and len(meanings) == len(values)
    return "flag" if paired and not lone_code else "category"


def _omitted(attribute: _Attribute, *, gaps: bool) -> str:
    """Return the value of a cell that a sparse row omits.

    Weka omits a nominal's first value. Where that is the only one and no cell is `?`, the writer meant absence.
    """
    if attribute.values:
        return attribute.values[0] if gaps or len(attribute.values) > 1 else ""
    return "0" if attribute.numeric else ""


def _values(text: str) -> list[str]:
    return _VALUE.findall(text + ",") if "'" in text or '"' in text else text.split(",")


def _unquoted(value: str) -> str:
    value = value.strip()
    if len(value) > 1 and value[0] == value[-1] and value[0] in "'\"":
        return re.sub(r"\\(.)", lambda match: _ESCAPES.get(match[1], match[1]), value[1:-1])
    return value


def _unweighted(lines: Lines, weights: dict[int, str]) -> Lines:
    """Yield the lines without any weight at their end, which goes into `weights` under the line's number."""
    for number, line in lines:
        if weight := _WEIGHT.search(line) if line.endswith("}") else None:
            weights[number] = weight[1]
        yield number, line[: weight.start()] if weight else line


def _with_weights(block: Block, weights: dict[int, str]) -> Block:
    return replace(block, tails=as_texts(weights.pop(line, "1") for line in block.lines.tolist()))


def _dense_row(name: str, number: int, line: str, fill: list[str]) -> list[str]:
    if line.startswith("{"):
        cells = _sparse_row(name, number, line, len(fill))
        return [cells.get(column, omitted) for column, omitted in enumerate(fill)]
    values = _values(line) if "," in line or len(fill) == 1 else re.findall(rf"{_QUOTED}|\S+", line)
    if len(values) != len(fill):
        raise InputError(f"{name}, line {number}: {len(values)} values for {len(fill)} attributes. Mend the line.")
    return list(map(_unquoted, values)) if "'" in line or '"' in line else values


def _sparse_row(name: str, number: int, line: str, width: int) -> dict[int, str]:
    if not line.startswith("{"):
        return dict(enumerate(_dense_row(name, number, line, [""] * width)))
    entries = [entry.split(None, 1) for entry in _values(line[1:-1]) if entry.strip()]
    if not line.endswith("}") or not all(
        len(entry) == 2 and entry[0].isdecimal() and len(entry[0]) < 10 and int(entry[0]) < width for entry in entries
    ):
        raise InputError(f"{name}, line {number}: expected {{index value, ...}} with indexes below {width}. Mend it.")
    return {int(index): _unquoted(value) for index, value in entries}
