"""A stored catalogue answers as one in memory does, from the subtrees alone."""

import numpy as np
import pandas as pd
import pytest

import jtgraph
from jtgraph.store.connection import Connection
from tests.support.queries import EXPECTED_FILES, check_expected_answers, mined_for_queries
from tests.support.showcases import awkward, light_segmented_shop, shop

QUESTIONS = [
    {"where": "pasta and basil and not tea and lime"},
    {"where": "tea or jam or charcoal", "families": 2},
    {"where": "(tea or jam) and not (flour and lime)"},
    {"where": "jam and eggs and sugar", "joint": True},
    {"where": "basil", "given": "jam and not coffee and mozzarella"},
    {"where": "TEA and Jam"},
]


@pytest.mark.parametrize("file", EXPECTED_FILES)
def test_the_independent_implementations_answers(store, file):
    # These answers come from the trees alone, so a few kept counts show as well as thousands that they are left out.
    check_expected_answers(store.save("expected", mined_for_queries(file, counts=300)), file)


def test_every_kind_of_question_on_segments(store):
    parts = light_segmented_shop()
    whole = store.save("parts", parts)
    for stored, kept in ((whole, parts), (whole.segment("no pasta"), parts.segment("no pasta"))):
        for question in QUESTIONS:
            assert stored.query(**question, explain=True) == kept.query(**question, explain=True)
        assert stored.suggest("tomatoes", without="pasta") == kept.suggest("tomatoes", without="pasta")
        assert list(stored.sample(20, seed=3)) == list(kept.sample(20, seed=3))
        assert stored.evaluate(shop().sample(50)).to_json() == kept.evaluate(shop().sample(50)).to_json()


@pytest.mark.parametrize("variables", [False, True])
def test_questions_on_columns(store, variables):
    rng = np.random.default_rng(0)
    age = rng.integers(6, size=300)
    columns = {"age": age, "sex": rng.choice(["f", "m"], 300), "pet": np.array(["cat", "dog", "eel"])[age // 2]}
    frame = pd.DataFrame(columns | {"town": rng.choice(list("abcde"), 300)})
    kept = jtgraph.mine(jtgraph.read(frame, columns={"age": "category"}), variables=variables, counts=70)
    stored = store.save("people", kept)
    for where in ("sex=f, pet=cat, town=a", "age >= 3 and town in (a, b) and sex=m", "town=a, town=b", "age > 9"):
        assert stored.query(where=where, explain=True) == kept.query(where=where, explain=True)


def test_any_name_reaches_the_store_as_text(store):
    stored, names = store.save("odd", awkward()), list(awkward().items)
    assert stored.query(names[::2], without=names[1::2]) == awkward().query(names[::2], without=names[1::2])


def test_a_query_is_one_statement_for_all_families_and_segments(store, monkeypatch):
    stored, statements, read = store.save("parts", light_segmented_shop()), [], Connection.read

    def recording(self, statement, **parameters):
        statements.append(statement)
        return read(self, statement, **parameters)

    monkeypatch.setattr(Connection, "read", recording)
    stored.query("basil", "jam", given="tea or lime")
    assert statements == ["cut"]
