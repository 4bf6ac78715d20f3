"""The body of a large, clean CSV file, read by Arrow. Whatever is not clean is left to the row-by-row way."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from geomon.ingest.batch import File, ReadOptions
from geomon.ingest.tables.body import Body, Coded, data_rows
from geomon.ingest.tables.cells import BLANKS, Sheet, delimiter_of, text_rows, tidy
from geomon.ingest.tables.headers import Role
from geomon.ingest.tables.numbers import is_gap, number
from geomon.ingest.tables.plan import Plan
from geomon.ingest.tables.widths import is_spare
from geomon.ingest.text import decode, encoding_of, head

LEAST_BYTES = 200_000  # below this, loading Arrow takes longer than it saves
_MOST_BYTES_IN_THREADS = 2**25  # each thread holds on to its memory
_HEAD_LINES = 40
_FOOT_LINES = 20
_GAPS = ["", "-", "NA", "N/A", "n/a", "#N/A", "null", "NULL", "None"]


def as_utf8(file: File) -> bytes:
    data = file.data
    plain = encoding_of(data) == "utf-8" and b"\n" in data[:1_000_000] and b"\r\r" not in data[:65_536]
    return data if plain else decode(file).encode()


def first_lines(file: str, data: bytes) -> Sheet:
    """Enough of a file to plan by."""
    text = head(File(file, data), _offset(data, _HEAD_LINES))
    delimiter = delimiter_of(text)
    return Sheet(file, None, list(text_rows(text, delimiter)), delimiter)


def fast_body(data: bytes, plan: Plan, options: ReadOptions) -> Body | None:
    """The same body as `body_of` gives, or None."""
    import pyarrow as pa
    from pyarrow import csv

    table, values = plan.table, [source.index for source in plan.sources]
    delimiter, first = table.sheet.delimiter or BLANKS, table.body[0].number
    start = _offset(data, first - 1)
    width = data.count(delimiter.encode(), start, _offset(data, first)) + 1
    commas = options.decimal == "comma" or any("," in row.cell(index) for row in table.body for index in values)
    taken = {*values, *plan.keys.values()}
    unread = [i for i, head in enumerate(plan.heads) if i not in taken and head.role is Role.OTHER]
    if delimiter == BLANKS or not delimiter.isascii() or unread or "date" not in plan.keys or not values:
        return None
    if width <= max(taken) or (commas and (delimiter == "," or options.decimal == "point")):
        return None
    text = pa.dictionary(pa.int32(), pa.string())
    types = {str(index): pa.float64() if index in values else text for index in taken}
    if _times_differ(data, plan):
        types[str(plan.keys["date"])] = pa.string()
    # Cells past the header must be empty throughout.
    types |= {str(index): pa.null() for index in range(table.width, width)}
    # A number cut in two by its comma pushes the last value into the remarks.
    spare = (
        str(max(values) + 1)
        if delimiter == "," and is_spare(plan) and max(values) + 1 < min(width, table.width)
        else ""
    )
    types |= {spare: text} if spare else {}
    end, threads = _end_of_body(data, plan), len(data) < _MOST_BYTES_IN_THREADS

    def parsed(types: dict[str, Any]) -> Any:
        return csv.read_csv(
            pa.BufferReader(pa.py_buffer(data).slice(start, max(end - start, 0))),
            csv.ReadOptions(column_names=list(map(str, range(width))), block_size=4 << 20, use_threads=threads),
            csv.ParseOptions(delimiter=delimiter, ignore_empty_lines=False),
            csv.ConvertOptions(
                column_types=types, include_columns=list(types), null_values=_GAPS, decimal_point="," if commas else "."
            ),
            memory_pool=pa.system_memory_pool(),
        )

    odd: dict[int, list[tuple[int, str]]] = {}
    try:
        try:
            arrow = parsed(types)
            columns = {index: arrow[str(index)] for index in values}
        except pa.ArrowInvalid:
            arrow = parsed(types | {str(index): pa.string() for index in values})
            columns = {i: _without_words(arrow[str(i)], odd.setdefault(i, []), commas) for i in values}
    except pa.ArrowException:
        return None
    if arrow.num_rows != data.count(b"\n", start, end) + (data[end - 1 : end] != b"\n"):
        return None  # a line break inside quotes
    if any(re.search(r"\d", text) for cells in odd.values() for _at, text in cells):
        return None  # a number in another dress may put the decimal mark in doubt
    if spare and _is_spilt(_coded(arrow[spare])):
        return None
    keys = {key: _coded(arrow[str(index)]) for key, index in plan.keys.items()}
    body = Body(np.arange(first, first + arrow.num_rows, dtype=np.int32), keys, {}, odd)
    for index, column in columns.items():
        body.values[index], body.lost[index] = _floats(column)
    return _without_empty_rows(body)


def _is_spilt(remarks: Coded) -> bool:
    """Whether some remarks, but not most as with codes, are numbers."""
    numbers = np.array([number(text) is not None for text in remarks.texts])[remarks.codes]
    return bool(0 < 2 * numbers.sum() <= len(numbers))


def _end_of_body(data: bytes, plan: Plan) -> int:
    """Where the empty lines, totals and signatures under the table start."""
    end = len(data)
    for _line in range(_FOOT_LINES):
        start = data.rfind(b"\n", 0, max(end - 1, 0)) + 1
        rows = list(text_rows(data[start:end].decode(errors="replace").strip("\r\n"), plan.table.sheet.delimiter))
        if data_rows(replace(plan, table=replace(plan.table, body=rows), warnings=[]))[0] or not all(
            row.cells[0] for row in rows
        ):
            break
        end = start
    return end


def _without_words(column: Any, odd: list[tuple[int, str]], commas: bool) -> Any:
    """A column of text as numbers. The cells that are neither a number nor a gap are added to `odd`."""
    from pyarrow import compute

    pattern = r"^[+-]?(\d+(MARK\d*)?(e[+-]?\d+)?|nan|inf|infinity)$".replace("MARK", "," if commas else r"\.")
    plain = compute.match_substring_regex(column, pattern, ignore_case=True)
    others = compute.indices_nonzero(compute.invert(plain))
    cells = zip(others.to_pylist(), map(tidy, column.take(others).to_pylist()), strict=True)
    odd += [(at, text) for at, text in cells if not is_gap(text)]
    return compute.replace_substring(compute.if_else(plain, column, None), ",", ".").cast("float64")


def _times_differ(data: bytes, plan: Plan) -> bool:
    """Whether the file seems to have a new time in every row, so that looking for repeats would be wasted."""
    first, name = plan.table.body[0], plan.keys.get("instrument")
    last = next(
        text_rows(data[-2000:].decode(errors="replace").strip().rpartition("\n")[2], plan.table.sheet.delimiter), first
    )
    times = [row.cell(plan.keys["date"]) for row in plan.table.body]
    return first.cell(name) == last.cell(name) and len(set(times)) == len(times) and times[0][4:5] == "-"


def _offset(data: bytes, lines: int) -> int:
    at = 0
    for _line in range(lines):
        at = data.find(b"\n", at) + 1 or len(data)
    return at


def _array(chunk: Any, dtype: type) -> NDArray[Any]:
    """Arrow's own `to_numpy` loads pandas, which takes longer than reading the file."""
    return np.frombuffer(chunk.buffers()[1], dtype, chunk.offset + len(chunk))[chunk.offset :]


def _floats(column: Any) -> tuple[NDArray[np.float64], list[int]]:
    """The values with NaN for every gap, and the cells that say NAN or INF."""
    values = np.concatenate([_array(chunk, np.float64) for chunk in column.chunks])
    empty = np.zeros(len(values), bool)
    at = 0
    for chunk in column.chunks:
        if chunk.null_count:
            valid = np.unpackbits(np.frombuffer(chunk.buffers()[0], np.uint8), bitorder="little")
            empty[at : at + len(chunk)] = valid[chunk.offset : chunk.offset + len(chunk)] == 0
        at += len(chunk)
    lost = ~(np.isfinite(values) | empty)
    values[lost | empty] = np.nan
    return values, np.flatnonzero(lost).tolist()


def _coded(column: Any) -> Coded:
    if str(column.type) == "string":
        return Coded(np.arange(len(column), dtype=np.int32), column.to_pylist())
    chunks = column.unify_dictionaries().chunks
    codes = np.concatenate([_array(chunk.indices, np.int32) for chunk in chunks])
    texts = chunks[0].dictionary.to_pylist()
    return Coded(codes, list(map(tidy, texts)) if len(texts) < 100_000 else texts)


def _without_empty_rows(body: Body) -> Body | None:
    blank = np.zeros(len(body.row), bool)
    for key in body.keys.keys() & {"instrument", "date", "depth", "structure"}:
        codes, texts = body.keys[key]
        if "" in texts and not (key == "structure" and "quantity" in body.keys):
            blank |= np.array([not text for text in texts])[codes]
    if not blank.any():
        return body
    if not all(np.isnan(values[blank]).all() for values in body.values.values()):
        return None
    if any(blank[at] for cells in body.odd.values() for at, _text in cells):
        return None
    keys, moved = {}, np.cumsum(~blank) - 1
    for key, (codes, texts) in body.keys.items():
        used, renumbered = np.unique(codes[~blank], return_inverse=True)
        keys[key] = Coded(renumbered.astype(np.int32), [texts[code] for code in used.tolist()])
    return Body(
        body.row[~blank],
        keys,
        {index: values[~blank] for index, values in body.values.items()},
        {index: [(int(moved[at]), text) for at, text in cells] for index, cells in body.odd.items()},
        lost={index: [int(moved[at]) for at in cells if not blank[at]] for index, cells in body.lost.items()},
    )
