from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from jtgraph.mining import forest
from jtgraph.mining.constraints import Constraints
from jtgraph.mining.forest import Edges, spanning_forest

MEMBERS = 12
pairs = st.sampled_from(list(combinations(range(MEMBERS), 2)))


@given(
    st.dictionaries(pairs, st.integers(0, 6), min_size=1),
    st.frozensets(pairs),
    st.integers(1, 4),
    st.sampled_from([1, 48]),
)
def test_the_forest_is_kruskals_with_ties_broken_by_name(gains, banned, joined, sampled):
    sets, expected = nx.utils.UnionFind(), set()
    sets.union(*range(joined))
    for x, y in sorted(gains.keys() - banned, key=lambda pair: (-gains[pair], pair)):
        if sets[x] != sets[y]:
            sets.union(x, y)
            expected.add((x, y, gains[x, y]))
    edges = Edges(*np.array(list(gains)).T, np.array(list(gains.values())), np.zeros((len(gains), 1), dtype=int))
    batches = [edges.take(lines) for lines in np.array_split(np.arange(len(gains)), 3)]
    members = np.arange(MEMBERS)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(forest, "_SAMPLED", sampled)
        patch.setattr(forest, "_FIRST_BAND", 0)
        found = spanning_forest(batches, members, np.where(members < joined, 0, members), Constraints(banned=banned))
    assert sorted(zip(*(column.tolist() for column in found[:3]), strict=True)) == sorted(expected)
