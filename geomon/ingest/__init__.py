"""Bytes in, a batch of readings out; it knows no site and no database.

It may use `common` alone.
"""

from collections.abc import Container
from dataclasses import replace

import numpy as np

from geomon.common.errors import Refusal
from geomon.common.i18n import _
from geomon.ingest import caps
from geomon.ingest.batch import Batch, Column, File, Note, ReadOptions
from geomon.ingest.readers import readers
from geomon.ingest.stated import explain_units

__all__ = ["Batch", "Column", "File", "Note", "ReadOptions", "read"]


def read(
    file: File, options: ReadOptions | None = None, names: Container[str] = (), *, as_table: bool = False
) -> Batch:
    """Read a file of any known format, or raise a Refusal that names the place and the cause.

    `names` are known to be instruments', so a table's row "Orta dayaq" is not taken for a total. A maker's export that
    is also a table is read as any other table if its columns are explained, or if `as_table` is set.
    """
    from geomon.ingest.readers import angles, differences, level_book, table
    from geomon.ingest.tables.cells import sheets

    options = options or ReadOptions()
    explained = options.unit if "=" in (options.unit or "") else None
    options = replace(options, unit=None) if explained else options
    caps.check_size(file.name, len(file.data))
    caps.check_kind(file.name, file.data)
    if not file.data or file.data.isspace():
        raise Refusal(_("{file}: the file is empty.", file=file.name))
    reader = next(reader for reader in readers() if reader.sniff(file))
    if (as_table or options.columns or options.means) and getattr(reader, "TABULAR", False):
        reader = table
    if reader is table and (differences.claims(options) or angles.claims(options)):
        reader = differences if differences.claims(options) else angles
    elif reader is table and options.sheet and not options.columns:
        chosen = sheets(file, options.sheet)[0]
        reader = differences if differences.holds(chosen) else level_book if level_book.holds(chosen) else table
    batch = table.read(file, options, names) if reader is table else reader.read(file, options)
    # Tables drop theirs as written, before any sign is turned.
    if options.no_data and reader is not table:
        _drop(batch, options.no_data)
    explain_units(batch, explained)
    return batch


def _drop(batch: Batch, codes: tuple[float, ...]) -> None:
    kept = ~np.isin(batch.value, codes)
    if dropped := len(batch) - int(kept.sum()):
        batch.column, batch.wall_ms, batch.value = batch.column[kept], batch.wall_ms[kept], batch.value[kept]
        batch.row, batch.offset_min = batch.row[kept], None if batch.offset_min is None else batch.offset_min[kept]
        batch.warnings.append(f"{batch.file}: " + _("no-data codes were taken as gaps: {count}.", count=dropped))
