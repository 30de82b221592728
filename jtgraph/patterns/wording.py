"""Names and figures as the sentences and tables of findings print them."""

import math

from jtgraph.model.table import Itemset


def joined(items: Itemset) -> str:
    """Return names in quotes, with "and" before the last."""
    names = [f'"{item}"' for item in items]
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def amount(rows: float) -> str:
    """Return an expected number of rows, with at least two digits, so that it multiplies out with a lift.

    >>> amount(1234.5), amount(5), amount(0.159), amount(0.0004)
    ('1,234', '5.0', '0.16', '0.00040')
    """
    if rows >= 9.95 or not rows:
        return f"{rows:,.0f}"
    return f"{rows:#.2g}"


def ratio(lift: float) -> str:
    """Return a lift, with more decimals the nearer it is to 1 or 0."""
    if lift >= 9.95 or not lift:
        return f"{lift:,.0f}"
    return format(lift, ".1f" if lift >= 1.1 else ".2f" if lift >= 0.01 else ".1g")


def share(part: float) -> str:
    """Return a share in per cent, which is 100% only if it is exactly so."""
    return ">99.9%" if 0.9995 <= part < 1 else f"{100 * part:.{3 if part >= 0.1 else 2}g}%"


def p_value(log10_p: float) -> str:
    """Return a p-value from its logarithm: in full while it is large, and then as the power of ten above it."""
    return f"{10**log10_p:.2g}" if log10_p > -3 else f"1e{math.ceil(log10_p)}"
