from geomon import demo
from geomon.ingest import File, ReadOptions
from geomon.monitor.imports.files import import_files
from geomon.monitor.imports.options import ImportOptions
from geomon.monitor.readings.doubt_list import list_doubts
from geomon.monitor.sites.versions import site_document
from geomon.monitor.verdict.status import status
from geomon.site.kinds import kinds
from tests.support.build import ago


def test_the_example_shows_every_level_and_kind_and_its_next_survey_raises_an_alarm(ws):
    demo.load(ws)
    verdict = status(ws, demo.KEY)
    assert "made-up" in site_document(ws, demo.KEY).title
    assert {s.level for s in verdict.structures.values()} == {"ok", "no_data", "watch", "warning", "alarm"}
    assert {instrument.kind for instrument in verdict.instruments.values()} == set(kinds())
    assert not any(instrument.overdue for instrument in verdict.instruments.values())
    doubts = [(entry.cause, entry.instruments) for entry in list_doubts(ws, demo.KEY)]
    assert sorted(doubts) == [("step", ["EX1"]), ("step", ["TR5"])]  # a knocked gauge, and a reference that slipped
    result = import_files(ws, demo.KEY, [File.at(demo.NEXT_SURVEY)], ImportOptions(ReadOptions(date=ago(0))))
    assert result.alerts[0].startswith("Alarm. School 6: additional settlement 31.1 mm at M3, limit 30 mm")
