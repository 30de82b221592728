"""The files of SPSS, Stata and SAS, whose codes stand for labels or are declared to be missing."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any

from jtgraph.model.errors import InputError, notice, option
from jtgraph.reading import thresholds as th
from jtgraph.reading.cells import Kind, are_flags, basket_rank, kind
from jtgraph.reading.formats.cursors import coded_values
from jtgraph.reading.formats.frames import block_of_columns, rows_per_block
from jtgraph.reading.grid import Block, Grid, as_cell
from jtgraph.reading.read_options import ReadOptions
from jtgraph.reading.roles import Role
from jtgraph.reading.streams import Opened, explained, explaining, need_extra, on_disk

Chunk = dict[str, list[Any]]
"""Some rows' values, by column."""
Labels = dict[str, str]
"""The label of each code, as the code is written in a cell."""

_PROGRAMS = {"sav": "SPSS", "por": "SPSS", "dta": "Stata", "sas7bdat": "SAS", "xport": "SAS"}
_STARTS = {
    b"$FL2": "sav",
    b"$FL3": "sav",
    b"<stata_dta>": "dta",
    b"\0" * 12 + b"\xc2\xea\x81\x60": "sas7bdat",
    b"HEADER RECORD*******LIB": "xport",
}
_OLD_STATA_RELEASES = range(104, 116)
"""Their files begin with this number, the order of bytes, and a 1."""
_CHUNK_CELLS = 4_000_000
"""Each chunk of a compressed file is found by unpacking all before it, so chunks are large: about 130 MB."""


def labelled_format(start: bytes) -> str | None:
    """Return pyreadstat's name for the format of a file that begins so, or None."""
    for mark, form in _STARTS.items():
        if start.startswith(mark):
            return form
    if start[1:4] in (b"\1\1\0", b"\2\1\0") and start[0] in _OLD_STATA_RELEASES:
        return "dta"
    return "por" if start[40:60] == b"ASCII SPSS PORT FILE" else None


@contextmanager
def labelled_grid(file: Opened, form: str, request: ReadOptions) -> Iterator[Grid]:
    """Yield the grid of such a file, with labels for codes, and with blanks for the codes that are missing."""
    program = _PROGRAMS[form]
    pyreadstat = need_extra("pyreadstat", "stats", f"{file.name} is a file of {program}")
    encoding = {"encoding": request.encoding} if request.encoding and form != "por" else {}
    damaged = partial(_damaged, file.name, program)
    with on_disk(file) as path:
        read = partial(getattr(pyreadstat, f"read_{form}"), str(path), output_format="dict", **encoding)
        with explaining(damaged):
            meta = read(metadataonly=True)[1]
            declared = _sas_labels(pyreadstat, file.name, meta) if program == "SAS" else meta.variable_value_labels
        chunks = explained(_chunks(read, meta), damaged)
        first = next(chunks)
        names, labels, roles = list(meta.column_names), {}, {}
        for column, name in enumerate(names):
            if name in declared:
                cells = set(map(as_cell, set(first[name]))) - {""}
                labels[name] = _labels_to_use(name, declared[name], cells, request)
                if _are_categories(cells, labels[name], len(first[name])):
                    roles[column] = Role("category")
        # With no key, nothing but a table has labelled columns.
        is_table = any(labels.values()) and not request.basket and not any(map(basket_rank, names))
        yield Grid(
            file.name,
            _blocks(chain([first], chunks), labels),
            {"format": program},
            names=names,
            layout="table" if is_table else None,
            roles=roles,
        )


def _sas_labels(pyreadstat: Any, name: str, meta: Any) -> dict[str, Mapping[Any, str]]:
    """Return each column's labels, which SAS keeps in a catalogue of formats beside the data."""
    for path in (Path(name).with_suffix(".sas7bcat"), Path(name).with_name("formats.sas7bcat")):
        if path.is_file():
            formats = pyreadstat.read_sas7bcat(str(path), output_format="dict")[1].value_labels
            labels = {column: formats[form] for column, form in meta.variable_to_label.items() if form in formats}
            if labels:
                notice(f"{name}: its values' labels are taken from {path.name}.")
                return labels
    return {}


def _labels_to_use(name: str, declared: Mapping[Any, str], cells: set[str], request: ReadOptions) -> Labels:
    """Return a column's labels, or none if its numbers are amounts. `cells` are its codes in the first rows."""
    labels = {as_cell(code): label for code, label in declared.items() if label.strip()}
    role = request.columns.get(name) or request.usual_columns.get(name)
    if name == request.weight or (role is not None and _needs_numbers(role, labels)):
        return {}
    if cells <= labels.keys():
        return labels
    if role is None and _are_amounts(cells, labels):
        return {}
    # Among numbers, a label such as "None" would be taken for a gap.
    return {
        code: label
        for code, label in labels.items()
        if kind(label) is not Kind.MISSING or f"{name}={label}" in request.known
    }


def _needs_numbers(role: Role, labels: Labels) -> bool:
    if role.name == "flag":
        return not are_flags(labels.values())
    return role.name in ("bins", "cuts", "quantity", "weight")


def _are_amounts(cells: set[str], labels: Labels) -> bool:
    """Return whether only missing codes have a label, or only a few of many numbers, as "90 or more" among ages."""
    return cells.isdisjoint(labels) or len(cells - labels.keys()) > max(th.MAX_CODES, len(labels))


def _are_categories(cells: set[str], labels: Labels, rows: int) -> bool:
    """Return whether a column's labels are categories, and neither yes and no nor a name for each row."""
    names_rows = len(cells) >= max(th.FEW_ROWS, th.UNIQUE * rows)
    return bool(labels) and not are_flags(labels.values()) and not names_rows


def _chunks(read: Callable[..., Any], meta: Any) -> Iterator[Chunk]:
    """Yield the rows in chunks. The first may be empty."""
    step, done = max(_CHUNK_CELLS // max(meta.number_columns, 1), 1), 0
    while True:
        chunk = read(row_offset=done, row_limit=step)[0]
        size = len(next(iter(chunk.values()), ()))
        done += size
        # Not every file says how many rows it has.
        if size < step and done < (meta.number_rows or 0):
            raise EOFError(f"it has {done:,} of its {meta.number_rows:,} rows")
        yield chunk
        if size < step or done == meta.number_rows:
            return


def _blocks(chunks: Iterator[Chunk], labels: Mapping[str, Labels]) -> Iterator[Block]:
    done = 0
    for chunk in chunks:
        size, step = len(next(iter(chunk.values()), ())), rows_per_block(len(chunk))
        for start in range(0, size, step):
            columns = []
            for name, values in chunk.items():
                texts, codes = coded_values(values[start : start + step], min(step, size - start))
                own = labels.get(name, {})
                columns.append(([own.get(text, text) for text in texts], codes))
            yield block_of_columns(columns, done + start)
        done += size


def _damaged(name: str, program: str, error: Exception) -> InputError:
    # Damage shows as any of ReadStat's errors, or as a value that Python cannot hold.
    of_text = isinstance(error, UnicodeError) or "encoding" in str(error) or "character" in str(error)
    advice = f"Pass {option('encoding')}, such as cp1252." if of_text else "Copy or save it again."
    return InputError(f"{name} cannot be read as a file of {program} ({error}). {advice}")
