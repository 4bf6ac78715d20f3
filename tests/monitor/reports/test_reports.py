"""School 6 has limits of 30 mm and 0.001, and a survey accuracy of 2 mm."""

import io
import json
import zipfile

import pytest
from PIL import Image

from geomon.common.errors import Forbidden, NotFound, Refusal
from geomon.ingest import File
from geomon.monitor.alarms.handling import acknowledge, record_measure
from geomon.monitor.readings.exclusions import exclude
from geomon.monitor.reports.issue import KINDS, fetch_report, list_reports, make_report
from geomon.monitor.sites.diary import add_entry
from geomon.monitor.workspace import Actor, Role
from tests.support.build import HEAD, PLAN, SCHOOL, ago, apply, load, school, survey
from tests.support.reports import lines_of, pdf_text
from tests.support.servers import geomon

STILL = [(day, 10 if day < 150 else 0) for day in (150, 120, 90, 60, 30, 0)]
SENSOR = '[[instrument]]\nkey = "P1"\nkind = "sensor"\nunit = "kPa"\nabove = { warning = 80, alarm = 100 }\n'


def text(ws, kind="interim", **options):
    return lines_of(make_report(ws, "s", kind, format="docx", **options).data)


def test_the_verdict_comes_first_and_the_figures_follow(any_ws):
    apply(any_ws, school(extra=SENSOR))
    load(any_ws, survey((14, 0), (7, 26), (0, 33)))
    load(any_ws, f"instrument,time,value,unit\nP1,{ago(9)},20,kPa\nP1,{ago(2)},95,kPa\nP1,{ago(0)},85,kPa\n")
    record_measure(any_ws, "s", 1, "Digging stopped")
    found = text(any_ws, since=ago(3), conclusions="Underpin the north wall.")
    expected = [
        "■ Alarm\nBeyond a limit: School 6.\nClose to a limit: P1.",
        "School 6 | Additional settlement | ■ Alarm | 33.0 mm | 30 mm | 110%",
        "Table K.1, row 3, condition II",
        f"M1 | {ago(0)} | 33.0 | +7.0 | 1.00 | ■ Alarm",
        f"P1 | Value, kPa | {ago(0)} | 85 | +65 | 85 | 95",
        "Measure taken | Digging stopped",
        "Underpin the north wall.",
        "Approved by",
    ]
    places = [found.index(part) for part in expected]
    assert places == sorted(places)


def test_a_past_date_has_the_limits_and_the_alarms_of_that_day(ws, later):
    later(-24 * 20)
    apply(ws, school())
    later(24 * 10)
    load(ws, survey((17, 0), (10, 25)))
    later(24 * 10)
    acknowledge(ws, "s", 1, "Seen much later")
    load(ws, survey((0, 40)))
    apply(ws, school(SCHOOL + '\nlimits = [{ check = "settlement_max", value = 20, reason = "Note 14" }]'))
    then, now = text(ws, at=ago(8)), text(ws)
    assert "▲ Warning | School 6: additional settlement 25.0 mm, limit 30 mm | Open" in then
    assert "Version 1" in then
    assert not any(part in then for part in ("40.0", "Note 14", "Seen much later", "■ Alarm", "first version"))
    assert all(part in now for part in ("40.0 mm | 20 mm | 200%", "Version 2", "Seen much later"))
    before = text(ws, at=ago(30))
    assert "limits of this first version" in before
    assert "No alarm was in force" in before


def test_an_alarm_that_a_later_limit_opened_is_not_in_a_past_report(ws, later):
    later(-24 * 10)
    apply(ws, school())
    load(ws, survey((17, 0), (10, 15)))
    later(24 * 10)
    apply(ws, school(SCHOOL + '\nlimits = [{ check = "settlement_max", value = 10, reason = "Note 14" }]'))
    assert "No alarm was in force" in text(ws, at=ago(8))


@pytest.mark.parametrize(
    ("surveys", "extra", "claim"),
    [
        (STILL, "", "The readings of every instrument in use have stabilised."),
        ([*STILL[:-1], (0, dict.fromkeys(PLAN, 10) | {"M2": 16})], "", "not confirmed. Still moving: School 6."),
        ([(14, 0), (7, 0), (0, 0)], "", "not confirmed. Too few recent readings"),
        ([(day + 60, mm) for day, mm in STILL], "", "not confirmed. Too few recent readings"),
        (STILL, '[[instrument]]\nkey = "M9"\nkind = "marker"\nstructure = "school"', "not confirmed. Too few"),
        (STILL, f'[[structure]]\nkey = "bare"\n{SCHOOL}', "not confirmed. Too few recent readings to tell: bare."),
        (STILL, f'[[stage]]\nkey = "roof"\ndate = {ago(-30)}', "not confirmed. Stages not yet finished: roof."),
    ],
    ids=["still", "one moves", "short", "stale", "one never read", "no markers", "works go on"],
)
def test_stabilisation_is_claimed_only_where_the_readings_show_it(ws, surveys, extra, claim):
    apply(ws, school(extra=extra))
    load(ws, survey(*surveys))
    verdict = " ".join(make_report(ws, "s", "final").verdict)
    assert claim in verdict
    assert ("has stabilised" in verdict) == ("has stabilised" in claim)


def test_silence_is_not_a_green_verdict(ws):
    apply(ws, school())
    load(ws, survey((60, 0), (53, 1)))
    verdict = make_report(ws, "s", "interim").verdict
    assert verdict[0] == "Within the limits, with reservations"
    assert "Overdue: M1, M2, M3, M4, M5, M6." in verdict


def test_the_initial_report_has_zero_readings_equipment_and_strengths(ws):
    tests = 'strength_tests = [{ element = "Piers", measured_mpa = [18, 22], design_mean_mpa = 19 }]'
    extra = '[monitoring]\nequipment = [{ name = "Level", serial = "007" }]\n'
    apply(ws, school(f"{SCHOOL}\nsurvey_date = 2020-03-01\n{tests}", extra=extra, markers={"M2": f"zero = {ago(7)}"}))
    load(ws, survey((14, 0), (7, 3), (0, 4)))
    found = text(ws, "initial")
    for part in (
        f"M1 | Settlement marker | School 6 | 0.00 | 0.00 | {ago(14)} | 12.0000 m",
        f"M2 | Settlement marker | School 6 | 12.00 | 0.00 | {ago(7)} | 11.9970 m",
        "Level | 007",
        "class II (GOST 24846): sights of up to 40 m",
        "School 6 | Piers | Rebound hammer | 18.0 … 22.0 | 20.0 | 19.0 | No",
        "expired on 2023-03-01",
    ):
        assert part in found
    assert "expired on" not in text(ws, "initial", at="2022-01-01")


def test_the_programme_lists_what_the_site_lacks(ws):
    extra = f'[[structure]]\nkey = "bare"\n{SCHOOL}\nsurvey_date = 2020-03-01\n[monitoring]\ncompletion = 2027-05-06\n'
    apply(ws, school(extra=extra + '[[instrument]]\nkey = "R1"\nkind = "benchmark"'))
    found = text(ws, "programme")
    for part in (
        "Whether monitoring is compulsory cannot be told",
        "No settlement markers: bare.",
        "Benchmarks: 1.",
        "bare: The condition survey expired on 2023-03-01",
        "School 6 | Settlement marker | Settlement | 7 days | 6 | M1, M2, M3, M4, M5, M6",
        "Earliest end of monitoring | 2028-05-06",
    ):
        assert part in found


@pytest.mark.parametrize("kind", KINDS)
def test_an_empty_site_has_every_document(ws, kind):
    apply(ws, HEAD)
    found = pdf_text(make_report(ws, "s", kind).data)
    assert found.startswith(KINDS[kind])
    assert ("cannot be told" if kind == "programme" else "No data Too few readings to judge.") in found


def test_users_text_stays_text_in_both_formats(ws):
    name = 'Məktəb Ж #panic("x") $\\frac{$ *b* <w:p> @a'
    document = school().replace('"School 6"', f"'{name}'").replace('"M1"', "'_$M^$'")
    apply(ws, document.replace("x_m = 24\ny_m = 10\n", ""))
    load(ws, survey((7, 0), (0, 3)).replace("M1,", "_$M^$,"))
    words = "= Title\x00\x0b\ud800 #read(1) // end"
    for found in (pdf_text(make_report(ws, "s", "final", conclusions=words).data), text(ws, conclusions=words)):
        assert name in found
        assert "_$M^$" in found
        assert "= Title #read(1) // end" in " ".join(found.split())
        assert "Left out for want of coordinates: M6." in found


def test_the_diary_its_photographs_and_exclusions_are_shown(ws):
    apply(ws, school(plan={}) + '[[instrument]]\nkey = "M1"\nkind = "marker"\nstructure = "school"')
    load(ws, survey((2, {"M1": 0}), (1, {"M1": 90})))
    exclude(ws, "s", "M1", ago(1), reason="Staff on a brick")
    photo = io.BytesIO()
    Image.new("RGB", (30, 40), "red").save(photo, "PNG")
    add_entry(ws, "s", "crack", "Over the door", crack_width_mm=0.3, photos=[File("a.png", photo.getvalue())])
    add_entry(ws, "s", "note", "Long ago", at=ago(40))
    data = make_report(ws, "s", "interim", format="docx", since=ago(7)).data
    assert "Crack observation, 0.3 mm | The whole site | Over the door" in lines_of(data)
    assert "Staff on a brick" in lines_of(data)
    assert "Long ago" not in lines_of(data)
    assert any(name.endswith(".jpg") for name in zipfile.ZipFile(io.BytesIO(data)).namelist())
    assert b"DCTDecode" in make_report(ws, "s", "interim").data


def test_issued_reports_are_numbered_and_kept_and_drafts_are_not(any_ws):
    apply(any_ws, HEAD)
    viewer = any_ws.acting_as(Actor("v", {"s": Role.VIEWER}))
    first = make_report(any_ws, "s", "interim", at=ago(7))
    assert make_report(viewer, "s", "interim", draft=True).about.number is None
    make_report(any_ws, "s", "interim", language="az")
    found = [(r.number, r.language, r.since and r.since.date()) for r in list_reports(viewer, "s")]
    assert found == [(1, "en", None), (2, "az", ago(6))]
    assert fetch_report(viewer, "s", 1).data == first.data
    with pytest.raises(NotFound):
        fetch_report(viewer, "s", 3)
    with pytest.raises(Forbidden):
        make_report(viewer, "s", "interim")
    with pytest.raises(Forbidden):
        fetch_report(any_ws.acting_as(Actor("o", {"other": Role.ADMIN})), "s", 1)


@pytest.mark.parametrize(
    "options",
    [{"language": "de"}, {"format": "odt"}, {"at": "soon"}, {"since": ago(-2)}, {"conclusions": "x" * 50_001}],
)
def test_bad_options_are_refused_and_nothing_is_kept(ws, options):
    apply(ws, HEAD)
    with pytest.raises(Refusal):
        make_report(ws, "s", "interim", **options)
    assert list_reports(ws, "s") == []


@pytest.mark.slow
def test_the_command(ws, tmp_path):
    apply(ws, HEAD)
    db, out, words = ws.db.target, tmp_path / "a.DOCX", tmp_path / "words.txt"
    for bad in (tmp_path / "a.txt", tmp_path / "nowhere" / "a.pdf"):
        refused = geomon(db, "report", "final", "s", "--out", bad)
        assert (refused.returncode, str(bad) in refused.stderr) == (2, True)
    words.write_bytes("Осадки в пределах нормы".encode("cp1251"))
    made = geomon(db, "report", "final", "s", "--out", out, "--lang", "ru", "--conclusions-file", words, "--json")
    assert json.loads(made.stdout)["number"] == 1
    assert "Осадки в пределах нормы" in lines_of(out.read_bytes())
    geomon(db, "report", "fetch", "s", 1, "--out", tmp_path / "b.docx")
    assert (tmp_path / "b.docx").read_bytes() == out.read_bytes()
