"""Readings as AGS 4.1: MONG and MOND, with the groups that the format requires around them."""

import csv
import io
from collections.abc import Iterable
from datetime import datetime

import numpy as np
import pandas as pd

from geomon.common.errors import Refusal
from geomon.common.i18n import _
from geomon.ingest.readers.ags import QUANTITIES
from geomon.site.document import Site
from geomon.site.instrument import Instrument

TAKES_NOTES = True

# The format is in English, so nothing here is translated. Codes and their wording follow its list of abbreviations.
_READING_TYPES = {
    "WDEP": "Depth to water from LOCA_ID datum",
    "EAST": "Absolute position (Easting)",
    "NRTH": "Absolute position (Northing)",
    "LEV": "Absolute position (Level)",
}
_POINT_TYPES = {
    "marker": ("MSET", "Levelling point or plate"),
    "benchmark": ("MSET", "Levelling point or plate"),
    "prism": ("TS", "Total station point"),
    "reference": ("TS", "Total station point"),
    "load-cell": ("LC", "Load cell"),
    "strain-gauge": ("SG", "Strain gauge"),
}
_DATA_TYPES = {
    "ID": "Unique identifier",
    "X": "Text",
    "XN": "Text or number",
    "PA": "Text listed in ABBR",
    "PU": "Text listed in UNIT",
    "DT": "Date and time",
    "2DP": "Number with 2 decimal places",
    "3DP": "Number with 3 decimal places",
}
_CODES = {quantity: code for code, quantity in QUANTITIES.items()} | {"depth": "WDEP"}
_ASCII_UNITS = {"°C": "DegC", "°F": "DegF", "": "-"}  # MOND_UNIT may not be empty
_POINT = "LOCA_ID:ID MONG_ID:X MONG_DIS:2DP:m"


def write(frame: pd.DataFrame, doc: Site, notes: pd.DataFrame) -> bytes:
    """Each instrument is a location with one monitoring point. A note stands in place of its main quantity."""
    frame = frame.assign(value=[np.format_float_positional(value, trim="-") for value in frame["value"]], ref="")
    if len(notes):
        main = [next(iter(doc.instruments[key].inputs().items()), ("reading", "")) for key in notes["instrument"]]
        words = notes[["instrument", "time"]].assign(
            quantity=[quantity for quantity, _unit in main],
            unit=[unit for _quantity, unit in main],
            value=[" ".join(text.split()) for text in notes["text"]],
            ref=[f"note {number}" for number in range(1, len(notes) + 1)],
        )
        frame = pd.concat([frame, words], ignore_index=True)
    if frame.empty:
        raise Refusal(_("There are no readings to export."))
    instruments = [
        doc.instruments.get(key) or Instrument(key=key, kind="sensor") for key in frame["instrument"].unique()
    ]
    codes, units = frame["quantity"].replace(_CODES), frame["unit"].replace(_ASCII_UNITS)
    layout, times = _times(frame["time"])
    depths = {i.key: _depth(i) for i in instruments}
    types = {i.key: _POINT_TYPES.get(i.kind, (i.kind, i.kind)) for i in instruments}
    abbreviations = [("MOND_TYPE", code, _READING_TYPES.get(code, code)) for code in codes.unique()]
    abbreviations += [("MONG_TYPE", *pair) for pair in dict.fromkeys(types.values())]
    out = io.StringIO()
    _group(out, "PROJ", "PROJ_ID:ID PROJ_NAME:X", [(doc.key, doc.title)])
    _group(
        out,
        "TRAN",
        "TRAN_ISNO:X TRAN_DATE:DT:yyyy-mm-dd TRAN_PROD:X TRAN_STAT:X TRAN_DESC:X TRAN_AGS:X TRAN_RECV:X "
        "TRAN_DLIM:X TRAN_RCON:X",
        [("1", datetime.now(doc.zone).date(), "geomon", "Raw", f"Time zone {doc.zone}", "4.1.1", "Any", "|", "+")],
    )
    _group(out, "TYPE", "TYPE_TYPE:X TYPE_DESC:X", _DATA_TYPES.items())
    used = dict.fromkeys(["m", "yyyy-mm-dd", layout, *units.unique()])
    _group(out, "UNIT", "UNIT_UNIT:X UNIT_DESC:X", [(unit, unit) for unit in used])
    _group(out, "ABBR", "ABBR_HDNG:X ABBR_CODE:X ABBR_DESC:X", abbreviations)
    _group(
        out,
        "LOCA",
        "LOCA_ID:ID LOCA_GL:3DP:m LOCA_LOCX:3DP:m LOCA_LOCY:3DP:m LOCA_CLST:X",
        [
            (
                i.key,
                *("" if value is None else f"{value:z.3f}" for value in (_top_m(i), i.x_m, i.y_m)),
                i.structure if "structure" in frame else "",
            )
            for i in instruments
        ],
    )
    _group(out, "MONG", f"{_POINT} MONG_TYPE:PA", [(key, "1", depths[key], types[key][0]) for key in depths])
    columns = (frame["instrument"].tolist(), times, codes, frame["ref"], frame["value"], units)
    _group(
        out,
        "MOND",
        f"{_POINT} MOND_DTIM:DT:{layout} MOND_TYPE:PA MOND_REF:X MOND_RDNG:XN MOND_UNIT:PU",
        ((key, "1", depths[key], *rest) for key, *rest in zip(*columns, strict=True)),
    )
    return out.getvalue().encode()


def _group(out: io.StringIO, name: str, columns: str, rows: Iterable[Iterable[object]]) -> None:
    """`columns` are HEADING:TYPE or HEADING:TYPE:unit, parted by blanks."""
    headings, types, units = zip(*([*column.split(":", 2), ""][:3] for column in columns.split()), strict=True)
    writer = csv.writer(out, quoting=csv.QUOTE_ALL, lineterminator="\r\n")
    writer.writerows([("GROUP", name), ("HEADING", *headings), ("UNIT", *units), ("TYPE", *types)])
    writer.writerows(("DATA", *row) for row in rows)
    out.write("\r\n")


def _times(times: "pd.Series[pd.Timestamp]") -> tuple[str, list[str]]:
    """The site's clock, with its offset only if a time falls in an hour that the clock shows twice."""
    index = pd.DatetimeIndex(times)
    wall = index.tz_localize(None)
    fine = bool((index.microsecond != 0).any())
    layout = "yyyy-mm-ddThh:mm:ss" + ".sss" * fine
    if wall.tz_localize(index.tz, ambiguous="NaT").hasnans:
        return layout + "+hh:mm", [time.isoformat(timespec="milliseconds" if fine else "seconds") for time in index]
    return layout, np.datetime_as_string(wall.to_numpy(), "ms" if fine else "s").tolist()


def _top_m(instrument: Instrument) -> float | None:
    top_m: float | None = getattr(instrument, "top_m", None)
    return instrument.elevation_m if top_m is None else top_m


def _depth(instrument: Instrument) -> str:
    top_m = _top_m(instrument)
    return "0.00" if top_m is None or instrument.elevation_m is None else f"{top_m - instrument.elevation_m:z.2f}"
