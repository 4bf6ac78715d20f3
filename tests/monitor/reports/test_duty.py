"""Expected answers are read from AzDTN 2.15-1 §§22.4 and 22.5."""

import pytest

from geomon.common.errors import Refusal
from geomon.monitor.reports.duty import compulsory, duties, needs_project
from geomon.site.toml import parse
from tests.support.build import HEAD

PIT = '[[excavation]]\nkey = "p"\noutline_m = [[0, 0], [20, 0], [20, 20], [0, 20]]\nsupport = "open"\nsoil = "sand"\n'


def site(text, level=None, ground=None, more=""):
    given = [level and f'responsibility = {{ a = "{level}" }}', ground and f'ground_complexity = "{ground}"', more]
    return parse(HEAD + text + "\n[monitoring]\n" + "\n".join(filter(None, given)), "site.toml")


def structure(role, more=""):
    condition = "" if role == "new" else 'condition = "II"'
    return f'[[structure]]\nkey = "a"\nrole = "{role}"\ntype = "masonry"\n{condition}\n{more}\n'


@pytest.mark.parametrize(
    ("role", "height_m", "level", "ground", "answer", "missing"),
    [
        ("new", 80, "I", None, True, []),
        ("new", 75, "I", "I", True, []),
        ("new", 74, "I", "II", False, []),
        ("new", 80, "II", "II", False, []),
        ("new", None, "II", "III", True, []),
        ("new", None, "III", None, False, []),
        ("new", 30, None, "I", False, []),
        ("new", 30, "II", None, None, ["ground_complexity"]),
        ("new", None, "I", "II", None, ["height_m"]),
        ("reconstructed", 9, "II", None, True, []),
        ("reconstructed", 9, "III", "III", False, []),
        ("reconstructed", 9, None, None, None, ["responsibility"]),
    ],
)
def test_a_structure_that_is_built(role, height_m, level, ground, answer, missing):
    (duty,) = duties(site(structure(role, f"height_m = {height_m}" if height_m else ""), level, ground), None)
    assert (duty.compulsory, duty.missing) == (answer, missing)


def test_a_unique_structure_needs_nothing_else():
    assert compulsory(duties(site(structure("new"), more='unique = ["a"]'), None)) is True


@pytest.mark.parametrize(
    ("depth_m", "ground", "built_up", "answer"),
    [
        (10.1, None, "", True),
        (10, "I", "", False),
        (6, "II", "built_up = true", True),
        (6, "II", "built_up = false", False),
        (6, "II", "", None),
        (6, None, "built_up = true", None),
        (5, None, "", False),
    ],
)
def test_a_pit(depth_m, ground, built_up, answer):
    assert compulsory(duties(site(f"{PIT}depth_m = {depth_m}", None, ground, built_up), None)) is answer


@pytest.mark.parametrize(
    ("gap_m", "level", "answer"),
    [(15, "II", True), (17, "II", False), (15, "III", False), (15, None, None), (None, "I", None)],
)
def test_a_neighbour_of_an_open_pit_whose_zone_is_four_depths(gap_m, level, answer):
    outline = f"outline_m = [[{20 + gap_m}, 0], [60, 0], [60, 10]]" if gap_m else ""
    assert duties(site(structure("neighbour", outline) + f"{PIT}depth_m = 4", level), None)[-1].compulsory is answer


def test_an_empty_site_cannot_be_told():
    assert compulsory(duties(site(""), None)) is None


def test_a_project_is_needed_for_level_one_on_hard_ground():
    assert [needs_project(site(structure("new"), level, "III")) for level in ("I", "II")] == [True, False]


@pytest.mark.parametrize("text", ['unique = ["b"]', 'responsibility = { b = "I" }', '[[report]]\nto = ["b"]'])
def test_unknown_names_are_refused(text):
    with pytest.raises(Refusal, match="'b' is not declared"):
        site(structure("new"), more=text)
