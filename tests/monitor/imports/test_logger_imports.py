import subprocess
import sys

from geomon.common import progress
from geomon.monitor.readings.frames import values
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


def test_an_import_starts_without_the_heavy_libraries():
    code = "import sys, geomon.monitor.imports.files; print(*{'pandas', 'scipy', 'streamlit'} & set(sys.modules))"
    done = subprocess.run([sys.executable, "-c", code], env=environment(), capture_output=True, text=True, check=True)
    assert done.stdout.strip() == ""
