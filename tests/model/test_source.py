"""Sources: what was not read raises, and the cache serves one revision, the present one."""

import pickle

import pytest

import jtgraph
from jtgraph.model.source import CachedSource, ChangedError, MemorySource, derived
from jtgraph.model.unread import UnreadError
from tests.support.showcases import shop_rows

ROWS = [["tea", "jam"]] * 30 + [["tea"]] * 10 + [["rice"]] * 60


@pytest.fixture(params=["memory", pytest.param("store", marks=pytest.mark.server(shared=True))])
def kept(request):
    """A function that gives a mined catalogue back, in memory or from the store."""
    if request.param == "memory":
        return lambda catalogue: catalogue
    store = request.getfixturevalue("store")
    return lambda catalogue: store.save("shop", catalogue)


def test_a_part_that_was_not_read_raises(kept):
    mined = jtgraph.mine(shop_rows()[:400], families=3, min_count=5, counts=50, by=["am", "pm"] * 200)
    source = kept(mined)._source
    first = source.snapshot(families=1)
    assert first.families[0] == mined.families[0]
    uses = [
        lambda part: part.families[1],
        lambda part: part.families[-1],
        lambda part: list(part.families),
        lambda part: len(part.families),
        lambda part: part.counts.floors,
        lambda part: ("jam", "tea") in part.candidates,
        lambda part: part.known,
    ]
    for part in (first, first.segments[0].part, source.overview(1).base):
        for use in uses:
            with pytest.raises(UnreadError):
                use(part)
    assert source.snapshot(families=4, candidates=True).families == mined.families


def test_work_is_done_once_for_each_revision(kept):
    catalogue, seen = kept(jtgraph.mine(ROWS)), []

    def note_rows(source):
        seen.append(source.snapshot().rows)

    cached = CachedSource(catalogue._source)
    for rows in (None, None, [["tea"]], None):
        if rows:
            catalogue.add(rows)
        cached.read(derived, note_rows)
    assert seen == [100, 101]


@pytest.mark.parametrize("changes", [1, 5])
def test_a_reader_sees_one_revision_though_rows_are_added_under_it(kept, changes):
    catalogue, left = kept(jtgraph.mine(ROWS)), [changes]

    def rows_and_tea(source):
        rows = source.info().rows
        if left[0]:
            left[0] -= 1
            catalogue.add([["tea"]], again=True)
        return rows, source.cut(["tea"]).items["tea"]

    rows, tea = CachedSource(catalogue._source).read(rows_and_tea)
    assert rows - tea == 60


def test_a_pinned_stored_source_refuses_a_later_revision(store):
    pinned = store.mine("shop", ROWS)._source.pinned()
    store.add("shop", [["tea"]])
    for read in (pinned.info, pinned.snapshot, lambda: pinned.cut(["tea"])):
        with pytest.raises(ChangedError):
            read()


def test_suggestions_follow_added_rows(kept):
    catalogue = kept(jtgraph.mine(ROWS))
    assert catalogue.suggest("tea")[0].probability == 30 / 40
    catalogue.add([["tea", "jam"]] * 10)
    assert catalogue.suggest("tea")[0].probability == 40 / 50


def test_no_two_catalogues_in_memory_share_a_version_though_one_takes_the_others_place():
    assert len({MemorySource("a", jtgraph.mine([["a"]])._source.contents).version() for _ in range(20)}) == 20


def test_a_catalogue_that_has_answered_can_be_pickled():
    catalogue = jtgraph.mine(ROWS)
    expected = catalogue.suggest("tea")
    assert pickle.loads(pickle.dumps(catalogue)).suggest("tea") == expected
