"""Which imports were adjusted as one levelling survey, and on what heights."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from sqlmodel import col, select

from geomon.store import imports, state
from geomon.store.database import Tx
from geomon.store.tables.readings import ImportRow


@dataclass(frozen=True)
class Joint:
    """The level files of one `import` command."""

    records: list[ImportRow]
    surveys: list[dict[str, Any]]  # one for each date


def keep(tx: Tx, site_id: int, positions: Sequence[int], surveys: Sequence[dict[str, Any]]) -> None:
    """Record the surveys in the files about to be stored. `positions` tell the level files among those."""
    after = max((record.id for record in imports.history(tx, site_id, 1)), default=0)
    state.put(tx, f"{_prefix(site_id)}{after}", {"positions": list(positions), "surveys": list(surveys)})


def joints(tx: Tx, site_id: int) -> list[Joint]:
    """Oldest first, undone ones too."""
    kept = state.under(tx, _prefix(site_id))
    return [_joint(tx, site_id, int(after), kept[after]) for after in sorted(kept, key=int)]


def joint_of(tx: Tx, record: ImportRow) -> Joint | None:
    kept = state.under(tx, _prefix(record.site_id))
    after = max((int(after) for after in kept if int(after) < record.id), default=None)
    joint = None if after is None else _joint(tx, record.site_id, after, kept[str(after)])
    return joint if joint and record.id in [other.id for other in joint.records] else None


def together(tx: Tx, record: ImportRow) -> list[ImportRow]:
    """An import and all whose elevations depend on it, newest first."""
    joint = joint_of(tx, record)
    return [other for other in reversed(joint.records) if not other.undone_ms] if joint else [record]


def _joint(tx: Tx, site_id: int, after: int, kept: dict[str, Any]) -> Joint:
    query = select(ImportRow).where(ImportRow.site_id == site_id, ImportRow.id > after).order_by(col(ImportRow.id))
    records = tx.exec(query.limit(max(kept["positions"]) + 1)).all()
    return Joint([record for at, record in enumerate(records) if at in kept["positions"]], kept["surveys"])


def _prefix(site_id: int) -> str:
    return f"survey {site_id} after "
