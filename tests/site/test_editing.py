"""Changing a document's values while its author's text stays."""

import copy
import tomllib
from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st

from geomon.site.changes import Change, changes
from geomon.site.toml import with_data

TEXT = """# Quay street
[site]
key = "s"  # as in the contract

[[instrument]]
key = "P1"
calibration = { factor = -0.10920, zero = 8_913 }  # sheet 14

[ground]
water_table_m = 3

[[instrument]]
key = "P2"
above.alarm = 4

[[instrument.calibration]]
factor = 2

[[ground.stratum]]
name = "Fill"  # borehole 2
bottom_m = 2
"""


def test_one_value_changes_and_comments_and_spelling_stay():
    data = tomllib.loads(TEXT)
    data["instrument"][0]["calibration"]["offset"] = 1.5
    edited = with_data(TEXT, data)
    assert tomllib.loads(edited) == data
    for kept in ("# Quay street", "# as in the contract", "# sheet 14", "# borehole 2", "-0.10920", "8_913"):
        assert kept in edited
    place = (("instrument", "P1"), ("calibration", None))
    assert changes(tomllib.loads(TEXT), data) == [Change(place, "offset", None, 1.5)]


@pytest.mark.parametrize("index", [0, 1])
def test_tables_are_put_in_and_taken_out_among_the_others(index):
    data = tomllib.loads(TEXT)
    data["ground"]["stratum"].insert(index, {"name": "Clay", "bottom_m": 9})
    data["recipient"] = [{"url": "env:MAIL"}]
    del data["instrument"][1]
    edited = with_data(TEXT, data)
    assert tomllib.loads(edited) == data
    assert 'name = "Fill"  # borehole 2' in edited


def tables_in(node):
    if isinstance(node, dict):
        yield node
    for inner in node.values() if isinstance(node, dict) else node if isinstance(node, list) else ():
        yield from tables_in(inner)


TEXTS = st.text("aə. #\"'\\\n[", max_size=4)
SCALARS = TEXTS | st.integers(-9, 9) | st.floats(-1e9, 1e9) | st.just(date(2026, 3, 14))
TABLES = st.dictionaries(TEXTS, SCALARS, min_size=1, max_size=2)
KEYS = st.sampled_from(["key", "calibration", "above", "stratum", "new"])


@given(
    st.lists(
        st.tuples(st.integers(0, 99), KEYS, st.none() | SCALARS | TABLES | st.lists(TABLES, max_size=2)), max_size=3
    )
)
def test_whatever_is_edited_the_text_reads_as_the_data(edits):
    data = tomllib.loads(TEXT)
    for number, key, value in edits:
        tables = list(tables_in(data))
        table = tables[number % len(tables)]
        table.pop(key, None)
        table |= {} if value is None else {key: copy.deepcopy(value)}
    assert tomllib.loads(with_data(TEXT, data)) == data


def test_a_difference_never_shows_an_address():
    found = changes(
        {"recipient": [{"url": "json://host/old-token"}]}, {"recipient": [{"url": "json://host/new-token"}]}
    )
    assert len(found) == 1
    assert "token" not in repr(found)
