"""Expected values are read off AzDTN 2.15-1 Annexes 3 and 6, and SP 22.13330.2016 Table K.1."""

import pytest

from geomon.common.errors import Refusal
from geomon.norms import limits, table
from geomon.site.toml import parse
from tests.support.build import school


def limits_of(role, kind, more="", site=""):
    doc = parse(school(f'role = "{role}"\ntype = "{kind}"\n{more}', site=site), "site.toml")
    return doc.limits("school")


def figures(*arguments, **more):
    return {check: limit.limit for check, limit in limits_of(*arguments, **more).checks.items()}


@pytest.mark.parametrize(
    ("kind", "more", "expected"),
    [
        ("frame-concrete", "", {"settlement_max": 80, "heave_max": 20, "differential": 0.002}),
        ("frame-steel", "uniform_strata = true", {"settlement_max": 144, "heave_max": 30, "differential": 0.004}),
        ("hinged", 'foundation = "raft"', {"settlement_max": 150, "heave_max": 37.5, "differential": 0.006}),
        (
            "panel",
            'foundation = "raft"\nuniform_strata = true',
            {"settlement_mean": 180, "heave_max": 25, "differential": 0.0016, "tilt": 0.005},
        ),
        ("silo-precast", 'foundation = "raft"', {"settlement_mean": 300, "heave_max": 75, "tilt": 0.004}),
        ("chimney", "height_m = 100", {"settlement_mean": 400, "heave_max": 100, "tilt": 0.005}),
        ("chimney", "height_m = 200", {"settlement_mean": 300, "heave_max": 75, "tilt": 0.0025}),
        ("chimney", "height_m = 400", {"settlement_mean": 100, "heave_max": 25, "tilt": 0.00125}),
        ("pylon-anchor", "", {"differential": 0.0025, "tilt": 0.0025}),
    ],
)
def test_annex_3_with_its_notes(kind, more, expected):
    assert figures("new", kind, more) == expected


def test_a_neighbour_takes_table_k1_unless_the_site_chooses_annex_6():
    default = limits_of("neighbour", "masonry", 'condition = "III"')
    assert {c: x.limit for c, x in default.checks.items()} == {
        "settlement_max": 10,
        "heave_max": 5,
        "differential": 0.0007,
    }
    assert default.checks["settlement_max"].source == "SP 22.13330.2016 Table K.1, row 3, condition III"
    chosen = figures("neighbour", "masonry", 'condition = "III"', site='neighbour_limits = "annex-6"')
    assert chosen == {"settlement_max": 20, "heave_max": 5, "differential": 0.001}


def test_table_k1_is_nowhere_looser_than_annex_6():
    for kind, row in table("annex-6").items():
        for condition in row.keys() - {"row"}:
            assert all(
                k1 <= annex for k1, annex in zip(table("table-k1")[kind][condition], row[condition], strict=True)
            )


def test_every_tabulated_type_can_be_named():
    assert {*table("annex-3"), *table("annex-6"), *table("table-k1"), "other"} == set(limits.TYPES)


def test_stand_in_rows_warn():
    frame = limits_of("reconstructed", "frame-steel", 'condition = "I"')
    assert (frame.checks["settlement_max"].limit, frame.checks["heave_max"].limit) == (50, 12.5)
    assert "Table K.1" in frame.warnings[0]
    monument = limits_of("neighbour", "historic", 'condition = "I"')
    assert monument.checks["settlement_max"].limit == 10
    assert [("those of II" in text, "class I" in text) for text in monument.warnings] == [(True, False), (False, True)]


def test_condition_iv_allows_only_the_accuracy():
    assert figures("neighbour", "panel", 'condition = "IV"', site='levelling_class = "I"') == {
        "settlement_max": 1,
        "heave_max": 1,
    }


def test_a_raft_limits_the_mean_only_on_the_designers_word():
    raft = 'condition = "II"\nfoundation = "raft"\n'
    assert "settlement_max" in figures("reconstructed", "panel", raft)
    said = figures("reconstructed", "panel", raft + 'mean_on_raft = "Note 3"')
    assert (said["settlement_mean"], "settlement_max" in said) == (30, False)


def test_the_designers_limit_replaces_the_norms_and_carries_into_deflection():
    own = 'limits = [{ check = "differential", value = 0.002, reason = "Note 14" }]\nwalls = { a = ["M1", "M2", "M3"] }'
    found = limits_of("neighbour", "masonry", f'condition = "II"\n{own}')
    assert (found.checks["differential"].limit, found.checks["deflection"].limit) == (0.002, 0.001)
    assert "Note 14" in found.checks["differential"].source
    assert "looser" in found.warnings[0]


@pytest.mark.parametrize(
    ("role", "kind", "more"),
    [("neighbour", "workhouse", 'condition = "I"'), ("new", "historic", ""), ("new", "rigid", "height_m = 101")],
)
def test_no_structure_is_left_without_a_limit(role, kind, more):
    with pytest.raises(Refusal, match=r"school.*no limit"):
        limits_of(role, kind, more)
