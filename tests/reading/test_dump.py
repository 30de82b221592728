import dataclasses
import gzip
import hashlib
import json
import os
import random
import re
import subprocess

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import jtgraph
from jtgraph.files import dump
from jtgraph.files.dump import read_dump, write_dump
from jtgraph.model.dataset import DataSet
from jtgraph.model.errors import InputError, LimitError
from tests.support.snapshots import full_snapshot, mined
from tests.support.strategies import small_data_sets


@pytest.fixture(scope="module")
def snapshot():
    return full_snapshot()


@pytest.fixture
def file(tmp_path, snapshot):
    write_dump(tmp_path / "shop.json", "shop", snapshot)
    return tmp_path / "shop.json"


def rewrite(file, change):
    """Edit the catalogue, with the checksum made as docs/formats.md says."""
    document = json.loads(file.read_text())
    change(document["catalogue"])
    canonical = json.dumps(document["catalogue"], sort_keys=True, separators=(",", ":"))
    file.write_text(json.dumps(document | {"sha256": hashlib.sha256(canonical.encode()).hexdigest()}))


def test_every_field_comes_back(file, snapshot):
    assert read_dump(file) == ("shop", snapshot)
    for values in ([snapshot], snapshot.segments, snapshot.families[-1].rounds):
        for field in (field for field in dataclasses.fields(values[0]) if field.name != "domain"):
            assert any(getattr(value, field.name) != field.default for value in values), f"{field.name} is not tried"


@settings(max_examples=25)
@given(small_data_sets(), st.sampled_from(["bic", "none"]), st.integers(0, 5), st.text(min_size=1))
def test_any_catalogue_comes_back(tmp_path_factory, data, score, min_count, name):
    file = tmp_path_factory.getbasetemp() / "any.json.gz"
    snapshot = mined(data, score=score, min_count=min_count)
    write_dump(file, name, snapshot)
    assert read_dump(file) == (name, snapshot)


def test_any_name_comes_back(tmp_path):
    names = ["007", " a\n", "\x00\x1b[2J", "茶🫖", "\ud800", '"\\', "items", "links", "catalogue"]
    jtgraph.mine(DataSet.of([names, names[:4], []]), score="none").dump(tmp_path / "names.json")
    assert list(jtgraph.load(tmp_path / "names.json").items) == sorted(names)


def test_equal_catalogues_give_equal_bytes_gzipped_too(file, snapshot, tmp_path):
    reordered = dataclasses.replace(snapshot, candidates=dict(reversed(snapshot.candidates.items())))
    write_dump(tmp_path / "one.gz", "shop", snapshot)
    write_dump(tmp_path / "two.GZ", "shop", reordered)
    packed = (tmp_path / "one.gz").read_bytes()
    assert packed == (tmp_path / "two.GZ").read_bytes()
    assert packed[4:8] == bytes(4), "no time stamp"
    assert gzip.decompress(packed) == file.read_bytes()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_another_layout_or_encoding_is_no_damage(file, snapshot, encoding):
    file.write_text(json.dumps(json.loads(file.read_text()), indent=4), encoding=encoding, newline="\r\n")
    assert read_dump(file) == ("shop", snapshot)


def test_a_tool_that_drops_the_point_from_whole_numbers_does_no_damage(file):
    snapshot = mined(DataSet.of(["a", "a"]), min_support=1.0)
    write_dump(file, "constant", snapshot)
    file.write_text(re.sub(r"\.0\b", "", file.read_text()))
    assert read_dump(file) == ("constant", snapshot)


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_pipe_is_written_to_and_not_replaced(file, snapshot, tmp_path):
    pipe = tmp_path / "pipe"
    os.mkfifo(pipe)
    with subprocess.Popen(["cat", pipe], stdout=subprocess.PIPE) as reader:
        try:
            write_dump(pipe, "shop", snapshot)
            assert pipe.is_fifo()
            assert reader.stdout.read() == file.read_bytes()
        finally:
            reader.kill()


def test_a_newer_format_is_refused(file):
    file.write_text(json.dumps({"format": "jtgraph-dump", "version": 4}))
    with pytest.raises(InputError, match=r"newer release: it has dump format 4.*Upgrade"):
        read_dump(file)


@pytest.mark.parametrize("content", [b"", b"tea,jam\n", b"[]", b'{"rows": 3}', b"\x80\x04\x95", b"[" * 100_000])
def test_another_file_is_named_as_such(file, content):
    file.write_bytes(content)
    with pytest.raises(InputError, match="is not a jtgraph dump"):
        read_dump(file)


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize("share", [0.01, 0.5, 0.999])
def test_a_dump_cut_short_is_refused(file, pack, share):
    whole = pack(file.read_bytes())
    file.write_bytes(whole[: int(len(whole) * share)])
    with pytest.raises(InputError, match="cut short"):
        read_dump(file)


def test_a_changed_digit_is_refused(file):
    whole = file.read_bytes()
    digits = [match.end() - 1 for match in re.finditer(rb"[ \[]\d+", whole)]
    for i in random.Random(0).sample(digits, 50):
        file.write_bytes(whole[:i] + bytes([whole[i] ^ 1]) + whole[i + 1 :])
        with pytest.raises(InputError):
            read_dump(file)


@pytest.mark.parametrize(
    ("change", "says"),
    [
        (lambda c: c.update(rows=301), "but there are 301 rows"),
        (lambda c: c["families"][0]["cliques"][1].update(parent=None), "running intersection"),
        (lambda c: c["families"][0]["cliques"][0].update(parent=1), "do not form a tree"),
        (lambda c: c["families"][0]["cliques"].pop(), "a clique is missing"),
        (lambda c: c["segments"].pop(), "the segments of split 2 total 150 rows"),
        (lambda c: c["families"][0]["cliques"][0].update(counts=[2**70]), '"counts" cannot be'),
        (lambda c: c["options"].update(colour="red"), "does not know"),
        (lambda c: c["options"].update(score="best"), 'no score "best"'),
        (lambda c: c["counts"]["itemsets"].pop(0), "that count is not kept|whose count is missing"),
        (lambda c: c["counts"]["itemsets"][0].update(count=299), "kept count|negative cell"),
        (lambda c: c["counts"]["floors"].update({"3": 1}), "reaches the floor of 1, but that count is not kept"),
        (lambda c: c["counts"]["floors"].update({"9": 0}), "a floor of 0 rows"),
        (lambda c: c.update(reading="[]"), '"reading" is no JSON object'),
        (lambda c: c.pop("counts"), '"counts" is missing'),
        (lambda c: c.pop("items"), '"items" is missing'),
    ],
)
def test_a_right_checksum_does_not_excuse_wrong_contents(file, change, says):
    rewrite(file, change)
    with pytest.raises(InputError, match=f"is damaged: .*({says})"):
        read_dump(file)


def places(value):
    for key in value if isinstance(value, dict) else range(len(value)):
        yield value, key
        if isinstance(value[key], dict | list):
            yield from places(value[key])


def test_a_value_of_another_type_anywhere_is_refused(tmp_path):
    file = tmp_path / "small.json"
    snapshot = mined(DataSet.of(["ab", "ab", "c"]), min_count=1, score="none", counts=5)
    write_dump(file, "small", snapshot)
    whole = file.read_text()
    for i in range(len(list(places(json.loads(whole)["catalogue"])))):

        def change(catalogue, i=i):
            holder, key = list(places(catalogue))[i]
            holder[key] = [[{}]]

        file.write_text(whole)
        rewrite(file, change)
        with pytest.raises(InputError, match="is damaged"):
            read_dump(file)


def test_an_inconsistent_catalogue_is_not_written_over_a_good_dump(file, snapshot):
    with pytest.raises(InputError, match="inconsistent"):
        write_dump(file, "shop", dataclasses.replace(snapshot, rows=299))
    assert read_dump(file) == ("shop", snapshot)
    assert list(file.parent.iterdir()) == [file]


@pytest.mark.parametrize("filler", [b"[],", b"{},", b"0,", b"0.5,", b'"ab",', b" ", b"[" + b"1," * 500 + b"1],"])
def test_a_small_file_that_unpacks_to_no_dump_is_refused_unparsed(file, monkeypatch, filler):
    body = gzip.compress(filler * ((1 << 20) // len(filler)))
    file.write_bytes(gzip.compress(b'{"format": "jtgraph-dump", "version": 2, "catalogue": [') + body * 240)
    monkeypatch.setattr(dump.json, "loads", None)
    with pytest.raises(InputError, match="unpacks to far more than any dump of its size"):
        read_dump(file)


def test_a_dump_of_empty_cells_is_read_though_it_packs_very_well(tmp_path):
    snapshot = mined(DataSet.of([list("abcdefghijklmn"), []]), score="none", max_size=14, counts=0)
    write_dump(tmp_path / "empty.gz", "empty", snapshot)
    assert read_dump(tmp_path / "empty.gz") == ("empty", snapshot)


def test_a_dump_that_would_not_fit_in_memory_is_refused_with_advice_that_applies(file, monkeypatch):
    file.write_bytes(b"[" + b"[]," * 1_000_000)
    monkeypatch.setattr("jtgraph.model.memory.free_memory", lambda: 50 << 20)
    with pytest.raises(LimitError, match=r"need about .*Load it where more memory is free"):
        read_dump(file)


def test_unpacking_stops_at_the_limit(file, monkeypatch):
    monkeypatch.setattr(dump, "MAX_BYTES", 1 << 20)
    file.write_bytes(gzip.compress(b" " * (3 << 20)))
    with pytest.raises(LimitError):
        read_dump(file)
