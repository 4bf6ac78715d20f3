"""A file that breaks off anywhere is read as far as it goes, or refused. It never gives a traceback."""

from contextlib import suppress
from itertools import accumulate
from pathlib import Path

from geomon import ingest
from geomon.common.errors import Refusal
from geomon.ingest import File

SAMPLES = sorted(path for path in Path(__file__).parent.glob("samples/*/*") if path.is_file())


def test_a_file_cut_in_its_first_lines():
    failed = []
    for path in SAMPLES:
        data = path.read_bytes()
        ends = list(accumulate(map(len, data.splitlines(keepends=True))))[:12]
        for length in {*ends, *((start + end) // 2 for start, end in zip([0, *ends], ends, strict=False))}:
            try:
                with suppress(Refusal):
                    ingest.read(File(path.name, data[:length]))
            except Exception as error:
                failed.append(f"{path.parent.name}/{path.name} at {length}: {error!r}")
    assert SAMPLES
    assert failed == []
