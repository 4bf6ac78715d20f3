"""The set-up, diary and cycle sheet pages, drawn without a browser."""

import tomllib

import apprise
import pytest
import tomlkit
from streamlit.testing.v1 import AppTest

from geomon import demo
from geomon.common.errors import Refusal
from geomon.common.i18n import speaking
from geomon.dashboards.setup.addresses import mail_url, telegram_url
from geomon.dashboards.setup.fields import fields_of, read, written
from geomon.monitor.alarms.handling import list_alarms
from geomon.monitor.sites import diary
from geomon.monitor.sites.versions import export_site, site_document, site_versions
from geomon.site.construction import Stage
from geomon.site.structure import Structure
from geomon.site.toml import parse
from tests.dashboards.test_pages import draw, words
from tests.support.build import SCHOOL, apply, load, recipient, school, survey
from tests.support.signin import visiting
from tests.support.works import LOAM, PIT

__all__ = ["draw"]
SECRET = "json://127.0.0.1:9/secret-token"
UNUSUAL = """
[[instrument]]
key = 77
kind = "strain-gauge"
positive = "tension"
compensated = false
zero = "2026-03-01"
flat_readings = 24
calibration = [{ factor = 3.3e-7 }, { from = 2026-04-01T09:30:00+04:00, polynomial = [1e-9, 0.5, 0] }]
member = { material = "Steel", area_mm2 = "1200,5", resistance_mpa = 240 }
"""


def box(page, ending):
    [found] = [
        w
        for kind in ("text_input", "text_area", "selectbox")
        for w in page.main.get(kind)
        if (w.key or "").endswith(ending)
    ]
    return found


def press(page, label):
    next(button for button in page.main.button if button.label == label).click().run()
    return words(page)


def data_of(ws):
    return tomllib.loads(export_site(ws, "s", with_secrets=True))


def test_a_change_shows_its_difference_and_its_alarms_and_alters_nothing_else(ws, draw):
    apply(ws, school(SCHOOL + "  # contract, clause 4\nheight_m = 9.123456789", extra=recipient(SECRET)))
    load(ws, survey((7, 0), (0, 12)))
    expected = data_of(ws)
    with visiting(ws, "supervisor", "s"):
        page = draw("setup", site="s", part="structure")
        box(page, "/condition").select("III").run()
        assert "10 mm SP 22.13330.2016 Table K.1, row 3, condition III" in words(page)
        shown = press(page, "Review the change")
        assert "II, satisfactory III, unsatisfactory" in shown
        assert "additional settlement" in shown.partition("What it will trigger")[2]
        assert (data_of(ws), list_alarms(ws, "s", closed=False)) == (expected, [])
        assert "Saved as version 2." in press(page, "Save")
        expected["structure"][0]["condition"] = "III"
        assert data_of(ws) == expected
        assert "# contract, clause 4" in export_site(ws, "s")
        assert [alarm.level for alarm in list_alarms(ws, "s", closed=False)] == ["alarm"]

        box(page, "/condition").select("II").run()
        assert "additional settlement" in press(page, "Review the change").partition("What it will trigger")[2]
        box(page, "/height_m").input("10").run()
        assert "Save" not in [button.label for button in page.main.button], "only what was shown can be saved"


def forms(doc, tables):
    import streamlit as st

    from geomon.dashboards.setup.form import Form
    from geomon.dashboards.setup.parts import parts

    form = Form(doc)
    drawn = [form.table(part, parts()[part].field.model, old, str(n)) for n, (part, old) in enumerate(tables)]
    st.session_state["drawn"] = drawn, form.faults


def test_no_form_changes_anything_by_itself():
    text = "\n".join(path.read_text("utf-8") for path in sorted((demo.DATA / "site").glob("*.toml"))) + UNUSUAL
    data = tomllib.loads(text)
    # One entry for each set of keys.
    tables = {
        (part, entry.get("kind"), frozenset(entry) - {"name", "x_m", "y_m", "structure"}): (part, entry)
        for part, held in data.items()
        for entry in (held if isinstance(held, list) else [held])
    }
    page = AppTest.from_function(forms, default_timeout=120, args=(parse(text, "demo"), list(tables.values()))).run()
    assert not page.exception
    assert page.session_state["drawn"] == ([entry for _part, entry in tables.values()], [])


def test_a_gauge_is_added_with_its_calibration_threshold_and_member_and_removed(ws, draw):
    apply(ws, school())
    before = data_of(ws)
    with visiting(ws, "supervisor", "s"):
        page = draw("setup", site="s", part="instrument", entry=" ")
        box(page, "/kind").select("strain-gauge").run()
        box(page, "/member/material").select("steel").run()
        box(page, "/calibration/0/factor").input("3.3x")
        shown = press(page, "Review the change")
        assert "Gauge factor: '3.3x' is not a number." in shown
        assert "Fill in: Name or number." in shown
        typed = {"/key": "001", "/calibration/0/factor": "3,304", "/above/0/alarm": "900", "/x_m": "1"}
        for ending, text in (typed | {"/member/area_mm2": "1 200", "/member/resistance_mpa": "240"}).items():
            box(page, ending).input(text)
        box(page, "/positive").select("tension")
        assert "Instrument '001': give both x, m and y, m, or neither" in press(page, "Review the change")
        box(page, "/x_m").input("")
        press(page, "Review the change")
        press(page, "Save")
        assert data_of(ws)["instrument"][-1] == {
            "key": "001",
            "kind": "strain-gauge",
            "structure": "school",
            "positive": "tension",
            "above": {"alarm": 900},
            "calibration": [{"factor": 3.304}],
            "member": {"material": "steel", "area_mm2": 1200, "resistance_mpa": 240},
        }
        page = draw("setup", site="s", part="instrument", entry="001")
        assert "Saving will remove this" in press(page, "Remove")
        press(page, "Save")
    assert data_of(ws) == before


def test_a_stratum_goes_to_its_depth_and_anothers_change_is_kept(ws, draw):
    deep = '[[ground.stratum]]\nname = "Clay"\nbottom_m = 9\nunit_weight_kn_m3 = 19\nmodulus_mpa = 20\n'
    apply(ws, school(extra=deep))
    with visiting(ws, "supervisor", "s"):
        page = draw("setup", site="s", part="stratum", entry=" ")
        for ending, text in {
            "/name": "Fill",
            "/bottom_m": "2",
            "/unit_weight_kn_m3": "17",
            "/modulus_mpa": "8",
        }.items():
            box(page, ending).input(text)
        press(page, "Review the change")
        apply(ws, school(extra=deep, site="repeat_hours = 6"))
        press(page, "Save")
    doc = site_document(ws, "s")
    assert ([stratum.name for stratum in doc.ground.stratum], doc.site.repeat_hours) == (["Fill", "Clay"], 6)


def test_addresses_stay_hidden_and_only_an_admin_edits_them(ws, draw):
    apply(ws, school(extra=recipient(SECRET)))
    with visiting(ws, "supervisor", "s"):
        assert "Only an admin can change" in words(draw("setup", site="s", part="recipient"))
        page = draw("setup", site="s", part="text")
        [text] = page.main.text_area
        assert "secret-token" not in text.value
        text.input(text.value + recipient("env:MINE"))
        assert "needs the role admin" in press(page, "Review the change")
    with visiting(ws, "admin"):
        page = draw("setup", site="s", part="recipient")
        assert box(page, "/url").value.startswith("json://hidden-")
        box(page, "/level").select("alarm")
        press(page, "Review the change")
        press(page, "Save")
    assert data_of(ws)["recipient"] == [{"url": SECRET, "level": "alarm"}]


def test_a_pasted_list_without_a_header_moves_one_marker_and_adds_another(ws, draw):
    apply(ws, school())
    with visiting(ws, "supervisor", "s"):
        page = draw("setup", site="s", part="instrument")
        page.main.radio[0].set_value(True).run()
        box(page, "-text").input("M1\t0,5\t0\nM7\t36\t0")
        assert "Name the columns with “Columns”" in press(page, "Review the list")
        box(page, "-columns").input("key,x_m,y_m")
        assert "School 6 Instrument M1 x, m 0 0.5" in press(page, "Review the list")
        press(page, "Save")
    placed = site_document(ws, "s").instruments
    assert (placed["M1"].x_m, placed["M7"].x_m, placed["M7"].structure) == (0.5, 36, "school")


def test_among_several_structures_a_list_waits_to_be_told_whose_it_is(ws, draw):
    apply(ws, school(extra=f'[[structure]]\nkey = "house"\nname = "House 9"\n{SCHOOL}\n'))
    with visiting(ws, "supervisor", "s"):
        page = draw("setup", site="s", part="instrument")
        page.main.radio[0].set_value(True).run()
        box(page, "-text").input("Marker\tX\tY\nM1\t100\t50")
        assert "Choose whose instruments these are." in press(page, "Review the list")
        box(page, "-in").select("house")
        assert "Instruments of House 9: 1" in press(page, "Review the list")
        page.main.file_uploader[0].upload("survey.csv", survey((0, 1)).encode()).run()
        assert "Added: 6." in press(page, "Import")


def test_a_new_pit_shows_the_forecast_warnings_that_it_will_raise(ws, draw):
    ground = tomlkit.dumps({"ground": {"stratum": [LOAM]}})
    apply(ws, school(extra=ground))
    load(ws, survey((21, 0), (14, 6), (7, 9), (0, 10)))
    pit = tomlkit.dumps({"excavation": [PIT | {"outline_m": [[50, 0], [90, 0], [90, 25], [50, 25]]}]})
    with visiting(ws, "supervisor", "s"):
        page = draw("setup", site="s", part="text")
        page.main.text_area[0].input(school(extra=ground + pit))
        assert "forecast" in press(page, "Review the change").partition("What it will trigger")[2]
    assert len(site_versions(ws, "s")) == 1


def test_a_report_is_scheduled_for_a_named_recipient(ws, draw):
    apply(ws, school(extra=recipient(SECRET, 'name = "Chief"')))
    with visiting(ws, "admin"):
        page = draw("setup", site="s", part="report")
        assert "Fill in: Recipients." in press(page, "Review the change")
        page.main.multiselect[0].select("Chief")
        box(page, "/every").select("month")
        press(page, "Review the change")
        press(page, "Save")
    assert data_of(ws)["report"] == [{"every": "month", "to": ["Chief"]}]


def test_the_text_editor_neither_overwrites_a_newer_version_nor_another_site(ws, draw):
    apply(ws, school())
    with visiting(ws, "admin"):
        page = draw("setup", site="s", part="text")
        page.main.text_area[0].input(school().replace('key = "s"', 'key = "t"'))
        assert "of another site" in press(page, "Review the change")
        page.main.text_area[0].input(school(site="repeat_hours = 3"))
        apply(ws, school(site="repeat_hours = 6"))
        assert "Someone else has saved" in press(page, "Review the change")
        page = draw("setup", site="s", part="new")
        box(page, "/key").input("s")
        assert "already a site" in press(page, "Create the site")
    assert len(site_versions(ws, "s")) == 2


@pytest.mark.parametrize(
    ("model", "key", "typed", "value"),
    [
        (Structure, "outline_m", "0\t0\n24,5; 0\n\n24.5, 12", [[0, 0], [24.5, 0], [24.5, 12]]),
        (
            Structure,
            "walls",
            "south side = M 1, 002, M3\nn=1;2,5;3",
            {"south side": ["M 1", "002", "M3"], "n": ["1", "2,5", "3"]},
        ),
        (Structure, "height_m", "−1,2345678901e-3", -0.0012345678901),
        (Stage, "depth_m", "4,5", {"*": 4.5}),
        (Stage, "depth_m", "pit = 4\nshaft\t6", {"pit": 4, "shaft": 6}),
    ],
)
def test_what_is_typed_is_read_and_written_back_alike(model, key, typed, value):
    shaped = fields_of(model)[key]
    assert read(shaped, typed) == value
    with speaking("az"):
        assert read(shaped, written(value)) == value


@pytest.mark.parametrize("typed", ["a = 1\na = 2", "a =", "1\n2", "a = nan"])
def test_a_doubtful_list_is_refused(typed):
    with pytest.raises(Refusal):
        read(fields_of(Stage)["load"], typed)


@pytest.mark.parametrize(
    ("server", "port", "mode"), [("mail.example.org", 587, "starttls"), ("mail.example.org:465", 465, "ssl")]
)
def test_apprise_reads_a_composed_address_as_it_was_meant(server, port, mode):
    mail = apprise.Apprise.instantiate(mail_url("chief+site@example.org", server, "bot@example.org", "p@ss/w:rd #?&+"))
    assert (mail.smtp_host, mail.port, mail.secure_mode) == ("mail.example.org", port, mode)
    assert (mail.user, mail.password, mail.from_addr[1]) == ("bot@example.org", "p@ss/w:rd #?&+", "bot@example.org")
    assert mail.targets == [(False, "chief+site@example.org")]
    chat = apprise.Apprise.instantiate(telegram_url("123456789:made-up_token", "-100123"))
    assert (chat.bot_token, chat.targets) == ("123456789:made-up_token", [(-100123, None)])


def test_a_crack_is_written_in_the_diary_and_withdrawn(ws, draw):
    apply(ws, school())
    with visiting(ws, "engineer", "s"):
        page = draw("diary", site="s")
        box(page, "-kind").select("crack").run()
        box(page, "-text").input("<b>Over</b> the door")
        box(page, "-width").input("0,4")
        assert "Crack observation, 0.4 mm · Whole site <b>Over</b> the door" in press(page, "Add to the diary")
        next(found for found in page.main.text_input if found.label == "Reason").input("Wrong site")
        assert "Wrong site" in press(page, "Withdraw the entry")
    assert diary.list_entries(ws, "s") == []


def test_the_cycle_sheets_page_shows_the_last_totals(ws, draw):
    apply(ws, school())
    load(ws, survey((7, 0), (0, 2.5)))
    with visiting(ws, "viewer", "s"):
        assert "M1 0.0 2.5" in words(draw("cycles", site="s"))
