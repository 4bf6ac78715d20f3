"""Raw observations, packed by import and time."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np
import zstandard
from sqlmodel import col, delete, func, select
from sqlmodel.sql.expression import SelectOfScalar

from geomon.common.clock import DAWN_MS, END_MS
from geomon.common.sights import SIGHT, Table, whole_epochs
from geomon.store import imports, readings
from geomon.store.database import Tx
from geomon.store.rows import ROW, Rows, Span, distinct, extents, locate, repeats, spans_of
from geomon.store.spans import table_of
from geomon.store.tables.readings import Claim, ImportRow
from geomon.store.tables.sights import SightsRow

_TO_A_ROW = 20_000


class Kept(NamedTuple):
    """In the order of their epochs and sets, both numbered afresh. `source` is the import."""

    names: list[str]
    table: Table


def keep(tx: Tx, record: ImportRow, survey: int, names: list[str], table: Table) -> None:
    for part in whole_epochs(table, _TO_A_ROW):
        own = np.ascontiguousarray(table[part])
        # Byte planes compress far better than whole records.
        data = bytes(memoryview(zstandard.compress(own.view(np.uint8).reshape(len(own), -1).T.tobytes(), 1)))
        span = {"first_ms": int(own["time_ms"].min()), "last_ms": int(own["time_ms"].max())}
        tx.add(SightsRow(site_id=record.site_id, import_id=record.id, survey=survey, names=names, data=data, **span))
    tx.flush()


def _in_force(site_id: int) -> SelectOfScalar[SightsRow]:
    query = select(SightsRow).join(ImportRow).where(SightsRow.site_id == site_id)
    return query.where(col(ImportRow.undone_ms).is_(None))


def between(tx: Tx, site_id: int, since_ms: int = DAWN_MS, until_ms: int = END_MS) -> Kept:
    """Those in force, with all that is packed beside them."""
    query = _in_force(site_id).where(SightsRow.last_ms >= since_ms, SightsRow.first_ms <= until_ms)
    return _joined(tx.exec(query.order_by(col(SightsRow.id))).all())


def of_imports(tx: Tx, site_id: int, ids: Collection[int]) -> Kept:
    query = _in_force(site_id).where(col(SightsRow.import_id).in_(ids))
    return _joined(tx.exec(query.order_by(col(SightsRow.id))).all())


def last_ms(tx: Tx, site_id: int, until_ms: int = END_MS) -> int | None:
    """The newest time among the sights in force or, if that is later, `until_ms`; None where none is so old."""
    query = _in_force(site_id).where(SightsRow.first_ms <= until_ms).with_only_columns(func.max(SightsRow.last_ms))
    found: int | None = tx.connection().execute(query).scalar()
    return None if found is None else min(found, until_ms)


def names(tx: Tx, site_id: int) -> list[str]:
    lists = tx.connection().execute(_in_force(site_id).with_only_columns(col(SightsRow.names))).scalars()
    return sorted({name for own in lists for name in own})


def together(tx: Tx, record: ImportRow) -> list[ImportRow]:
    """An import and those whose sights share an epoch with it, however indirectly, newest first."""
    survey = tx.exec(select(SightsRow.survey).where(SightsRow.import_id == record.id)).first()
    if survey is None:
        return [record]
    epochs: dict[int, set[int]] = {}
    for row in tx.exec(_in_force(record.site_id).where(SightsRow.survey == survey)):
        epochs.setdefault(row.import_id, set()).update(np.unique(_unpacked(row)["epoch"]).tolist())
    found, shared = {record.id}, epochs.get(record.id, set())
    while more := [other for other, own in epochs.items() if other not in found and own & shared]:
        found, shared = found | set(more), shared.union(*(epochs[other] for other in more))
    return [tx.get_one(ImportRow, import_id) for import_id in sorted(found, reverse=True)]


def rewrite(tx: Tx, site_id: int, ids: Collection[int], rows: Rows) -> Rows:
    """Let these imports hold `rows` in place of all that they held. Returns the readings that changed, came or went."""
    order = np.lexsort((rows["time_ms"], rows["channel_id"], rows["import_id"]))
    rows, records = rows[order], [tx.get_one(ImportRow, import_id) for import_id in sorted(ids)]
    spans = [span for record in records for span in imports.unpack_spans(record.spans)]
    for record, own in zip(records, _by_import(rows, [record.id for record in records]), strict=True):
        record.spans = imports.pack_spans(extents(own))
    # One span for each channel, from the first time that it had or gets to the last.
    ends = table_of(spans + spans_of(distinct(rows)))
    whole = [
        Span(channel, int(ends[ends[:, 0] == channel, 1].min()), int(ends[ends[:, 0] == channel, 2].max()))
        for channel in np.unique(ends[:, 0]).tolist()
    ]
    shown = readings.read(tx, whole, dtype=ROW)
    ours = select(SightsRow.import_id).where(SightsRow.site_id == site_id)
    tx.exec(delete(Claim).where(col(Claim.import_id).in_(ours)))
    # The newest import that holds a reading shows it; the others claim it.
    rows = np.concatenate([rows, shown[~np.isin(shown["import_id"], list(ids))]])
    rows = rows[np.lexsort((-rows["import_id"], rows["time_ms"], rows["channel_id"]))]
    hidden = repeats(rows)
    claimed = rows[hidden][np.argsort(rows["import_id"][hidden], kind="stable")]
    for own in _by_import(claimed, np.unique(claimed["import_id"]).tolist()):
        imports.claim(tx, site_id, own)
    rows = rows[~hidden]
    at = locate(rows, shown)
    same, stays = np.zeros(len(rows), bool), np.zeros(len(shown), bool)
    same[at >= 0] = rows[at >= 0] == shown[at[at >= 0]]
    stays[at[same]] = True
    readings.delete(tx, shown[~stays])
    readings.insert(tx, rows[~same])
    return distinct(np.concatenate([rows[~same], shown[~stays]]))


def _by_import(rows: Rows, ids: list[int]) -> list[Rows]:
    holder = np.ascontiguousarray(rows["import_id"])
    return [rows[a:b] for a, b in zip(holder.searchsorted(ids), holder.searchsorted(ids, "right"), strict=True)]


def _unpacked(row: SightsRow) -> Table:
    planes = np.frombuffer(zstandard.decompress(row.data), np.uint8).reshape(SIGHT.itemsize, -1)
    table: Table = np.ascontiguousarray(planes.T).view(SIGHT)[:, 0].copy()
    return table


def _joined(rows: Sequence[SightsRow]) -> Kept:
    names: dict[str, int] = {}
    tables, surveys = [np.empty(0, SIGHT)], [np.empty(0, np.int64)]
    for row in rows:
        table, own = _unpacked(row), np.array([names.setdefault(name, len(names)) for name in row.names])
        table["station"], table["target"], table["source"] = own[table["station"]], own[table["target"]], row.import_id
        tables.append(table)
        surveys.append(np.full(len(table), row.survey << 32))
    table, survey = np.concatenate(tables), np.concatenate(surveys)
    del tables
    for name in ("epoch", "set"):
        table[name] = np.unique(survey + table[name], return_inverse=True)[1]
    return Kept(list(names), table[np.argsort(table["set"], kind="stable")])
