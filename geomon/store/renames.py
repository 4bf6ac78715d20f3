"""An instrument's new key, given to all that is stored under its old one."""

from typing import Any

from sqlalchemy import update
from sqlmodel import select

from geomon.common.clock import DAWN_MS
from geomon.store import alarms, state, summaries
from geomon.store.database import Tx
from geomon.store.tables import metadata
from geomon.store.tables.doubts import DoubtAct


def rename(tx: Tx, site_id: int, version: int, new_keys: dict[str, str]) -> None:
    """`version` is the first of the site's document that has the new keys."""
    tx.flush()
    tables = [table for table in metadata().tables.values() if {"site_id", "instrument"} <= set(table.c.keys())]
    for old, new in new_keys.items():
        summaries.drop(tx, site_id, old)
        for table in tables:
            tx.exec(update(table).where(table.c.site_id == site_id, table.c.instrument == old).values(instrument=new))
    tx.expire_all()
    for episode in alarms.episodes(tx, site_id, closed_since_ms=DAWN_MS):
        if episode.subject_kind == "instrument":
            episode.subject = new_keys.get(episode.subject, episode.subject)
        episode.instruments = [new_keys.get(key, key) for key in episode.instruments]
        episode.detail = episode.detail and _renamed_detail(episode.detail, new_keys)
    for act in tx.exec(select(DoubtAct).where(DoubtAct.site_id == site_id)):
        act.instruments, effects = [new_keys.get(key, key) for key in act.instruments], dict(act.effects)
        if "resets" in effects:
            effects["resets"] = [[new_keys.get(key, key), at] for key, at in effects["resets"]]
        act.effects = _renamed_detail(effects, new_keys)
    state.put(tx, _name(site_id), {"steps": [*_steps(tx, site_id), [version, new_keys]]})


def _renamed_detail(detail: dict[str, Any], new_keys: dict[str, str]) -> dict[str, Any]:
    def now(key: str) -> str:
        return new_keys.get(key, key)

    renamed = {
        **{name: {now(key): own for key, own in detail.get(name, {}).items()} for name in ("marks", "others")},
        "peak_at": [now(key) for key in detail.get("peak_at", ())],
        "doubts": [doubt | {"instrument": now(doubt["instrument"])} for doubt in detail.get("doubts", ())],
        "held_by": [[now(key), since_ms] for key, since_ms in detail.get("held_by", ())],
    }
    return {name: renamed.get(name, value) for name, value in detail.items()}


def since(tx: Tx, site_id: int, version: int) -> dict[str, str]:
    """For each key of a version of the document that has changed since, the key under which it is stored now."""
    stored_as: dict[str, str] = {}
    for first, new_keys in _steps(tx, site_id):
        if first > version:
            stored_as = new_keys | {key: new_keys.get(now, now) for key, now in stored_as.items()}
    return stored_as


def _steps(tx: Tx, site_id: int) -> list[tuple[int, dict[str, str]]]:
    return list(state.get(tx, _name(site_id)).get("steps", ()))


def _name(site_id: int) -> str:
    return f"renamed {site_id}"
