"""The site diary. The photographs are drawn here."""

import io

import pytest
from PIL import Image

from geomon.common.errors import Forbidden, NotFound, Refusal
from geomon.ingest import File
from geomon.monitor.audit.log import audit_log
from geomon.monitor.sites import diary
from geomon.monitor.workspace import Actor, Role
from tests.support.build import SCHOOL, ago, apply, school

TWO = school(extra=f'[[structure]]\nkey = "house"\n{SCHOOL}\n')


def photograph():
    """As a phone held upright stores it: on its side, with a tag that says so."""
    output, exif = io.BytesIO(), Image.Exif()
    exif[0x0112] = 6
    Image.new("RGB", (2400, 1200), "grey").save(output, "JPEG", exif=exif)
    return File("door.jpg", output.getvalue())


def acting(ws, name, role):
    return ws.acting_as(Actor(name, {"s": role}))


def test_an_entry_keeps_its_photograph_whole_and_shows_it_upright(any_ws):
    apply(any_ws, TWO)
    photo = photograph()
    entry = diary.add_entry(
        any_ws, "s", "crack", " Over the door ", structures=["school"], crack_width_mm=0.35, photos=[photo]
    )
    assert diary.list_entries(any_ws, "s") == [entry]
    assert (entry.title, entry.text) == ("Crack observation, 0.35 mm", "Over the door")
    assert diary.entry_photo(any_ws, "s", entry.id, 0, original=True) == photo.data
    assert Image.open(io.BytesIO(diary.entry_photo(any_ws, "s", entry.id, 0))).size == (600, 1200)
    assert audit_log(any_ws, "s")[0].details["photos"][0]["sha256"] == entry.photos[0].sha256


def test_a_structure_has_its_own_entries_and_the_sites_in_order_of_date(ws):
    apply(ws, TWO)
    for text, days, structures in (("own", 1, ["school"]), ("other", 2, ["house"]), ("site", 3, [])):
        diary.add_entry(ws, "s", "inspection", text, at=ago(days), structures=structures)
    assert [entry.text for entry in diary.list_entries(ws, "s", structure="school")] == ["site", "own"]
    assert [entry.text for entry in diary.list_entries(ws, "s", since=ago(2), until=ago(2))] == ["other"]


def test_a_withdrawn_entry_stays_on_record(ws):
    apply(ws, TWO)
    with pytest.raises(Forbidden):
        diary.add_entry(acting(ws, "guest", Role.VIEWER), "s", "note", "Hello")
    first, second = (diary.add_entry(acting(ws, "leyla", Role.ENGINEER), "s", "note", text) for text in "ab")
    with pytest.raises(Forbidden):
        diary.withdraw_entry(acting(ws, "rashad", Role.ENGINEER), "s", first.id, reason="Not so")
    diary.withdraw_entry(acting(ws, "leyla", Role.ENGINEER), "s", first.id, reason="Wrong day")
    diary.withdraw_entry(acting(ws, "chief", Role.SUPERVISOR), "s", second.id, reason="Wrong site")
    with pytest.raises(Refusal, match="already"):
        diary.withdraw_entry(ws, "s", first.id, reason="Again")
    assert diary.list_entries(ws, "s") == []
    kept = [(e.text, e.withdrawn_by, e.withdrawn_reason) for e in diary.list_entries(ws, "s", withdrawn=True)]
    assert kept == [("a", "leyla", "Wrong day"), ("b", "chief", "Wrong site")]


def test_another_sites_entry_is_out_of_reach(ws):
    apply(ws, TWO)
    apply(ws, '[site]\nkey = "t"\n')
    entry = diary.add_entry(ws, "t", "note", "Private", photos=[photograph()])
    with pytest.raises(NotFound):
        diary.entry_photo(acting(ws, "guest", Role.VIEWER), "s", entry.id, 0)


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"kind": "crak"}, "crack"),
        ({"text": " "}, "Say what was seen"),
        ({"at": "2999-01-01"}, "future"),
        ({"structures": ["shool"]}, "no structure"),
        ({"crack_width_mm": float("nan")}, "from 0 to 1000"),
        ({"kind": "note", "crack_width_mm": 1}, "belongs to a crack"),
        ({"photos": [File("a.jpg", b"<svg/>")]}, "a.jpg: this is not a whole"),
        ({"photos": [File("cut.jpg", photograph().data[:2000])]}, "cut.jpg: this is not a whole"),
    ],
)
def test_a_faulty_entry_is_refused_and_nothing_is_kept(ws, given, cause):
    apply(ws, TWO)
    with pytest.raises(Refusal, match=cause):
        diary.add_entry(ws, "s", **{"kind": "crack", "text": "Seen"} | given)
    assert diary.list_entries(ws, "s", withdrawn=True) == []
