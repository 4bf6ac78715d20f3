from datetime import date

import pytest

from geomon.common.errors import Refusal
from geomon.monitor.sites.versions import site_document
from tests.support.build import SCHOOL, apply, school


def surveyed(ws, keys, condition="II"):
    apply(ws, school(SCHOOL.replace('"II"', f'"{condition}"') + "\n" + keys))
    return site_document(ws, "s").structures["school"]


@pytest.mark.parametrize(("condition", "expires"), [("II", date(2027, 8, 31)), ("III", date(2026, 2, 28))])
def test_a_survey_holds_for_three_years_or_half_that(ws, condition, expires):
    structure = surveyed(ws, "survey_date = 2024-08-31", condition)
    assert structure.survey_expires() == expires
    assert structure.survey_warnings(expires) == []
    assert "expired" in structure.survey_warnings(date.fromordinal(expires.toordinal() + 1))[0]


def test_one_weak_result_is_not_averaged_away(ws):
    structure = surveyed(
        ws, 'strength_tests = [{ element = "Columns", measured_mpa = [30, 45], design_mean_mpa = 32 }]'
    )
    assert not structure.strengths()[0].reaches_design
    assert "30 MPa, is below" in structure.survey_warnings(date(2026, 1, 1))[0]


@pytest.mark.parametrize(
    "keys", ["design_mean_mpa = 32", "measured_mpa = [30], measured_kgf_cm2 = [300], design_mean_mpa = 32"]
)
def test_a_strength_needs_exactly_one_unit(ws, keys):
    with pytest.raises(Refusal, match="exactly one of measured_mpa"):
        surveyed(ws, f'strength_tests = [{{ element = "Columns", {keys} }}]')
