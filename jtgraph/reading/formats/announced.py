"""Text formats that say what they are: Matrix Market, libsvm, and Orange's `.basket` and `.tab`."""

import io
import re
from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace
from itertools import chain, islice, zip_longest

from jtgraph.model.errors import InputError, LimitError, notice, option
from jtgraph.reading.cells import present
from jtgraph.reading.decoding import Text
from jtgraph.reading.formats.frames import sparse_grid
from jtgraph.reading.grid import MAX_COLUMNS, Grid, dense_blocks
from jtgraph.reading.read_options import ReadOptions
from jtgraph.reading.roles import SKIP, Role

_MAX_MATRIX_ROWS = 100_000_000

_NUMBER = r"[-+]?[\d.]+(?:[eE][-+]?\d+)?"
_LIBSVM = re.compile(rf"(?:({_NUMBER}(?:,{_NUMBER})*)(?:\s+|$))?(?:qid:\d+\s*)?((?:\d+:{_NUMBER}(?:\s+|$))*)")
_LIBSVM_COLUMNS = ("label", "indexes")
_CLOCK = re.compile(r"[0-2]?\d:[0-5]\d")
_AMOUNT = re.compile(rf"(.*\S)\s*=\s*({_NUMBER})")

_TYPES = {"d", "c", "s", "t", "discrete", "continuous", "string", "text", "time", "categorical", "numeric"}
_LEFT_OUT = {"m", "meta", "i", "ignore"}
_FLAGS = _LEFT_OUT | {"c", "class", "w", "weight"}
_ORANGE_ROWS = 10
"""Its three lines, and enough rows to show that the second lists their values."""
_PREFIXED = re.compile(r"([cmi]?[CDST]|[cmi])#(.+)")


def matrix_market_grid(text: Text, request: ReadOptions) -> Grid:
    """Return the grid of a matrix, whose columns are named from 1 as in the file."""
    from scipy import io as scipy_io
    from scipy import sparse

    data = "".join(text.pieces()).lstrip().encode() + b"\n"
    try:
        rows, columns, entries, *_ = scipy_io.mminfo(io.BytesIO(data))
        rows, columns = (columns, rows) if request.transpose else (rows, columns)
        if columns > MAX_COLUMNS or rows > _MAX_MATRIX_ROWS:
            raise LimitError(
                f"{text.name} has {rows:,} rows and {columns:,} columns, and the limits are {_MAX_MATRIX_ROWS:,} and "
                f"{MAX_COLUMNS:,}. If its rows are the items, pass {option('transpose', True)}."
            )
        if entries > 2 * len(data):
            raise ValueError(f"it is too short for {entries:,} entries")
        matrix = sparse.csr_array(scipy_io.mmread(io.BytesIO(data), spmatrix=False)).real
    except (ValueError, OverflowError, RuntimeError) as error:
        raise InputError(f"{text.name} cannot be read as Matrix Market ({error}). Mend it.") from error
    grid = sparse_grid(matrix.T if request.transpose else matrix, request)
    names = [str(column + 1) for column in range(columns)]
    return replace(grid, name=text.name, details={"format": "Matrix Market"}, names=names, transposed=request.transpose)


def is_libsvm(lines: list[str], request: ReadOptions) -> bool:
    """Whether each line is any label and then `index:value` pairs, which are no times of day and no known items.

    Where earlier rows were libsvm, the lines need only fit it.
    """
    if not any(":" in line for line in lines):
        return False
    matches = [_LIBSVM.fullmatch(line) for line in map(_uncommented, lines) if line]
    pairs = [pair for match in matches if match for pair in match[2].split()]
    if not all(matches) or not request.known.isdisjoint(pairs):
        return False
    several = any(match and (match[1] or " " in match[2]) for match in matches)
    return request.usual_columns.keys() == {*_LIBSVM_COLUMNS} or (several and not all(map(_CLOCK.fullmatch, pairs)))


def _uncommented(line: str) -> str:
    return line.partition("#")[0].strip()


def libsvm_grid(text: Text, request: ReadOptions) -> Grid:
    """Return baskets of the indexes whose value is above 0, after a column `label`."""
    if request.is_first and request.by is None:
        notice(f"{text.name}: left out the label that starts each line. {option('by', 'label')} keeps it.")
    details: dict[str, object] = {"format": "libsvm", "encoding": text.encoding}
    blocks = dense_blocks(_libsvm_rows(text))
    return Grid(text.name, blocks, details, "line", [*_LIBSVM_COLUMNS], layout="baskets", roles={0: SKIP})


def _libsvm_rows(text: Text) -> Iterator[tuple[int, list[str]]]:
    for number, line in enumerate(map(_uncommented, text.lines()), 1):
        if (match := _LIBSVM.fullmatch(line)) is None:
            raise InputError(f"{text.name}, line {number}: expected a label and pairs such as 3:1. Mend the line.")
        if line:
            pairs = (pair.partition(":") for pair in match[2].split())
            yield number, [match[1] or "", *(index for index, _, value in pairs if value == "1" or present(value))]


def is_orange_basket(lines: list[str], suffix: str, known: Collection[str] = ()) -> bool:
    """Whether the lines list items with amounts, as in `tea=2`. Under another suffix, names must stand alone too."""
    if not any("=" in line for line in lines):
        return False
    cells = {cell.strip() for line in lines for cell in line.split(",")}
    amounts = [match for cell in cells if (match := _AMOUNT.fullmatch(cell))]
    names = {match[1] for match in amounts}
    alone = len(names & cells) > max(1, len(names) / 2) or (
        bool(names.intersection(known)) and "=" not in "".join(known)
    )
    return bool(amounts) and (suffix in (".basket", ".bsk") or alone)


def orange_basket_grid(text: Text) -> Grid:
    rows = ((n, list(_orange_items(line.split(",")))) for n, line in enumerate(text.lines(), 1))
    details: dict[str, object] = {"format": "Orange basket", "encoding": text.encoding}
    return Grid(text.name, dense_blocks(rows, blanks=True), details, "line", headless=True, layout="baskets")


def _orange_items(cells: Iterable[str]) -> Iterator[str]:
    for cell in cells:
        match = _AMOUNT.fullmatch(cell.strip()) if "=" in cell else None
        name = (match[1] if match else cell).strip()
        if match is None or present(match[2]):
            yield name[1:-1] if len(name) > 1 and name[0] == name[-1] == '"' else name


def with_orange_header(grid: Grid, request: ReadOptions) -> Grid:
    """Return the grid with the names and roles that Orange's header declares, if it has one.

    That is three lines, of names, types and flags; or one line with names such as `mS#site`.
    """
    head = list(islice(grid.blocks, 1))
    rows = [list(map(str.strip, block.row(row))) for block in head for row in range(min(block.size, _ORANGE_ROWS))]
    three = len(rows) > 2 and all(map(_are_flags, rows[2])) and _are_types(rows)
    three = three and not _are_known_rows(rows, request, tabbed=grid.details["separator"] == "\t")
    if not three and not _has_prefixes(rows, request):
        return replace(grid, blocks=chain(head, grid.blocks))
    header, names, roles = rows[:3] if three else [rows[0], [], []], [], {}
    for column, (name, form, flags) in enumerate(zip_longest(*header, fillvalue="")):
        prefix, name = match.groups() if (match := _PREFIXED.fullmatch(name)) else ("", name)
        names.append(name)
        if role := _declared_role(form, {*flags.split(), *prefix}):
            roles[column] = role
    blocks = chain([head[0].without(range(3 if three else 1))], grid.blocks)
    return replace(grid, blocks=blocks, names=names, layout="table", roles=roles, padded=True)


def _declared_role(form: str, flags: set[str]) -> Role | None:
    if flags & {"w", "weight"}:
        return Role("weight")
    return SKIP if form in ("s", "string") or flags & {*_LEFT_OUT, "S"} else None


def _are_known_rows(rows: list[list[str]], request: ReadOptions, *, tabbed: bool) -> bool:
    """Whether what looks like a line of types and one of flags holds only known items or values, such as grades.

    Between tabs, an empty cell speaks for Orange, which leaves most flags empty.
    """
    known = set(map(str.casefold, request.known))
    pairs = (pair for row in rows[1:3] for pair in zip(rows[0], row, strict=False) if pair[1] or tabbed)
    items = [f"{name}={cell}" if request.usual_columns else cell for name, cell in pairs]
    return bool(known) and known.issuperset(map(str.casefold, items))


def _has_prefixes(rows: list[list[str]], request: ReadOptions) -> bool:
    """Whether all names have a prefix; or some have one that only Orange writes, above a table.

    A name that earlier rows had as it is written, such as the note C#4, has none.
    """
    new = (name for name in chain(*rows[:1]) if name not in request.known and name not in request.usual_columns)
    prefixes = [match[1] for match in map(_PREFIXED.fullmatch, new) if match]
    if not prefixes or len(rows[0]) < 2:
        return False
    return len(prefixes) == len(rows[0]) or (len(set(map(len, rows))) == 1 and not "".join(prefixes).isupper())


def _are_types(rows: list[list[str]]) -> bool:
    """Whether each cell of the second line names a type, or lists its column's values with spaces between them."""
    cells = rows[1]
    if not 1 < len(rows[0]) >= len(cells):
        return False
    if _TYPES.intersection(cells) or {"class", "meta"}.intersection(rows[2]):
        return len(cells) == len(rows[0]) and all(c in _TYPES or " " in c or not c for c in cells)
    listings = [{*cell.replace("\\ ", "\0").split(), "", "?"} for cell in cells]
    pairs = (pair for row in rows[3:] for pair in zip(row, listings, cells, strict=False))
    listed = all(value.replace(" ", "\0") in listing or not cell for value, listing, cell in pairs)
    return listed and len(rows) > 3 and " " in "".join(cells)


def _are_flags(cell: str) -> bool:
    return all(word in _FLAGS or "=" in word for word in cell.split())
