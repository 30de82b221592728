"""The files of SPSS, Stata and SAS."""

import gzip
import sys
from collections import Counter
from pathlib import Path

import pandas as pd
import pyreadstat
import pytest

import jtgraph
from jtgraph import InputError
from jtgraph.reading.formats import labelled
from tests.support.sales import COLUMNS, expected, found, sales

TRAVEL = {1: "bus", 2: "tram", 3: "färja", 99: "Refused"}
CODES = [1, 2, 2, 3, 99, 98] * 10
ITEMS = {"travel=bus": 10, "travel=tram": 20, "travel=färja": 10, "home=town": 30, "home=coast": 30}


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def spss(columns, labels, path="survey.sav", **options):
    pyreadstat.write_sav(pd.DataFrame(columns), path, variable_value_labels=labels, **options)
    return path


def survey(**options):
    labels, missing = {"travel": TRAVEL, "home": {1: "town", 2: "coast"}}, {"travel": [{"lo": 98, "hi": 99}]}
    return spss({"travel": CODES, "home": [1, 2] * 30}, labels, missing_ranges=missing, **options)


@pytest.mark.parametrize("options", [{}, {"compress": True}, {"row_compress": True}])
@pytest.mark.parametrize("chunk", [14, 60, 10**6])
def test_spss_codes_stand_for_labels_and_missing_ones_for_blanks(options, chunk, monkeypatch):
    monkeypatch.setattr(labelled, "_CHUNK_CELLS", chunk)
    assert found(jtgraph.read(survey(**options))) == (60, ITEMS)


def test_a_packed_file_with_any_name_is_read():
    Path("answers").write_bytes(gzip.compress(Path(survey()).read_bytes()))
    assert found(jtgraph.read("answers")) == (60, ITEMS)


def test_missing_codes_can_be_unknown():
    answer = jtgraph.mine(jtgraph.read(survey(), missing="unknown")).query("travel=bus")
    assert (answer.count.low, answer.count.high) == (10, 30)


@pytest.mark.parametrize("version", [10, 13, 15])
def test_stata_s_lettered_missing_values_are_blanks(version):
    frame = pd.DataFrame({"travel": [1, 2, 2, 3, "a", None] * 10, "home": [1, 2] * 30})
    labels = {"travel": {1: "bus", 2: "tram", 3: "ferry", "a": "Refused"}, "home": {1: "town", 2: "coast"}}
    options = {"variable_value_labels": labels, "missing_user_values": {"travel": ["a"]}, "version": version}
    pyreadstat.write_dta(frame, "survey.dta", **options)
    assert found(jtgraph.read("survey.dta")) == (60, {name.replace("färja", "ferry"): n for name, n in ITEMS.items()})


@pytest.mark.parametrize("write", [pyreadstat.write_xport, pyreadstat.write_por, pyreadstat.write_sav])
def test_lines_of_orders_are_read_from_each_program(write):
    lines = [line for line in sales() if line[1].isascii()]
    write(pd.DataFrame(lines, columns=[name.upper() for name in COLUMNS]), "sales")
    assert found(jtgraph.read("sales")) == expected(lines)


def test_labelled_products_in_lines_of_orders_are_items():
    lines = sales()
    codes = {item: code for code, item in enumerate(sorted({line[1] for line in lines}))}
    columns = {"order_id": [line[0] for line in lines], "product": [codes[line[1]] for line in lines]}
    path = spss(columns, {"product": {code: item for item, code in codes.items()}})
    assert found(jtgraph.read(path)) == expected(lines)


def test_a_scale_keeps_its_unlabelled_steps_and_an_amount_its_numbers():
    columns = {"trust": [1, 2, 3] * 30, "cars": [0, 1, 2] * 30, "age": range(1, 91), "smokes": [1, 2] * 45}
    labels = {
        "trust": {1: "Low", 3: "High"},
        "cars": {0: "None"},
        "age": {90: "90 or more"},
        "smokes": {1: "Yes", 2: "No"},
    }
    rows, items = found(jtgraph.read(spss(columns, labels), columns={"age": "cuts:50"}))
    scales = Counter({"trust=Low": 30, "trust=2": 30, "trust=High": 30, "cars=0": 30, "cars=1": 30, "cars=2": 30})
    assert (rows, items) == (90, {**scales, "age=..50": 49, "age=50..": 41, "smokes": 45})


def test_a_later_wave_is_added_under_the_same_labels():
    catalogue = jtgraph.mine(survey(), variables=True)
    catalogue.add(spss({"travel": [3], "home": [1]}, {"travel": TRAVEL, "home": {1: "town"}}, "later.sav"))
    assert catalogue.items == ITEMS | {"travel=färja": 11, "home=town": 31}


@pytest.mark.parametrize("kept", [100, -40])
def test_a_file_that_is_cut_short_is_refused(kept):
    Path("cut.sav").write_bytes(Path(survey()).read_bytes()[:kept])
    with pytest.raises(InputError, match=r"cut\.sav cannot be read as a file of SPSS"):
        jtgraph.read("cut.sav")


def test_without_the_extra_the_error_names_the_format_and_the_extra(monkeypatch):
    path = survey()
    monkeypatch.setitem(sys.modules, "pyreadstat", None)
    with pytest.raises(InputError, match=r"is a file of SPSS, .* 'jtgraph\[stats\]'"):
        jtgraph.read(path)


def test_sas_takes_its_labels_from_the_catalogue_beside_it():
    """ReadStat wrote both files, as pyreadstat cannot: `travel` is .A, 1, 2 and `tea` 0, 1 in turn."""
    for name, items in (("survey.sas7bdat", ("1", "2")), ("formats.sas7bcat", ("bus", "tram"))):
        Path(name).write_bytes(gzip.decompress((Path(__file__).parent / "sas" / f"{name}.gz").read_bytes()))
        data = jtgraph.read("survey.sas7bdat", layout="table")
        assert found(data) == (30, {"tea": 15} | {f"travel={item}": 10 for item in items})
