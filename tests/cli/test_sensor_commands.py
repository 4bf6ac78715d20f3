import json

from tests.support.sensors import at, feed, instrument, rows, site, values
from tests.support.servers import geomon


def test_from_a_flag_to_an_exclusion_and_back(ws):
    site(ws, instrument("P", "piezometer", "range = [0, 350]"), instrument("I", "inclinometer"))
    feed(ws, rows("P", [50, 900]), rows("I", [1, 3.5], "mm", "A@2"))
    db = ws.db.target
    assert "Out of range" in geomon(db, "flags", "s").stdout
    assert (
        json.loads(geomon(db, "exclusions", "add", "s", "P", at(1), "--reason", "Struck", "--json").stdout)["id"] == 1
    )
    assert values(ws, "P") == [50]
    assert "brought back: 1" in geomon(db, "exclusions", "undo", "s", "1", "--reason", "Sound").stdout
    assert "Struck" in geomon(db, "exclusions", "list", "s").stdout
    assert json.loads(geomon(db, "profile", "s", "I", "--json").stdout)["profile"] == [
        {"depth_m": 2, "axis": "A", "cumulative_mm": 2.5, "incremental_mm": 2.5, "checksum": None}
    ]
