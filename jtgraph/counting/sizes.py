"""Counting rows and items by the class of the row's size."""

import numpy as np

from jtgraph.counting.counter import lines_at_once
from jtgraph.model.dataset import DataSet
from jtgraph.model.sizes import SizeCounts, size_class


def count_sizes(data: DataSet) -> SizeCounts:
    """Return the counts of some rows by class of sizes.

    >>> count_sizes(DataSet.of([["jam"], ["jam", "tea"], ["jam", "tea"]])).counts.tolist()
    [[0, 1, 2], [0, 0, 2]]
    """
    sizes = np.diff(data.indptr)
    lines_of_size = np.bincount(sizes)
    rows_of_size = lines_of_size
    if data.weights is not None:
        rows_of_size = np.zeros(len(lines_of_size), dtype=np.int64)
        np.add.at(rows_of_size, sizes, data.weights)
    each_size = np.arange(len(lines_of_size))
    class_of_size = size_class(each_size)
    classes = int(class_of_size.max(initial=-1)) + 1
    rows = np.zeros(classes, dtype=np.int64)
    np.add.at(rows, class_of_size, rows_of_size)
    squares = np.bincount(class_of_size, rows_of_size * np.square(each_size, dtype=np.float64), classes)

    counts = np.zeros(len(data.items) * classes, dtype=np.int64)
    step = lines_at_once(data)
    for start in range(0, data.lines, step):
        stop = min(start + step, data.lines)
        cells = data.indices[data.indptr[start] : data.indptr[stop]].astype(np.int64) * classes
        cells += class_of_size.take(sizes[start:stop]).repeat(sizes[start:stop])
        np.add.at(counts, cells, 1 if data.weights is None else data.weights[start:stop].repeat(sizes[start:stop]))
    return SizeCounts(rows, squares.astype(np.float64), counts.reshape(len(data.items), classes))
