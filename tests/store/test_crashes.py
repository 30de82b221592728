"""A writer dies after each of its transactions in turn. What it leaves must be whole, and a second run must mend it."""

import threading
from contextlib import contextmanager, suppress
from itertools import count
from types import SimpleNamespace

import pytest

import jtgraph
from jtgraph.api.store import connect
from jtgraph.model.errors import ConflictError, NotFoundError, StoreError
from jtgraph.store import writer
from jtgraph.store.checkpoints import store_rounds
from jtgraph.store.encode import update
from tests.store.graphs import contents, in_memory, picture, small_transactions, statuses, with_everything
from tests.store.wire import Relay
from tests.support.strategies import correlated

DATA = correlated(5, 200, 5)


class Death(BaseException):
    pass


@pytest.fixture(scope="module")
def job():
    return with_everything(DATA, segments=2)


@contextmanager
def dying_after(times, method="commit"):
    """Gives a list, which is not empty if the block died."""
    real, calls, died = getattr(writer.Writer, method), count(1), []

    def call_and_die(*arguments, **keywords):
        real(*arguments, **keywords)
        if next(calls) == times:
            died.append(True)
            raise Death

    with pytest.MonkeyPatch.context() as patch, suppress(Death):
        patch.setattr(writer.Writer, method, call_and_die)
        yield died


def deaths(work):
    """Yields after `work` has died past its first commit, then past its second, until it lives to its end."""
    for commits in count(1):
        with dying_after(commits) as died:
            work()
        if not died:
            return
        yield


def test_a_run_resumes_from_any_transaction_to_the_graph_of_an_unbroken_one(store, job):
    revisions = [None, job.start, *job.script]
    store_rounds(store._connection, "shop", job, replace=False, resume=False)
    unbroken = picture(store)
    store.drop("shop")
    reached, fatal = [0], []

    # Each run gets one transaction further into the step that the last one died in.
    while statuses(store) != {"shop": "complete"}:
        fatal.append(reached.count(reached[-1]))
        with small_transactions(), dying_after(fatal[-1]):
            store_rounds(store._connection, "shop", job, replace=False, resume=True)
        reached.append(revisions.index(contents(store["shop"]) if "shop" in store else None))

    assert reached == sorted(reached)
    assert set(reached) == set(range(len(revisions)))
    assert fatal.count(2) >= 4, "too few steps were staged"
    assert picture(store) == unbroken


@pytest.mark.parametrize("options", [{"refine": True}, {"segments": 2}], ids=["refine", "segments"])
def test_the_real_search_resumes_after_each_round_to_the_same_graph(store, options):
    data, options = correlated(3, 300, 8), {"families": 2, "score": "aic", **options}
    expected = contents(jtgraph.mine(data, **options))
    assert expected.segments or any(family.rounds[-1].refined for family in expected.families)
    store.save("shop", in_memory(expected))
    unbroken = picture(store)
    store.drop("shop")

    with dying_after(2):
        store.mine("shop", data, **options)
    while statuses(store) == {"shop": "unfinished"}:
        with dying_after(1):
            store.mine("shop", data, resume=True, **options)

    assert contents(store["shop"]) == expected
    assert picture(store) == unbroken


def test_the_old_catalogue_answers_until_its_replacement_is_whole(store):
    old, new = (jtgraph.mine(correlated(seed, 200, 5), families=1) for seed in (1, 2))
    store.save("shop", new)
    unbroken = picture(store)
    store.save("shop", old, replace=True)
    answered = []

    for _ in deaths(lambda: store.mine("shop", correlated(2, 200, 5), families=1, replace=True)):
        answered.append([contents(old), contents(new)].index(contents(store["shop"])))
        assert statuses(store) == {"shop": "complete"}
        store.mine("shop", correlated(2, 200, 5), families=1, resume=True)
        assert picture(store) == unbroken
        store.save("shop", old, replace=True)

    assert answered == sorted(answered)
    assert set(answered) == {0, 1}


def test_added_rows_count_all_or_not_at_all(store):
    before, after = (jtgraph.mine(DATA, families=1) for _ in range(2))
    after.add(DATA, again=True)
    store.save("shop", before)

    for _ in deaths(lambda: store.add("shop", DATA, again=True)):
        assert contents(store["shop"]) in (contents(before), contents(after))
        store.save("shop", before, replace=True)

    assert contents(store["shop"]) == contents(after)


def test_the_caller_goes_on_ahead_and_nothing_is_committed_past_a_failure(store):
    store.mine("shop", DATA, families=1)
    (head,) = store.cypher("MATCH (c:JtCatalogue {name: 'shop'}) RETURN c.id AS id")
    all_queued = threading.Event()

    with writer.writing(store._connection, "shop") as shop:
        shop.commit([update(head["id"], {"first": True})], then=lambda _: all_queued.wait())
        shop.commit([update("no such catalogue", {})])
        shop.commit([update(head["id"], {"third": True})])
        all_queued.set()
        with pytest.raises(StoreError, match="this step was not stored"):
            shop.wait()

    assert store.cypher("MATCH (c:JtCatalogue {name: 'shop'}) RETURN [c.first, c.third] AS set") == [
        {"set": [True, None]}
    ]


def test_ctrl_c_stores_the_rounds_that_are_still_queued(store, job, monkeypatch):
    apply, interrupted = writer.Writer._apply, threading.Event()
    monkeypatch.setattr(writer.Writer, "_apply", lambda *arguments: interrupted.wait() and apply(*arguments))

    def steps():
        yield job.script[0]
        interrupted.set()
        raise KeyboardInterrupt

    cut_short = SimpleNamespace(start=job.start, steps=steps)
    with pytest.raises(KeyboardInterrupt):
        store_rounds(store._connection, "shop", cut_short, replace=False, resume=False)

    assert contents(store["shop"]).families == job.script[0].families


def test_a_second_ctrl_c_still_says_how_to_go_on(store, job, monkeypatch, caplog):
    def interrupt(*_, **__):
        raise KeyboardInterrupt

    def steps():
        yield job.script[0]
        waiting.setattr(writer.Writer, "wait", interrupt)
        interrupt()

    cut_short = SimpleNamespace(start=job.start, steps=steps)
    with monkeypatch.context() as waiting, pytest.raises(KeyboardInterrupt):
        store_rounds(store._connection, "shop", cut_short, replace=False, resume=False)

    assert 'the stored rounds of "shop" are kept. The same command with resume=True goes on.' in caplog.text


def test_a_drop_goes_in_batches_and_can_be_repeated(store, job):
    empty = picture(store)
    store.save("shop", in_memory(job.script[-1]))
    sizes = []

    while statuses(store):
        sizes.append(picture(store).total())
        with small_transactions(), dying_after(2, "_start"):
            store.drop("shop")
        assert statuses(store) in ({"shop": "dropping"}, {})
        with pytest.raises(NotFoundError, match=r"partly dropped.*jtgraph drop" if statuses(store) else "there is no"):
            store["shop"]

    assert len(set(sizes)) == len(sizes) > 2
    assert picture(store) == empty


@pytest.mark.parametrize(
    ("data", "options", "says"),
    [
        (correlated(6, 200, 5), {"min_count": 5}, "begun with other data"),
        (DATA, {"min_count": 6}, "begun with min_count=5"),
        (DATA, {"min_count": 5, "refine": True, "score": "aic"}, "begun with score='bic' and no `refine`"),
        (DATA, {"min_count": 5, "forbid": [("a", "b")]}, "begun with no `forbid`"),
    ],
)
def test_resume_refuses_other_data_or_options(store, data, options, says):
    with dying_after(3):
        store.mine("shop", DATA, min_count=5)
    before = picture(store)

    with pytest.raises(ConflictError, match=says):
        store.mine("shop", data, resume=True, **options)
    with pytest.raises(ConflictError, match=r"exists, unfinished.*resume=True"):
        store.mine("shop", data, **options)
    assert picture(store) == before


@pytest.mark.parametrize("lost", ["request", "answer"])
def test_a_retried_transaction_writes_nothing_twice(store, neo4j_server, job, lost):
    store.save("renamed", in_memory(job.script[-1]))
    unbroken = picture(store)
    store.drop("renamed")

    with Relay(neo4j_server.uri) as relay, connect(relay.uri) as shaky:
        relay.lose = lost
        shaky.save("shop", jtgraph.mine(DATA, families=1))
        store_rounds(shaky._connection, "shop", job, replace=True, resume=False)
        shaky.rename("shop", "renamed")

    assert relay.lost > 10
    assert picture(store) == unbroken
