"""The body of a large, clean CSV file, read by Arrow. Whatever is not clean is left to the row-by-row way."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from geomon.ingest.batch import File, ReadOptions
from geomon.ingest.tables.body import Body, Coded
from geomon.ingest.tables.cells import BLANKS, Sheet, delimiter_of, text_rows, tidy
from geomon.ingest.tables.headers import Role
from geomon.ingest.tables.plan import Plan
from geomon.ingest.text import decode, encoding_of, head

LEAST_BYTES = 200_000  # below this, loading Arrow takes longer than it saves
_HEAD_LINES = 40
_GAPS = ["", "-", "NAN", "NaN", "nan", "NA", "N/A", "n/a", "#N/A", "null", "NULL", "None"]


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
    try:
        arrow = csv.read_csv(
            pa.BufferReader(pa.py_buffer(data).slice(start)),
            csv.ReadOptions(column_names=list(map(str, range(width))), block_size=8 << 20, use_threads=False),
            csv.ParseOptions(delimiter=delimiter, ignore_empty_lines=False),
            csv.ConvertOptions(
                column_types=types, include_columns=list(types), null_values=_GAPS, decimal_point="," if commas else "."
            ),
            memory_pool=pa.system_memory_pool(),
        )
    except pa.ArrowException:
        return None
    if arrow.num_rows != data.count(b"\n", start) + (not data.endswith(b"\n")):
        return None  # a line break inside quotes
    keys = {key: _coded(arrow[str(index)]) for key, index in plan.keys.items()}
    numbers = {index: _floats(arrow[str(index)]) for index in values}
    return _without_empty_rows(Body(np.arange(first, first + arrow.num_rows, dtype=np.int32), keys, numbers))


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


def _floats(column: Any) -> NDArray[np.float64]:
    values = np.concatenate([_array(chunk, np.float64) for chunk in column.chunks])
    at = 0
    for chunk in column.chunks:
        if chunk.null_count:
            valid = np.unpackbits(np.frombuffer(chunk.buffers()[0], np.uint8), bitorder="little")
            values[at : at + len(chunk)][valid[chunk.offset : chunk.offset + len(chunk)] == 0] = np.nan
        at += len(chunk)
    values[np.isinf(values)] = np.nan
    return values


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
    keys = {}
    for key, (codes, texts) in body.keys.items():
        used, renumbered = np.unique(codes[~blank], return_inverse=True)
        keys[key] = Coded(renumbered.astype(np.int32), [texts[code] for code in used.tolist()])
    return Body(body.row[~blank], keys, {index: values[~blank] for index, values in body.values.items()})
