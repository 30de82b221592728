"""The extra `fast`: when the compiled loops are worth loading, and doing without them."""

import os
from functools import cache
from importlib.util import find_spec

from jtgraph.counting.row_counter import RowCounter
from jtgraph.model.dataset import DataSet
from jtgraph.model.errors import OptionError, progress, quoted
from jtgraph.model.memory import paused_collector

# Loading Numba takes half a second and 100 MB. The loops save more than that on so many ones.
_MANY_ONES = 2_000_000
# Among so many items, the search asks tens of thousands of small questions, so fewer ones are enough.
_MANY_ITEMS = 2_000
_MANY_ONES_OF_MANY_ITEMS = 400_000


def kind_of_counter(data: DataSet) -> type[RowCounter]:
    """Return the compiled counter if it repays loading for this data and can be loaded, and else NumPy's."""
    if not _wants_loops(data) or _obstacle():
        return RowCounter
    from jtgraph.counting.compiled import CompiledCounter

    return CompiledCounter


def count_on_one_thread(data: DataSet) -> RowCounter:
    """Return the quicker of the two counters over some rows."""
    return kind_of_counter(data)(data)


def missed_speed(data: DataSet) -> str | None:
    """Return why this data is counted without the compiled loops, if they would have helped."""
    return _obstacle() if _wants_loops(data) else None


def _wants_loops(data: DataSet) -> bool:
    setting = os.environ.get("JTGRAPH_FAST", "").strip() or "auto"
    if setting not in ("auto", "always", "never"):
        raise OptionError(f"JTGRAPH_FAST must be auto, always or never, not {quoted(setting)}.")
    if setting != "auto":
        return setting == "always"
    return len(data.indices) >= (_MANY_ONES_OF_MANY_ITEMS if len(data.items) >= _MANY_ITEMS else _MANY_ONES)


@cache
def _obstacle() -> str | None:
    """Load the loops, or return what is in the way."""
    if find_spec("numba") is None:
        return "data of this size would be counted faster if jtgraph were installed with its extra `fast`."
    progress("loading the compiled counting, which takes longer the first time")
    try:
        with paused_collector():
            from jtgraph.counting.compiled import load_loops

            load_loops()
    except Exception as error:  # Numba fails in many ways, and none of them should stop the counting.
        cause = next(iter(str(error).splitlines()), type(error).__name__)
        return (
            f"the extra `fast` could not be loaded, so counting is slower ({cause}). "
            "If Numba cannot use its cache, set NUMBA_CACHE_DIR to an empty folder that you may write to."
        )
    return None
