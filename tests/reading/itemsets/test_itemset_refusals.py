import io

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from jtgraph.model.errors import InputError, OptionError
from jtgraph.reading.itemsets import read_itemsets
from tests.support.itemsets import listed
from tests.support.shared import shared


def refusal(text, rows=None):
    with pytest.raises(InputError) as caught:
        read_itemsets(io.StringIO(text), rows)
    return str(caught.value)


def test_rows_are_asked_for_with_a_hint_where_the_digits_give_one():
    with pytest.raises(InputError, match=r"--rows.*14,963 rows, or a multiple"):
        read_itemsets(shared("data/itemsets/out_mlxtend_groceries_dataset.csv"))


def test_counts_beside_coarse_supports_do_not_settle_the_rows():
    assert "--rows" in refusal("items,support,count\n{a},0.26,2513\n{b},0.19,1903\n")


@pytest.mark.parametrize("rows", [88_161, 88_163, 100_000])
def test_wrong_rows_are_noticed(rows):
    with pytest.raises(InputError, match=r"no whole number of rows .* Check --rows"):
        read_itemsets(shared("data/itemsets/out_borgelt_fpgrowth_retail.txt"), rows)


@pytest.mark.parametrize("rows", [0, -1, 2.5, True, "7", 10**30])
def test_rows_must_be_a_count(rows):
    with pytest.raises(OptionError, match="--rows"):
        read_itemsets(io.StringIO("a #SUP: 1"), rows)


def test_a_list_of_closed_itemsets_is_explained():
    message = refusal("c #SUP: 4\nb e #SUP: 4\nb c e #SUP: 3\n")
    assert 'line 2: the list is not downward closed: it has {"b", "e"} but not its subset {"b"}' in message
    assert "closed or maximal" in message


def test_a_negative_cell_is_explained():
    message = refusal("a #SUP: 3\nb #SUP: 3\na b #SUP: 1\n", 4)
    assert 'N = 4, {"a"} = 3, {"b"} = 3, {"a", "b"} = 1 would leave -1 rows without "a", "b"' in message


def test_a_negative_cell_that_no_pair_shows():
    pairs = "a #SUP: 2\nb #SUP: 2\nc #SUP: 2\na b #SUP: 2\na c #SUP: 2\nb c #SUP: 2\n"
    assert '{"a", "b", "c"} has a negative cell' in refusal(pairs + "a b c #SUP: 1", 9)


def test_rounding_is_explained():
    message = refusal("a (57.5)\nb (47.8)\na b (33.1)\n", 88_162)
    assert '57.5 for {"a"} fits any count from 50,650 to 50,737 of 88,162 rows' in message


def test_rounded_supports_that_happen_to_give_whole_counts_are_refused():
    assert "rounded too far" in refusal("support,itemsets\n0.256,['a']\n0.193,['b']\n", 10_000)


@given(
    st.integers(1, 6).flatmap(lambda digits: st.integers(2, 10**digits)),
    st.lists(st.floats(0, 1), min_size=1, max_size=5),
    st.integers(1, 8),
    st.sampled_from(["f", "g", "e", "round"]),
)
def test_a_rounded_support_gives_the_true_count_or_none(rows, shares, digits, style):
    counts = {(f"i{i}",): max(1, round(rows * share**3)) for i, share in enumerate(shares)}
    printed = [round(n / rows, digits) if style == "round" else f"{n / rows:.{digits}{style}}" for n in counts.values()]
    text = "support,itemsets\n" + "".join(f"{support},['i{i}']\n" for i, support in enumerate(printed))
    try:
        known = read_itemsets(io.StringIO(text), rows)
    except InputError as error:
        assume("rounded too far" not in str(error))
        raise
    assert listed(known) == counts


def test_rules_from_arules_are_named_as_such():
    with pytest.raises(InputError, match="association rules, not itemsets"):
        read_itemsets(shared("data/itemsets/out_arules_groceryrules.csv"), 9_835)


@pytest.mark.parametrize(
    ("text", "rows", "says"),
    [
        ("1 ==> 2 #SUP: 3 #CONF: 0.75\n", 5, "association rules"),
        ("a <- b c (10, 80)\n", 5, "association rules"),
        (",antecedents,consequents,support\n0,frozenset({'a'}),frozenset({'b'}),0.2\n", 5, "association rules"),
        ("1 -1 2 -1 #SUP: 3\n", 5, "sequential pattern"),
        ("tea,jam\ntea\n", 5, "A data file is mined as it is"),
        ("", 5, "no list of itemsets"),
        ("support,itemsets\n", 5, "lists no itemset"),
        ("a #SUP: 3\nb #SU", 5, "line 2: it has no"),
        ("a (60)\nb (4", 5, "line 2: it does not end in a support"),
        ("a #SUP: 2.5\n", 5, 'line 1: the count "2.5" is not a whole number'),
        ("a #SUP: 2.000\n", 5_000, "could have decimals or thousands"),
        ("support,itemsets\n,['a']\n", 5, 'line 2: the support "" is not a number'),
        ("support,itemsets\n0.2\n", 5, "line 2: 1 cells, but the header has 2"),
        ("a #SUP: 3\na #SUP: 2\n", 5, 'line 2: {"a"} has the count 2, but 3 on line 1'),
        ("a #SUP: 6\n", 5, 'line 1: {"a"} is in 6 rows, which cannot be if there are 5'),
        ("a (600)\n", 500, 'line 1: {"a"} is in 600 rows'),
        ("#SUP: 6\na #SUP: 3\n", 5, "line 1: {} is in 6 rows"),
        ("items,support,count\n{a},0.600,3\n", 6, "do not agree for 6 rows"),
        ("a (50)\nb (25)\n", 200, "could be counts or per cent"),
        ("a (57)\nb (48)\n", 88_162, "could be counts or per cent"),
        ("a (0.5)\nb (0.3)\n", 1_000, "could be per cent or fractions"),
    ],
)
def test_the_message_names_the_cause(text, rows, says):
    assert says in refusal(text, rows)


def test_a_frame_of_something_else():
    import pandas as pd

    with pytest.raises(InputError, match=r'needs the columns "itemsets".*"tea"'):
        read_itemsets(pd.DataFrame({"tea": [True]}), 1)
