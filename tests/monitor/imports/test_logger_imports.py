import subprocess
import sys

import numpy as np
import pytest

from geomon.common import progress
from geomon.monitor.readings.frames import values
from geomon.store import readings
from geomon.store.readings import ROW, Span
from tests.support.build import HEAD, apply, load
from tests.support.servers import environment

SENSOR = HEAD + '[[instrument]]\nkey = "P1"\nkind = "sensor"\nunit = "kPa"\nsource = { reading = "A" }\n'
TOA5 = '"TOA5","P1"\n"TIMESTAMP","A","Count","Baro"\n"TS","kPa","","kPa"\n"","Smp","Smp","Smp"\n'


def test_a_logger_named_like_an_instrument_gives_it_only_its_own_column(ws):
    apply(ws, SENSOR)
    result = load(ws, TOA5 + '"2026-03-14 09:00:00",61.5,7,101.3\n')
    assert values(ws, "s")["value"].tolist() == [61.5]
    assert "not used by any instrument: Count, Baro" in result.warnings[0]


def test_a_logger_file_of_gaps_is_no_fault(ws):
    apply(ws, SENSOR)
    assert load(ws, TOA5 + '"2026-03-14 09:00:00","NAN",7,101.3\n').added == 0


def test_an_import_reports_its_progress(ws):
    apply(ws, SENSOR)
    seen = []
    with progress.watched(lambda stage, share: seen.append((stage, share))):
        load(ws, TOA5 + '"2026-03-14 09:00:00",61.5,7,101.3\n')
    assert ("Storing the readings", 0) in seen
    assert seen[-1] == ("Judging", None)


@pytest.mark.parametrize("lead", [0, 3])
def test_rows_served_from_memory_are_those_in_the_database(any_ws, lead):
    def rows(times_ms):
        return np.array([(c, t, c + t / 7, 1, 1) for c in (1, 2, 3, 4) for t in times_ms], ROW)

    spans = [Span(1, 100, 999), Span(2, 5, 205, 2), Span(3, 150, 999), Span(1, 0, 1)]
    with any_ws.db.write() as tx:
        readings.insert(tx, rows([*range(10), *range(200, 210)]))
        readings.insert(tx, rows(range(100, 200)), alone=True)
        from_memory = readings.read(tx, spans, lead=lead).tolist()
    with any_ws.db.read() as tx:
        from_database = readings.read(tx, spans, lead=lead).tolist()
    assert from_memory == from_database
    assert len(from_memory) == (112 + 111 + 60 if lead == 0 else 115 + 116 + 63)


def test_an_import_starts_without_the_heavy_libraries():
    code = "import sys, geomon.monitor.imports.files; print(*{'pandas', 'scipy', 'streamlit'} & set(sys.modules))"
    done = subprocess.run([sys.executable, "-c", code], env=environment(), capture_output=True, text=True, check=True)
    assert done.stdout.strip() == ""
