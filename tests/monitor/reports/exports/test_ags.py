"""AGS4 in and out. Public samples are held to the values published with them."""

from datetime import datetime
from pathlib import Path

import pytest

from geomon import ingest
from geomon.common.errors import Refusal
from geomon.ingest import File, ags
from geomon.monitor.imports.boreholes import place_instruments
from geomon.monitor.imports.history import undo_import
from geomon.monitor.readings.frames import notes, raw_readings, values
from geomon.monitor.reports.exports import export_readings
from geomon.monitor.sites.versions import site_document
from tests.support import needs
from tests.support.build import HEAD, apply, load, school

WELLS = File.at(Path(__file__).parents[3] / "ingest/samples/ags/made-up-wells.ags")
BINGLEY, PC, LCRP = "bingley_street.ags", "PC187073v1.ags", "19-1541_LCRP1_AGS_20200804.ags"


def public(name):
    return File.at(needs.shared(f"samples/public/ags4/{name}"))


def dips(batch, name):
    columns = [batch.columns[number] for number in batch.column]
    return [
        v for c, v in zip(columns, batch.value.tolist(), strict=True) if (c.instrument, c.quantity) == (name, "WDEP")
    ]


def holes(file):
    return {hole.name: hole for hole in ags.boreholes(file)}


@pytest.mark.parametrize(
    ("name", "count", "rows"),
    [
        (BINGLEY, 33, {"LOCA": 10, "GEOL": 66, "SAMP": 134, "ISPT": 30, "LLPL": 7, "MONG": 3, "MOND": 405}),
        (PC, 36, {"LOCA": 38, "GEOL": 59, "SAMP": 225, "LLPL": 12, "LNMC": 22, "CONS": 6, "MONG": 4, "MOND": 339}),
        (LCRP, 24, {"LOCA": 21, "GEOL": 47, "SAMP": 54, "ISPT": 19, "LLPL": 14, "GRAG": 32, "GRAT": 816}),
    ],
)
def test_the_groups_of_real_files(name, count, rows):
    found = ags.groups(public(name))
    assert (len(found), {group: len(found[group]) for group in rows}) == (count, rows)


def test_the_readings_of_real_files():
    bingley, other = ingest.read(public(BINGLEY)), ingest.read(public(PC))
    assert (len(bingley), len({c.quantity for c in bingley.columns}), len(other)) == (402, 17, 336)
    ends = {name: (len(d := dips(bingley, name)), d[0], d[-1]) for name in ("BH01A", "BH02", "WS02")}
    assert ends == {"BH01A": (8, 3.51, 3.5), "BH02": (8, 3.67, 3.7), "WS02": (5, 3.88, 3.85)}
    assert (dips(other, "BH01"), dips(other, "BH02")) == ([0.87, 0.97, 1.02, 1.07, 1.24, 1.51], [1.08, 1.18, 1.2])
    assert [(n.column.instrument, n.text) for n in bingley.notes + other.notes] == [("WS02", "DRY")] * 3 + [
        ("BH02", "DRY")
    ] * 3
    with pytest.raises(Refusal, match="no monitoring readings"):
        ingest.read(public(LCRP))


def test_the_boreholes_of_real_files():
    deep, pit, other = holes(public(BINGLEY))["BH01A"], holes(public(LCRP))["TPL01"], holes(public(PC))
    assert (deep.easting_m, deep.northing_m, len(deep.strata), deep.strata[-1].bottom_m) == (
        428981.3,
        433779.6,
        13,
        24.9,
    )
    assert (pit.easting_m, pit.northing_m, pit.ground_m) == (323104.84, 363607.48, 35.37)
    assert [(s.top_m, s.bottom_m) for s in pit.strata] == [(0, 0.45), (0.45, 1.5)]
    assert [s.bottom_m for s in other["BH01"].strata] == [0.5, 0.7, 2, 3, 4.7, 15.3]
    assert (other["DOWNSTREAM"].easting_m, other["DOWNSTREAM"].ground_m) == (None, None)


def test_a_real_file_gives_water_levels(ws):
    apply(ws, HEAD)
    assert place_instruments(ws, "s", public(BINGLEY), create=True).created == ["BH01A", "BH02", "WS02"]
    assert load(ws, public(BINGLEY).data).added == 21
    assert values(ws, "s", ["BH01A"])["value"].iloc[[0, -1]].tolist() == pytest.approx([26.75, 26.76])


def test_line_breaks_dry_wells_and_several_points_to_a_hole():
    batch = ingest.read(WELLS)
    assert (dips(batch, "BH1"), dips(batch, "BH2/P2"), batch.time(0)) == ([3.25], [5.1], datetime(2025, 3, 14, 10, 30))
    assert [(n.column.instrument, n.text, n.row) for n in batch.notes] == [("BH1", "DRY", 39), ("BH2/P1", "Dry", 40)]
    assert [s.description for s in holes(WELLS)["BH1"].strata] == ["Fill", "Stiff loam, with gravel"]


@pytest.mark.parametrize("damaged", [b'"2.75,"m"', b'"m"', b'"2","75","m","x"'])
def test_a_row_that_does_not_fit_is_refused(damaged):
    with pytest.raises(Refusal, match="row 37"):
        ingest.read(File("a.ags", WELLS.data.replace(b'"2.75","m"', damaged)))


def test_positions_are_loaded_and_the_designers_levels_kept(ws):
    apply(ws, HEAD + '[[instrument]]\nkey = "W1"\nlabel = "bh 1"\nkind = "piezometer"\ntop_m = -18\n')
    placed = place_instruments(ws, "s", WELLS)
    well = site_document(ws, "s").instruments["W1"]
    assert (placed.updated, well.x_m, well.y_m, well.top_m, well.elevation_m) == (["W1"], 120.5, 340.25, -18, -24.4)
    assert place_instruments(ws, "s", WELLS, create=True).created == ["BH2/P1", "BH2/P2"]
    load(ws, WELLS.data)
    assert values(ws, "s", ["W1"])["value"].tolist() == [-21.25]
    assert notes(ws, "s", "W1")["text"].tolist() == ["DRY"]
    exported = ingest.read(File("out.ags", export_readings(ws, "s", "ags", ["W1"])))
    assert [(n.column.quantity, n.time, n.text) for n in exported.notes] == [
        ("WDEP", datetime(2025, 3, 21, 10, 30), "DRY")
    ]
    assert not ingest.read(File("out.ags", export_readings(ws, "s", "ags", ["W1"], until="2025-03-20"))).notes


@pytest.mark.parametrize("time", ["2025-03-14T10:30:00.125+01:00", "2025-10-26T02:30:00+01:00"])
def test_an_export_reads_back(any_ws, time):
    others = '[[instrument]]\nkey = "Dəniz, \\"1\\""\nkind = "sensor"\nunit = "°C"\n'
    others += '[[instrument]]\nkey = "W"\nkind = "piezometer"\ntop_m = 5\nelevation_m = 1\n'
    others += '[[instrument]]\nkey = "P"\nkind = "prism"\n'
    apply(any_ws, school(extra=others).replace("Asia/Baku", "Europe/Berlin"))
    rows = ["M1,elevation,12.3456789,m", "M2,settlement,-0.00001,mm", '"Dəniz, ""1""",reading,21.5,°C', "W,depth,2.5,m"]
    rows += ["P,easting,400000.1234,m", "P,northing,4470000.4321,m"]
    load(any_ws, "\n".join(["time,instrument,quantity,value,unit", *(f"{time},{row}" for row in rows)]))

    def stored():
        return sorted(raw_readings(any_ws, "s").drop(columns=["import_id", "row"]).itertuples(index=False))

    before, data = stored(), export_readings(any_ws, "s", "ags")
    undo_import(any_ws, "s", 1)
    assert (load(any_ws, data).added, stored()) == (6, before)
    assert data.count(b"\n") == data.count(b"\r\n")
    assert b'"DATA","W","1","4.00","' in data
