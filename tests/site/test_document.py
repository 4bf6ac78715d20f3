import codecs

import pytest

from geomon.common.errors import Forbidden, Refusal
from geomon.ingest import File
from geomon.monitor.sites.versions import apply_site, export_site, list_sites, site_versions
from geomon.monitor.workspace import Actor, Role
from tests.support.build import SCHOOL, ago, apply, load, recipient, school, survey

SECRET = "mailto://engineer:hunter2@127.0.0.1?to=a@example.org"
SENSOR = '[[instrument]]\nkey = "P1"\nkind = "sensor"\nunit = "{}"\n'


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (school(SCHOOL.replace("condition", "conditon")), ["structure 'school'", "conditon", "'condition'?"]),
        (school(markers={"M2": "retierd = 2026-01-01"}), ["instrument 'M2'", "'retired'?"]),
        (school(SCHOOL.replace("masonry", "masonary")), ["'masonry'?"]),
        (school(SCHOOL.replace('"II"', '"V"')), ["condition", "'V'"]),
        (school().replace("x_m = 12", "x_m = nan"), ["M2", "x_m"]),
        (school().replace("x_m = 12", "x_m = true"), ["M2", "number"]),
        (school().replace('key = "M2"', 'key = "M1"'), ["two instruments", "M1"]),
        (school().replace('structure = "school"', 'structure = "scool"'), ["scool", "'school'?"]),
        (school().replace('"marker"', '"markr"'), ["kind", "'marker'?"]),
        (school().replace("Asia/Baku", "Asia/Bakuu"), ["'Asia/Baku'?"]),
        (school(SCHOOL + '\nwalls = { a = ["M1", "M2", "M9"] }'), ["walls.a", "M9"]),
        (school(SCHOOL + '\nlimits = [{ check = "tilt", value = 0.01 }]'), ["reason", "required"]),
        (school(SCHOOL + '\nlimits = [{ check = "tilt", value = 0, reason = "r" }]'), ["value", "above 0"]),
        (school(markers={"M1": 'replaces = "M2"', "M2": 'replaces = "M1"'}), ["depend on one another"]),
        (school(extra=SENSOR.format("m") + "below = { warning = -25, alarm = -24 }"), ["P1", "before the alarm"]),
        (school(site="watch_fraction = 0.9"), ["watch_fraction"]),
        (school().replace("[[structure]]", "[structure]"), ["structure", "double brackets"]),
        ("format = 2\n" + school(), ["newer geomon"]),
        ("[site\n", ["TOML", "line 1"]),
        ("", ["site", "required"]),
    ],
)
def test_a_fault_is_refused_with_its_place_and_cause(ws, text, words):
    with pytest.raises(Refusal) as refusal:
        apply(ws, text)
    assert all(word in str(refusal.value) for word in ["site.toml", *words]), refusal.value
    assert list_sites(ws) == []


def test_versions_keep_their_text_and_an_unchanged_document_makes_none(any_ws):
    first, second = "# Ölçmə planı\n" + school(), school(site="accuracy_mm = 1")
    assert [apply(any_ws, text).version for text in (first, first, second)] == [1, 1, 2]
    assert (export_site(any_ws, "s", version=1), export_site(any_ws, "s")) == (first, second)
    assert [version.author for version in site_versions(any_ws, "s")] == [any_ws.actor.name] * 2


@pytest.mark.parametrize("encode", [lambda t: codecs.BOM_UTF8 + t.encode(), lambda t: t.encode("utf-16")])
def test_a_document_saved_on_windows_is_the_same_document(ws, encode):
    apply(ws, school())
    assert not apply_site(ws, File("site.toml", encode(school().replace("\n", "\r\n")))).changed


def test_an_export_hides_addresses_and_can_be_applied_again(ws):
    apply(ws, school(extra=recipient(SECRET) + f'# url = "{SECRET}"\n'))
    exported = export_site(ws, "s")
    assert "hunter2" not in exported
    apply(ws, exported.replace("School 6", "School 7"))
    assert SECRET in export_site(ws, "s", with_secrets=True)
    with pytest.raises(Refusal, match="--with-secrets"):
        apply(ws, exported.replace('key = "s"', 'key = "other"'))


def test_a_supervisor_changes_limits_but_not_recipients(ws):
    apply(ws, school(extra=recipient(SECRET)))
    supervisor = ws.acting_as(Actor("supervisor", {"s": Role.SUPERVISOR}))
    assert apply(supervisor, export_site(supervisor, "s").replace('"II"', '"III"')).version == 2
    with pytest.raises(Forbidden):
        apply(supervisor, school())
    with pytest.raises(Forbidden):
        export_site(supervisor, "s", with_secrets=True)


def test_an_edit_of_an_outdated_version_is_refused(ws):
    apply(ws, school())
    apply(ws, school(site="accuracy_mm = 1"))
    with pytest.raises(Refusal, match="meanwhile"):
        apply(ws, school(site="accuracy_mm = 3"), based_on=1)


def test_stored_readings_are_never_reinterpreted_or_dropped_in_silence(ws):
    apply(ws, school(extra=SENSOR.format("kPa")))
    load(ws, f"time,P1\n{ago(0)},50\n")
    load(ws, survey((0, 0)))
    with pytest.raises(Refusal, match=r"P1.*kPa"):
        apply(ws, school(extra=SENSOR.format("kN")))
    assert any("P1" in text and "no longer judged" in text for text in apply(ws, school()).warnings)
