"""Several files as one table, with their partitions as its last columns."""

import os
from collections import Counter, deque
from collections.abc import Generator, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass, replace
from itertools import chain, islice
from pathlib import Path
from typing import Any

import numpy as np

from jtgraph.model.errors import InputError, counted, gathering_notices, listed, notice, option, quoted
from jtgraph.reading import parts
from jtgraph.reading import thresholds as th
from jtgraph.reading.formats.dispatch import open_grid
from jtgraph.reading.grid import Block, Grid, as_texts, dense_blocks
from jtgraph.reading.layouts.guess_baskets import padding_word
from jtgraph.reading.layouts.guess_header import Header, find_header
from jtgraph.reading.layouts.header_signs import Signs
from jtgraph.reading.layouts.preview import ReadPlan, Sample, column_names, take_sample
from jtgraph.reading.layouts.read_rows import from_row, without_footer, without_headers
from jtgraph.reading.read_options import ReadOptions
from jtgraph.reading.roles import Role

_VALUES_WATCHED = 50
_LINES_WATCHED = 2000
"""A key that starts again shows it in the first lines of a few partitions."""
_RECURRING_KEYS = 0.05
"""The share of keys that may lie in several partitions by accident, as orders placed around midnight do."""


@dataclass(frozen=True)
class PartFile:
    path: Path
    names: list[str] | None
    """Its own columns, which may be fewer than the table's, or in another order."""
    start: int
    """How many rows come before its data."""


@dataclass(frozen=True)
class JoinedParts:
    """The parts of a table, and how their columns fit together. It holds no rows."""

    name: str
    parts: Sequence[PartFile]
    own: list[str] | None
    """The columns in the files, or None for a basket a line."""
    partitions: list[str]
    even: bool
    """Whether a line must have a cell for each column."""
    width: int
    """The most cells in the first lines of the largest part."""
    like: Grid
    """The largest part's grid, with no blocks."""
    most_blocks: int | None = None
    """Read only the start of each part."""

    def __len__(self) -> int:
        return len(self.parts)

    @property
    def names(self) -> list[str] | None:
        if self.own is None:
            return [*self.partitions, "items"] if self.partitions else None
        return [*self.own, *self.partitions]


def joined_source(source: Any, request: ReadOptions) -> Any:
    """Return a folder, or a pattern of files with partitions, as one table. Any other source is returned as it is."""
    if parts.is_folder(source):
        return join(str(source), Path(source).expanduser(), parts.folder_parts(source), request)
    if not parts.is_pattern(source):
        return source
    pattern = os.fspath(source)
    root = parts.fixed_start(pattern)
    if folders := parts.matching_folders(pattern):
        return join(pattern, root, [path for folder in folders for path in parts.folder_parts(folder)], request)
    paths = [path for path in map(Path, parts.expand(pattern)) if parts.holds_rows(path)]
    # With a pattern, that layout says that each basket lies in one file, and so two files may share a key.
    if request.layout != "long" and parts.partitions_beneath(root, paths):
        return join(pattern, root, paths, request)
    return source


def open_source(source: Any, request: ReadOptions) -> AbstractContextManager[Grid]:
    """Open any source as a grid. One file of a partitioned table gets those partitions that are asked for."""
    if isinstance(source, Grid):
        return nullcontext(source)
    if isinstance(source, str | os.PathLike) and _asked_partitions([Path(source)], request):
        source = join(str(source), Path(source).parent, [Path(source)], request)
    return _joined_grid(source, request) if isinstance(source, JoinedParts) else open_grid(source, request)


def join(name: str, root: Path, paths: list[Path], request: ReadOptions) -> JoinedParts:
    """Look at the start of each part, and take the header and the separator from the largest."""
    with open_grid(max(paths, key=lambda path: path.stat().st_size), request) as opened:
        sample, like = take_sample(opened)
        top = sample.first(2 * th.TELLING_LINES)
        header = _header(like, top, request)
    like, request = replace(like, blocks=iter(())), _like(like, request)
    with gathering_notices():
        found = [part for path in paths if (part := _look_at(path, header, top, request))]
    if not found:
        raise InputError(f"{name} has no rows in any of its {counted(len(paths), 'file')}.")
    body, own = sample.body(header.start), _own_columns(name, found)
    partitions = _partition_columns(name, root, paths, own, request)
    even = body.even and not like.padded and request.layout != "baskets"
    if own is None and partitions and even:
        own = [str(column) for column in range(body.usual_length)]
    return JoinedParts(name, found, own, partitions, even, max(body.lengths, default=0), like)


def _own_columns(name: str, found: list[PartFile]) -> list[str] | None:
    """Return the columns that any of the files has, or None if they name none."""
    if all(part.names == found[0].names for part in found):
        return found[0].names
    each = [part.names or [] for part in found]
    own, shared = list(dict.fromkeys(chain(*each))), set(each[0]).intersection(*each)
    if len(shared) <= min(map(len, each)) / 2:
        raise InputError(
            f"the files of {name} have too few columns in common to be parts of one table. "
            f"Name one of them, or join them with {option('sql')}."
        )
    if lacking := [column for column in own if column not in shared]:
        notice(f"{name}: some parts lack {listed(lacking)}, which is empty in their rows.")
    return own


def _partition_columns(
    name: str, root: Path, paths: list[Path], own: list[str] | None, request: ReadOptions
) -> list[str]:
    asked = _asked_partitions(paths, request)
    # Further rows get only the columns that their catalogue knows.
    beneath = parts.partitions_beneath(root, paths) if request.is_first else []
    if own is None and beneath and not asked:
        notice(f"{name} has no header, so {listed(beneath)} is left out, unless an option names it.")
        return []
    return [column for column in dict.fromkeys([*asked, *beneath]) if column not in (own or ())]


def _header(grid: Grid, top: Sample, request: ReadOptions) -> Header:
    if grid.names is None and top.rows and set(top.rows[0]) <= request.usual_columns.keys():
        request = replace(request, header=request.header is not False)
    return find_header(grid, Signs(top.trimmed(padding_word(top.body(1))), request))


def _like(grid: Grid, request: ReadOptions) -> ReadOptions:
    separator = grid.details.get("separator")
    if request.separator is None and isinstance(separator, str):
        return replace(request, separator=separator)
    return request


def _asked_partitions(paths: Iterable[Path], request: ReadOptions) -> list[str]:
    """Return the partitions that an option names or that a catalogue was read with, wherever in the path they are."""
    found = dict.fromkeys(column for path in paths for column in parts.partitions_of(path))
    return [column for column in found if column.casefold() in request.asked_names or column in request.usual_columns]


def _look_at(path: Path, header: Header, top: Sample, request: ReadOptions) -> PartFile | None:
    """Return a part with its columns, or None if it has no rows. `top` is the start of the part that has `header`."""
    with open_grid(path, request) as grid:
        rows = (row for block in grid.blocks for row in grid.rows(block))
        head = list(islice(rows, header.start + 1))
        if grid.fill is not None:
            # Records name their columns as they go.
            deque(grid.blocks, maxlen=0)
    if len(head) <= header.start:
        return None
    if grid.names is not None:
        return PartFile(path, column_names(grid.names), 0)
    if header.names is None:
        return PartFile(path, None, 0)
    names, last = column_names(header.names), column_names(head[header.start - 1])
    if last[: len(top.rows[header.start - 1])] == column_names(top.rows[header.start - 1]) and len(last) <= len(names):
        return PartFile(path, names, header.start)
    if header.start == 1 and len(set(names) & set(last)) > min(len(names), len(last)) / 2:
        return PartFile(path, last, 1)
    raise InputError(
        f"{path} does not begin with the header of the other parts, {listed(names)}. Move it out of the folder; or, "
        f"if the parts have no header, pass {option('header', False)}."
    )


@contextmanager
def _joined_grid(table: JoinedParts, request: ReadOptions) -> Iterator[Grid]:
    like, names = table.like, table.names
    blocks = _blocks(table, _like(like, request))
    declared = {(like.names or [])[column]: role for column, role in like.roles.items() if like.names}
    roles: dict[int, Role] = {i: declared[name] for i, name in enumerate(names or ()) if name in declared}
    try:
        yield Grid(
            table.name,
            blocks,
            like.details | {"files": len(table)},
            names=names,
            headless=names is None,
            layout="baskets" if table.own is None and table.partitions else like.layout,
            roles=roles,
            padded=like.padded,
        )
    finally:
        blocks.close()


def _blocks(table: JoinedParts, request: ReadOptions) -> Generator[Block, None, None]:
    done = 0
    for part in table.parts:
        values = parts.partitions_of(part.path)
        cells = [values.get(column, "") for column in table.partitions]
        with open_grid(part.path, request) as grid:
            for block in islice(_data_blocks(grid, part, request.known), table.most_blocks):
                if table.own is None:
                    fitted = _after_cells(cells, block)
                else:
                    fitted = _in_columns(grid, block, part.names or table.own, table, cells)
                yield replace(fitted, lines=np.arange(done, done + block.size) + 1)
                done += block.size


def _data_blocks(grid: Grid, part: PartFile, known: frozenset[str]) -> Iterator[Block]:
    """Return a part's rows as dense blocks, without its header, repeats of that, or a last row of totals."""
    if grid.fill is not None:
        width = len(part.names or ())
        numbered = (pair for block in grid.blocks for pair in zip(block.lines.tolist(), grid.rows(block), strict=True))
        return dense_blocks((line, row + [""] * (width - len(row))) for line, row in numbered)
    if not part.start:
        return grid.blocks
    plan = ReadPlan(part.names or [], True, layout="long", known=known)
    blocks = without_headers(grid, plan, from_row(grid, part.start))
    # In a grid that has names, only a first cell can call its row a total.
    return without_footer(replace(grid, names=part.names), plan, blocks)


def _coded(block: Block, cells: Sequence[str]) -> tuple[Any, Any]:
    """Return a block's texts with some more after them, and its cells' codes."""
    codes = np.arange(len(block.texts)) if block.codes is None else block.codes
    return np.concatenate([block.texts, as_texts(cells)]), codes.astype(np.int32, copy=False)


def _after_cells(cells: list[str], block: Block) -> Block:
    """Return ragged rows with the same cells before each."""
    if not cells:
        return block
    texts, codes = _coded(block, cells)
    added = np.tile(np.arange(len(cells)) + len(block.texts), block.size)
    codes = np.insert(codes, np.repeat(block.starts, len(cells)), added)
    return replace(block, texts=texts, codes=codes, lengths=block.lengths + len(cells))


def _in_columns(grid: Grid, block: Block, names: list[str], table: JoinedParts, cells: list[str]) -> Block:
    """Return rows that have the columns `names` in the table's columns, with their partitions' cells."""
    own = table.own or []
    if names == own and not cells and (not table.even or (block.lengths == len(own)).all()):
        return block
    texts, codes = _coded(block, ["", *cells])
    _check_lengths(grid, block, len(names), even=table.even)
    places = np.arange(len(own)) if names == own else np.array([own.index(name) for name in names])
    matrix = np.full((block.size, len(own) + len(cells)), len(block.texts), dtype=np.int32)
    matrix[:, len(own) :] += np.arange(len(cells), dtype=np.int32) + 1
    if (block.lengths == len(names)).all():
        matrix[:, places] = codes.reshape(block.size, -1)
    else:
        named = block.columns < len(names)
        matrix[block.rows[named], places[block.columns[named]]] = codes[named]
    return replace(block, texts=texts, codes=matrix.ravel(), lengths=np.full(block.size, matrix.shape[1]))


def _check_lengths(grid: Grid, block: Block, width: int, *, even: bool) -> None:
    for row in np.flatnonzero(block.lengths != width).tolist():
        cells = block.row(row)
        is_short = even and len(cells) < width and "".join(cells).strip()
        if is_short or "".join(cells[width:]).strip():
            raise InputError(
                f"{grid.at(block.lines[row])}: {counted(len(cells), 'cell')}, but the other lines have {width}. "
                f"Mend the line; or, if each line is a basket, pass {option('layout', 'baskets')}."
            )


def watching_keys(source: Any, grid: Grid, plan: ReadPlan, request: ReadOptions) -> Grid:
    """Return the grid so that reading it mentions a guessed key which recurs across partitions.

    The key is guessed from the first part, where no partition varies. But order numbers often start again each day.
    """
    keys = plan.having("basket")
    if not isinstance(source, JoinedParts) or len(keys) != 1 or request.basket or not request.is_first:
        return grid
    watched = [plan.names.index(name) for name in source.partitions if name in plan.names]
    watched = [column for column in watched if plan.role(column) not in ("basket", "item")]
    return replace(grid, blocks=_watching(grid, plan, keys[0], watched))


def _watching(grid: Grid, plan: ReadPlan, key: int, columns: list[int]) -> Iterator[Block]:
    seen: dict[int, dict[str, set[str]]] = {column: {} for column in columns}
    for block in grid.blocks:
        for column, by_value in seen.items():
            if len(by_value) < _VALUES_WATCHED and (value := block.row(0)[column]) not in by_value:
                by_value[value] = set(block.column(key)[:_LINES_WATCHED])
        yield block
    for column, by_value in seen.items():
        uses = Counter(chain.from_iterable(by_value.values()))
        if sum(count > 1 for count in uses.values()) > _RECURRING_KEYS * len(uses):
            both = option("basket", [plan.name(key), plan.name(column)])
            notice(
                f"{grid.name}: lines with the same {quoted(plan.name(key))} make one basket, even where "
                f"{quoted(plan.name(column))} differs. If they are different baskets, pass {both}."
            )
            return
