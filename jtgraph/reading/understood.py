"""What was understood of a file, in a few lines at which a person sees whether it was misread."""

import numpy as np

from jtgraph.model.dataset import DataSet
from jtgraph.model.errors import listed, quoted
from jtgraph.reading.layouts.preview import is_unnamed
from jtgraph.reading.roles import LEFT_OUT

_SHOWN = 6


def understood(data: DataSet) -> str:
    """Return the first row's items, the commonest items and the columns left out, each after a line break.

    >>> print(understood(DataSet.of([["tea", "jam"], ["tea"]])).strip("\\n"))
      first row: "jam" and "tea"
      commonest: "tea" 100%, "jam" 50%
    """
    if not data.rows:
        return ""
    order = np.argsort(-data.counts, kind="stable")[:_SHOWN].tolist()
    roles = data.details.get("columns")
    columns = roles.items() if isinstance(roles, dict) else ()
    lines = {
        "first row:": listed(next(iter(data)), _SHOWN) or "no items",
        "commonest:": ", ".join(f"{quoted(data.items[i])} {_share(data.counts[i] / data.rows)}" for i in order),
        "left out: ": listed((name for name, role in columns if role in LEFT_OUT and not is_unnamed(name)), _SHOWN),
    }
    return "".join(f"\n  {title} {text}" for title, text in lines.items() if text)


def _share(share: float) -> str:
    return f"{share:.0%}" if share >= 0.01 else f"{share:.2%}"
