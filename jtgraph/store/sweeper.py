"""Deletes large catalogues that were dropped or replaced. It runs as a process of its own, so that nobody waits."""

from contextlib import closing, suppress

from jtgraph.model.errors import JtgraphError
from jtgraph.store.connect import rejoin
from jtgraph.store.writer import sweep_dropped

if __name__ == "__main__":
    # Whatever stops it, the store's next writer starts it again.
    with suppress(JtgraphError), closing(rejoin()) as connection:
        sweep_dropped(connection, wait=False)
