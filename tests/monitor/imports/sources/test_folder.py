import json
import shutil

import pytest

from geomon.common.clock import now_ms
from geomon.common.errors import Forbidden, Refusal
from geomon.monitor.imports.history import list_imports, source_file
from geomon.monitor.imports.sources import faults, folder, intake, listing
from geomon.monitor.imports.sources.listing import dismiss_refused, list_sources, refused_file, retry_refused
from geomon.monitor.jobs.check import check
from geomon.monitor.jobs.sources import tend_sources
from geomon.monitor.messages.delivery import deliver
from geomon.monitor.readings.frames import raw_readings
from geomon.monitor.sites.versions import export_site
from geomon.monitor.workspace import Actor, Role
from tests.support.build import HEAD, apply, recipient
from tests.support.servers import geomon

TOA5 = '"TOA5","Pit"\r\n"TIMESTAMP","RECORD","P1"\r\n"TS","RN","kPa"\r\n"","","Smp"\r\n'


def sensor(key="P1"):
    return f'[[instrument]]\nkey = "{key}"\nkind = "sensor"\nunit = "kPa"\n'


def line(hour, value):
    return f'"2026-03-14 {hour:02}:00:00",{hour},{value}\r\n'


class Watch:
    """A site with a watched folder, and a clock that the test moves."""

    def __init__(self, ws, path, hook, monkeypatch):
        self.ws, self.path, self.hook, self.ahead_ms = ws, path, hook, 0
        path.mkdir()
        for module in (folder, faults, intake, listing):
            monkeypatch.setattr(module, "now_ms", lambda: now_ms() + self.ahead_ms)
        self.declare()

    def declare(self, keys="", more=""):
        source = f'[[source]]\nkey = "pit"\nfolder = {json.dumps(str(self.path))}\n{keys}\n'
        apply(self.ws, HEAD + sensor() + recipient(self.hook.url) + source + more)

    def write(self, text, name="pit.dat", mode="ab"):
        with (self.path / name).open(mode) as file:
            file.write(text.encode() if isinstance(text, str) else text)

    def look(self, *waits_s):
        for wait_s in waits_s or (0, 11):
            self.ahead_ms += 1000 * wait_s
            tend_sources(self.ws, "s")
        return raw_readings(self.ws, "s")["value"].tolist()

    def messages(self):
        deliver(self.ws)
        return self.hook.texts

    @property
    def listed(self):
        return list_sources(self.ws, "s")


@pytest.fixture
def watch(ws, tmp_path, hook, monkeypatch):
    return Watch(ws, tmp_path / "drop", hook, monkeypatch)


def test_a_growing_file_costs_only_its_new_lines(any_ws, tmp_path, hook, monkeypatch):
    watch = Watch(any_ws, tmp_path / "drop", hook, monkeypatch)
    watch.write(TOA5 + line(0, 10) + line(1, 11))
    assert watch.look() == [10, 11]
    watch.write(line(2, 12) + line(3, 135)[:-3])
    assert watch.look(5) == watch.look(3600) == [10, 11, 12]
    assert watch.listed.sources[0].waiting == ["pit.dat"]
    watch.write("5\r\n" + line(4, '"NAN"') + "7\0\0,1\r\n" + line(6, 16))
    assert watch.look(5) == [10, 11, 12, 135, 16]
    imports = list_imports(any_ws, "s")
    assert (imports[1].file, imports[1].author) == ("pit (7).dat", "source pit")
    assert source_file(any_ws, "s", imports[1].id).data == (TOA5 + line(2, 12)).encode()
    assert sum(record.duplicates for record in imports) == 0
    watch.look()
    assert len(list_imports(any_ws, "s")) == len(imports)
    assert geomon(any_ws.db.target, "verify").returncode == 0


def test_a_bad_line_is_set_aside_reported_once_and_holds_up_no_other(watch):
    watch.write(TOA5 + line(0, 10))
    watch.look()
    watch.write(line(1, 11) + line(0, 99) + line(2, 12))
    assert watch.look(5) == [10, 11, 12]
    watch.write(line(1, 98) + line(3, 13))
    assert watch.look(5, 5) == [10, 11, 12, 13]
    newer, older = watch.listed.refused
    assert (older.name, newer.name) == ("pit (7).dat", "pit (9).dat")
    assert refused_file(watch.ws, "s", older.id).data == (TOA5 + line(0, 99)).encode()
    (message,) = watch.messages()
    assert "is 99 kPa, but 10 kPa is stored" in message
    dismiss_refused(watch.ws, "s", newer.id)
    watch.declare("replace = true")
    assert watch.look(5) == [99, 11, 12, 13]
    assert watch.listed.refused == []


def test_a_refused_file_is_reported_once_while_it_grows_and_taken_when_the_site_is_mended(
    any_ws, tmp_path, hook, monkeypatch
):
    watch = Watch(any_ws, tmp_path / "drop", hook, monkeypatch)
    watch.write("time,P2\n2026-03-14 00:00,10\n", "new.csv")
    watch.write(TOA5 + line(0, 1))
    assert watch.look() == [1]
    watch.write("2026-03-14 01:00,11\n", "new.csv")
    watch.look(0, 11, 2 * 86_400)
    assert retry_refused(any_ws, "s") == 1
    watch.look()
    assert ["no instrument 'P2'" in r.reason for r in watch.listed.refused] == [True]
    assert len(watch.messages()) == 1
    watch.declare(more=sensor("P2"))
    assert watch.look(5) == [1, 10, 11]
    assert watch.listed.refused == []


def test_a_file_that_is_being_copied_waits(watch):
    data = json.dumps([{"instrument": "P1", "time": "2026-03-14", "value": 5}], indent=1).encode()
    for start in range(0, len(data), 10):
        watch.write(data[start : start + 10], "slow.json")
        assert watch.look(30) == []
    watch.write("junk", "~$open.xlsx")
    watch.write("junk", "next.csv.part")
    assert watch.look(11) == [5]
    assert watch.listed.refused == []


def test_a_logger_that_never_rests_is_read_all_the_same(watch):
    watch.write(TOA5)
    for hour in range(6):
        watch.write(line(hour, hour))
        found = watch.look(30)
    assert found == list(range(6))


def test_a_replaced_file_is_read_afresh_and_a_rewritten_one_is_not(watch):
    watch.write(TOA5 + line(0, 10) + line(1, 11))
    watch.look()
    watch.write(TOA5[:20], mode="wb")
    watch.look(5)
    watch.write(TOA5 + line(0, 10) + line(1, 11) + line(2, 12), mode="wb")
    assert watch.look(5) == [10, 11, 12]
    watch.write(TOA5 + line(3, 13) + line(4, 14) + line(5, 15) + line(6, 16), mode="wb")
    assert watch.look() == [10, 11, 12, 13, 14, 15, 16]
    assert [record.duplicates for record in list_imports(watch.ws, "s")] == [0, 0, 0]


def test_a_new_header_in_a_growing_file_applies_to_all_that_follows(watch):
    watch.write(TOA5 + line(0, 10))
    watch.look()
    watch.write(TOA5.replace("kPa", "bar") + line(1, 1))
    watch.look()
    watch.write(line(2, 2))
    assert watch.look() == [10, 100, 200]


def test_the_repeated_hour_survives_a_look_after_each_line(watch):
    watch.declare('timezone = "Europe/Berlin"\nno_data = [-9999]')
    watch.write("time,P1\n2025-10-26 01:00,-9999\n", "pit.csv")
    clocks = ["01:30", "02:00", "02:30", "02:00", "02:30", "03:00", "03:30"]
    for number, clock in enumerate(clocks):
        watch.write(f"2025-10-26 {clock},{number}\n", "pit.csv")
        watch.look()
    times = raw_readings(watch.ws, "s")["time"].dt.tz_convert("UTC").dt.strftime("%H:%M")
    assert " ".join(times) == "23:30 00:00 00:30 01:00 01:30 02:00 02:30"
    assert list_imports(watch.ws, "s")[-1].duplicates == 0
    assert watch.listed.refused == []


def test_new_lines_of_only_gaps_or_with_a_doubtful_date_are_no_fault(watch):
    watch.write("time,P1\n31/03/2026 23:00,1\n", "pit.csv")
    watch.look()
    watch.write("31/03/2026 23:30,NAN\n", "pit.csv")
    watch.look()
    watch.write("01/04/2026 00:00,2\n", "pit.csv")
    assert watch.look() == [1, 2]
    assert (raw_readings(watch.ws, "s")["time"].iloc[-1].month, watch.listed.refused) == (4, [])


def test_a_last_line_without_a_break_is_taken_in_the_end(watch):
    watch.write("time,P1\n2026-03-14 00:00,1.25\n2026-03-14 01:00,2", "hand.csv")
    assert watch.look() == [1.25]
    assert watch.look(600) == [1.25, 2]
    assert watch.listed.sources[0].waiting == []


def test_a_file_that_is_no_log_is_taken_with_its_last_line(watch):
    watch.declare(more=sensor("P2"))
    watch.write("instrument,2026-03-14,2026-03-15\nP1,1.25,1.5\nP2,2,3", "across.csv")
    assert watch.look() == [1.25, 1.5, 2, 3]


def test_a_header_alone_waits_but_not_for_ever(watch):
    watch.write("time,P1\n", "pit.csv")
    watch.look()
    assert (watch.listed.sources[0].waiting, watch.listed.refused) == (["pit.csv"], [])
    watch.look(600)
    assert [refused.name for refused in watch.listed.refused] == ["pit.csv"]
    watch.write("2026-03-14 00:00,1\n", "pit.csv")
    assert (watch.look(), watch.listed.refused) == ([1], [])


def test_only_matching_files_are_read_and_links_are_not_followed(watch, tmp_path):
    watch.declare('pattern = "*.DAT; *.csv"\nsubfolders = true')
    (watch.path / "march").mkdir()
    watch.write(TOA5 + line(0, 10), "march/pit.dat")
    watch.write("notes", "readme.txt")
    (tmp_path / "private.dat").write_text(TOA5 + line(1, 11))
    (watch.path / "link.dat").symlink_to(tmp_path / "private.dat")
    assert (watch.look(), watch.listed.refused) == ([10], [])


def test_a_vanished_folder_is_reported_once_and_so_is_its_return(watch):
    assert watch.listed.sources[0].state == "unwatched"
    shutil.rmtree(watch.path)
    watch.look()
    assert (watch.listed.sources[0].state, watch.messages()) == ("failing", [])
    watch.look(120, 600)
    assert ["Source pit is failing" in text for text in watch.messages()] == [True]
    assert "cannot be read" in geomon(watch.ws.db.target, "sources", "list", "s").stdout
    watch.path.mkdir()
    watch.look()
    assert ["works again" in text for text in watch.messages()] == [False, True]


def test_only_an_admin_changes_sources_and_their_address_stays_secret(ws):
    text = HEAD + '[[source]]\nkey = "b"\nurl = "mqtt://pit:sesame@127.0.0.1:1"\ntopic = "pit/#"\n'
    apply(ws, text)
    assert "sesame" not in export_site(ws, "s") + repr(list_sources(ws, "s"))
    assert not apply(ws, export_site(ws, "s")).changed
    with pytest.raises(Forbidden):
        apply(ws.acting_as(Actor("sam", {"s": Role.SUPERVISOR})), text.replace("pit/#", "#"))


@pytest.mark.parametrize(
    ("keys", "says"),
    [
        ("", "either"),
        ('folder = "/a"\ntopic = "t"', "either"),
        ('folder = "drop"', "full path"),
        ('url = "http://h"\ntopic = "t"', "must be like"),
        ('url = "env:BROKER"\ntopic = "a/#/b"', "alone at the end"),
        ('folder = "/a"\ntimezone = "Baku"', "not a time zone"),
        ('folder = "/a"\n[[source]]\nkey = "x"\nfolder = "/b"', "two sources"),
    ],
)
def test_a_wrong_source_is_refused(ws, keys, says):
    with pytest.raises(Refusal, match=says):
        apply(ws, f'{HEAD}[[source]]\nkey = "x"\n{keys}\n')


def drop_history(watch):
    """Three excursions of P2, the highest 150 kPa, in a file for each hour."""
    watch.declare(more=sensor("P2") + "interval_days = 36500\nabove = { warning = 80, alarm = 100 }\n")
    for hour, value in enumerate([90, 10, 120, 150, 10, 85, 10]):
        watch.write(TOA5.replace("P1", "P2") + line(hour, value), f"{hour}.dat")


def test_a_folder_of_history_is_one_message(any_ws, tmp_path, hook, monkeypatch):
    watch = Watch(any_ws, tmp_path / "drop", hook, monkeypatch)
    drop_history(watch)
    watch.look()
    (text,) = watch.messages()
    assert (text.startswith("Alarm"), "150 kPa" in text, "3 such excursions" in text) == (True, True, True)


def test_what_a_look_found_before_it_broke_off_is_told_by_the_next_check(watch, monkeypatch):
    drop_history(watch)
    watch.look(0)
    monkeypatch.setattr(faults, "note", lambda *_arguments: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        watch.look(11)
    assert (check(watch.ws).sent, check(watch.ws).sent, "150 kPa" in watch.hook.texts[0]) == (1, 0, True)
