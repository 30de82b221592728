"""The language of formulas."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

import jtgraph
from jtgraph.querying.formulas import Literal, all_of, any_of
from jtgraph.querying.parsing import MAX_DEPTH, parse, quoted
from jtgraph.querying.question import Question
from jtgraph.querying.state_space import truth_table
from jtgraph.views.text import printable
from tests.querying import judge
from tests.support.families import counted
from tests.support.showcases import shop
from tests.support.strategies import choices

A, B, C = map(Literal, "abc")


@pytest.mark.parametrize(
    ("text", "formula"),
    [
        ("a or b and c", any_of([A, all_of([B, C])])),
        ("(a OR b) And c", all_of([any_of([A, B]), C])),
        ("a, b,c", all_of([A, B, C])),
        ("not a and b", all_of([Literal("a", False), B])),
        ("not not a", A),
        ("not(a or b)", all_of([Literal("a", False), Literal("b", False)])),
        ("whole milk and rolls/buns", all_of([Literal("whole milk"), Literal("rolls/buns")])),
        ("odor=n or nothing", any_of([Literal("odor=n"), Literal("nothing")])),
        ("baker's yeast", Literal("baker's yeast")),
        ("'and' and \"bread and cake\"", all_of([Literal("and"), Literal("bread and cake")])),
        (r'"12\" pizza" or "12"" pie"', any_of([Literal('12" pizza'), Literal('12" pie')])),
        (r'"C:\temp"', Literal(r"C:\temp")),
        ("“bread and cake” or a", any_of([Literal("bread and cake"), A])),
    ],
)
def test_what_a_formula_means(text, formula):
    assert parse(text).formula == formula


@given(st.text())
def test_any_name_can_be_quoted(name):
    assert parse(f"not {quoted(name)}").formula == Literal(name, False)


def test_a_name_can_be_typed_as_a_terminal_shows_it():
    name = "line\nbreak\x1b"
    assert parse(printable(quoted(name))).formula == Literal(name)


@given(choices(), st.integers(1, 12))
def test_formulas_mean_what_python_means_and_read_back_from_an_answer(rng, leaves):
    text, items = judge.random_formula(list("abcd"), rng, leaves), tuple("abcd")
    question = Question.of(where=f"not {text}")
    expected = 1 - judge.holds(counted(jtgraph.DataSet.of([items])), text)
    assert truth_table(question.asked, items).tolist() == expected.tolist()
    assert Question.of_line(question.text).asked == question.asked


@given(st.text(alphabet="ab (),\"'\\nodtr“”", max_size=20))
def test_any_text_parses_or_gets_a_message_with_a_place(text):
    try:
        assert parse(text).names
    except jtgraph.QueryError as error:
        assert str(error).endswith("^")  # noqa: PT017


@pytest.mark.parametrize(
    ("marked", "problem"),
    [
        ("^", "ends where an item should follow"),
        ("tea and^", "ends where an item should follow"),
        ("tea and ^or jam", "expected an item"),
        ("tea and ^(jam or milk", "never closed"),
        ("tea^) and jam", "closes nothing"),
        ('tea or ^"oat milk', "quote is never closed"),
        ('tea ^"oat milk"', 'expected "and" or "or"'),
        ("tea ^not jam", 'expected "and" or "or"'),
        ("(tea ^(jam))", 'expected "and", "or" or "\\)"'),
        ("tea and (^)", "expected an item"),
        ("tea ^given jam", "a condition goes in `given`"),
    ],
)
def test_a_syntax_error_points_at_its_place(marked, problem):
    text, place = marked.replace("^", ""), marked.index("^")
    with pytest.raises(jtgraph.QueryError, match=f"character {place + 1}: .*{problem}") as error:
        shop().query(where=text)
    assert str(error.value).split("\n")[1:] == [f"  {text}", f"  {' ' * place}^"]


def test_the_caret_keeps_its_place_in_a_long_or_wide_line():
    with pytest.raises(jtgraph.QueryError) as error:
        parse("tea and " * 50 + "牛奶 and ) jam" + " or tea" * 50)
    _, line, caret = str(error.value).split("\n")
    assert len(line) < 80
    assert len(caret) - 1 == line.index(")") + 2


def test_deep_brackets_get_a_message_and_not_a_recursion_error():
    nested = "".join(f"({item} {word} " for item, word in [("tea", "or"), ("jam", "and")] * (MAX_DEPTH // 2))
    assert shop().query(where=nested + "milk" + ")" * MAX_DEPTH, families=1).count.high > 0
    with pytest.raises(jtgraph.QueryError, match="nested more than 100 deep"):
        parse("(" * 5000 + "a" + ")" * 5000)


@pytest.mark.parametrize(
    ("text", "hint"),
    [
        ("tea and oat mlik", r'Did you mean "oat milk"\?\n  tea and oat mlik\n {10}\^'),
        ("tea jam", "For several items"),
        ("oat milk & jam", "For several items"),
        ('"tea or jam"', "If this is a formula"),
        ("!tea", "For rows without an item"),
        ("tea or not tea or kale", 'no item "kale"'),
    ],
)
def test_an_unknown_item_gets_a_hint(text, hint):
    with pytest.raises(jtgraph.NotFoundError, match=hint):
        shop().query(where=text)


def test_a_name_is_found_in_another_case():
    assert shop().query("TEA", "tea", where="Jam", given="Oat Milk") == shop().query("tea", "jam", given="oat milk")
