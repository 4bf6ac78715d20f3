"""Campbell Scientific TOB1: five lines of text, the last naming each field's type, and then binary records."""

import csv
import re
from datetime import datetime, timedelta
from typing import Any

import numpy as np
from numpy.typing import NDArray

from geomon.common.arrays import Floats
from geomon.common.errors import Refusal
from geomon.common.i18n import _
from geomon.ingest.batch import Batch, File, Note, ReadOptions, place
from geomon.ingest.loggers.exports import export_batch
from geomon.ingest.loggers.grid import Grid, logger_columns, no_channels, unfinished
from geomon.ingest.tables.cells import Row
from geomon.ingest.text import head

_HEADER_LINES = 5
_EPOCH = datetime(1990, 1, 1)
_BOOKKEEPING = ("SECONDS", "NANOSECONDS", "RECORD")
_TYPES = {
    "IEEE4": "<f4", "IEEE4L": "<f4", "IEEE4B": ">f4", "IEEE8": "<f8", "IEEE8L": "<f8", "IEEE8B": ">f8", "FP2": ">u2",
    "ULONG": "<u4", "WLONG": "<u4", "LONG": "<i4", "USHORT": "<u2", "SHORT": "<i2",
    "UINT4": ">u4", "INT4": ">i4", "UINT2": ">u2", "INT2": ">i2",
    "BOOL": "i1", "BOOL2": "<i2", "BOOL4": "<i4", "BOOL8": "u1", "SECNANO": "V8", "NSEC": "V8",
}  # fmt: skip
_NO_VALUE = {"LONG": -(2**31), "INT4": -(2**31), "UINT2": 2**16 - 1}
_FP2_SPECIAL = 8190  # a mantissa from here up is NAN or INF


def sniff(file: File) -> bool:
    return re.match(rb'"TOB[123]",', file.data) is not None


def read(file: File, options: ReadOptions) -> Batch:
    if not file.data.startswith(b'"TOB1"'):
        raise Refusal(_("{file}: this is a memory card's TOB2 or TOB3. Convert it to TOA5 or TOB1.", file=file.name))
    warnings: list[str] = []
    grids, first = [], 1
    # Files that were joined end to end have a header each.
    for part in re.split(rb'(?="TOB1",")', file.data):
        if part:
            grids.append(_table(file.name, part, first + _HEADER_LINES, warnings))
            first += _HEADER_LINES + len(grids[-1].rows)
    return export_batch(file, "tob1", grids, warnings)


def _table(file: str, data: bytes, first: int, warnings: list[str]) -> Grid:
    """A record's row is the one that it would have in a text file with the same header."""
    *lines, body = data.split(b"\n", _HEADER_LINES)
    if len(lines) < _HEADER_LINES:
        raise no_channels(file)
    description, names, units, _processing, types = (_cells(line) for line in lines)
    if len(types.cells) != len(names.cells) or "SECONDS" not in names.cells:
        raise no_channels(file)
    layout = np.dtype([(f"f{at}", _dtype(name, place(file, first - 1))) for at, name in enumerate(types.cells)])
    records = np.frombuffer(body, layout, len(body) // layout.itemsize)
    rows = list(range(first, first + len(records)))
    if len(body) % layout.itemsize:
        warnings.append(unfinished(file, first + len(records)))
    fields = [records[f"f{at}"] for at in range(len(names.cells))]
    clock = {name: fields[at] for at, name in enumerate(names.cells) if name in _BOOKKEEPING[:2]}
    # The times of extremes are no readings.
    used = [at for at, name in enumerate(names.cells) if name not in _BOOKKEEPING and fields[at].dtype.kind != "V"]
    if not used or any(field.dtype.kind not in "ui" for field in clock.values()):
        raise no_channels(file)
    nanoseconds = clock.get("NANOSECONDS", np.zeros(len(records), int))
    if len(damaged := np.flatnonzero(nanoseconds >= 10**9)):
        text = _("the record is damaged at its time. Copy the file again, as binary and not as text.")
        raise Refusal(f"{place(file, rows[damaged[0]])}: {text}")
    parts = zip(clock["SECONDS"].tolist(), nanoseconds.tolist(), strict=True)
    times = [_EPOCH + timedelta(seconds=seconds, microseconds=part // 1000) for seconds, part in parts]
    columns = logger_columns(description.cell(1) or file, [(names.cell(at), units.cell(at)) for at in used])
    grid = Grid(columns, rows, times, np.full((len(used), len(records)), np.nan))
    for index, at in enumerate(used):
        if fields[at].dtype.kind == "S":
            words = (text.partition(b"\0")[0].decode(errors="replace").strip() for text in fields[at].tolist())
            grid.notes += [Note(columns[index], *note) for note in zip(times, words, rows, strict=True) if note[1]]
        else:
            grid.values[index] = _numbers(fields[at], types.cell(at).upper())
    return grid


def _cells(line: bytes) -> Row:
    text = head(File("", line), len(line)).replace("\n", "").replace("\0", "")
    try:
        return Row(0, [cell.strip() for cell in next(csv.reader([text]), [])])
    except csv.Error:
        return Row(0, [])


def _dtype(name: str, where: str) -> str:
    if text := re.fullmatch(r"ASCII\(([1-9]\d{0,3})\)", name):
        return f"S{text[1]}"
    if name.upper() not in _TYPES:
        raise Refusal(f"{where}: " + _("{name} is not one of {known}.", name=repr(name[:40]), known=", ".join(_TYPES)))
    return _TYPES[name.upper()]


def _numbers(field: NDArray[Any], type: str) -> Floats:
    with np.errstate(all="ignore"):
        values = field.astype(float)
        if type == "FP2":
            # A sign bit, two bits of negative decimal exponent, and 13 of mantissa.
            mantissa = np.where(field & 0x1FFF >= _FP2_SPECIAL, np.nan, field & 0x1FFF)
            return np.asarray(np.where(field >> 15, -mantissa, mantissa) / 10.0 ** (field >> 13 & 3))
        if field.dtype.kind == "f" and field.dtype.itemsize == 4:
            # To seven figures, as the same table has them in TOA5.
            scale = 10.0 ** (6 - np.floor(np.log10(np.where(values == 0, 1, np.abs(values)))))
            return np.asarray(np.round(values * scale) / scale)
    return np.where(values == _NO_VALUE.get(type), np.nan, values)
