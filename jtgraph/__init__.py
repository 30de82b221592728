"""Summarise 0/1 data as junction trees of itemsets, with guaranteed bounds on any frequency.

The names here are the public API. Every module beneath is private, and may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from jtgraph.api.catalogue import Catalogue, load, mine
    from jtgraph.api.classifier import JunctionTreeClassifier as JunctionTreeClassifier
    from jtgraph.api.cluster import distribute
    from jtgraph.api.filling import fill
    from jtgraph.api.imputer import JunctionTreeImputer as JunctionTreeImputer
    from jtgraph.api.store import Store, connect
    from jtgraph.model.dataset import DataSet
    from jtgraph.model.errors import (
        ClusterError,
        ConflictError,
        InputError,
        JtgraphError,
        LimitError,
        NotFoundError,
        OptionError,
        QueryError,
        ServerError,
        StoreError,
    )
    from jtgraph.model.options import Options
    from jtgraph.querying.answer import Answer
    from jtgraph.querying.ask import Failure
    from jtgraph.reading.itemsets import read_itemsets
    from jtgraph.reading.read import read

__version__ = "1.2.0"

__all__ = [
    "Answer",
    "Catalogue",
    "ClusterError",
    "ConflictError",
    "DataSet",
    "Failure",
    "InputError",
    "JtgraphError",
    "LimitError",
    "NotFoundError",
    "OptionError",
    "Options",
    "QueryError",
    "ServerError",
    "Store",
    "StoreError",
    "connect",
    "distribute",
    "fill",
    "load",
    "mine",
    "read",
    "read_itemsets",
]

# Imported on first use, so that the command line starts quickly.
_HOMES = {
    "Answer": "querying.answer",
    "Catalogue": "api.catalogue",
    "DataSet": "model.dataset",
    "Failure": "querying.ask",
    "JunctionTreeClassifier": "api.classifier",
    "JunctionTreeImputer": "api.imputer",
    "Options": "model.options",
    "Store": "api.store",
    "connect": "api.store",
    "distribute": "api.cluster",
    "fill": "api.filling",
    "load": "api.catalogue",
    "mine": "api.catalogue",
    "read": "reading.read",
    "read_itemsets": "reading.itemsets",
} | {name: "model.errors" for name in __all__ if name.endswith("Error")}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'jtgraph' has no attribute {name!r}")
    return getattr(import_module(f"jtgraph.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
