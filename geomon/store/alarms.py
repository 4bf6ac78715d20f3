"""Queries on episodes and the outbox."""

from collections.abc import Collection, Sequence

from sqlalchemy.orm import defer
from sqlmodel import col, func, or_, select

from geomon.store.database import Tx
from geomon.store.lists import with_words
from geomon.store.tables.alarms import Episode, EpisodeEvent, Message
from geomon.store.tables.sites import SiteRow

_NAMES_IN_A_QUERY = 500


def episodes(
    tx: Tx, site_id: int, *, closed_since_ms: int | None = None, subjects: Collection[str] | None = None
) -> list[Episode]:
    """The episodes in force and, if asked, those closed at or after a time; oldest first."""
    query = select(Episode).where(Episode.site_id == site_id).order_by(col(Episode.id))
    in_force = col(Episode.closed_ms).is_(None)
    query = query.where(
        in_force if closed_since_ms is None else or_(in_force, col(Episode.closed_ms) >= closed_since_ms)
    )
    if subjects is not None and len(subjects) <= _NAMES_IN_A_QUERY:
        query = query.where(col(Episode.subject).in_(subjects))
    return [episode for episode in tx.exec(query) if subjects is None or episode.subject in subjects]


def found(
    tx: Tx, site_id: int, *, closed: bool, words: str = "", after: int = 0, limit: int | None = None
) -> list[Episode]:
    """Those after an id whose subject, structure or check has all the words; oldest first.

    A negative `limit` counts from the newest.
    """
    query = select(Episode).where(Episode.site_id == site_id, Episode.id > min(after, 2**31 - 1))
    query = query if closed else query.where(col(Episode.closed_ms).is_(None))
    query = query.where(*with_words(words, Episode.subject, Episode.structure, Episode.check))
    order = col(Episode.id).desc() if limit and limit < 0 else col(Episode.id)
    return sorted(tx.exec(query.order_by(order).limit(limit and abs(limit))), key=lambda episode: episode.id)


def events_of(tx: Tx, episodes: Sequence[Episode]) -> list[EpisodeEvent]:
    ids, query = [episode.id for episode in episodes], select(EpisodeEvent).order_by(col(EpisodeEvent.id))
    lots = (ids[start : start + _NAMES_IN_A_QUERY] for start in range(0, len(ids), _NAMES_IN_A_QUERY))
    return [event for lot in lots for event in tx.exec(query.where(col(EpisodeEvent.episode_id).in_(lot)))]


def episode(tx: Tx, site_id: int, episode_id: int) -> Episode | None:
    found = tx.get(Episode, episode_id) if 0 < episode_id < 2**31 else None
    return found if found and found.site_id == site_id else None


def events(tx: Tx, site_id: int, *, closed: bool) -> list[EpisodeEvent]:
    query = select(EpisodeEvent).join(Episode).where(Episode.site_id == site_id).order_by(col(EpisodeEvent.id))
    return list(tx.exec(query if closed else query.where(col(Episode.closed_ms).is_(None))))


def undelivered(tx: Tx, site_id: int, recipient: str | None = None) -> list[Message]:
    query = select(Message).where(Message.site_id == site_id, col(Message.due_ms).is_not(None))
    if recipient:
        query = query.where(Message.recipient == recipient)
    return list(tx.exec(query.options(defer(Message.body)).order_by(col(Message.id))))  # type: ignore[arg-type]


def message(tx: Tx, message_id: int) -> Message:
    return tx.get_one(Message, message_id)


def waiting(tx: Tx, due_by_ms: int) -> list[tuple[str, str, bool]]:
    """Each site and recipient that has a message due, and whether one of theirs has failed."""
    query = select(SiteRow.key, Message.recipient, func.count(col(Message.error)) > 0).join(SiteRow)
    query = query.where(col(Message.due_ms).is_not(None)).group_by(SiteRow.key, Message.recipient)
    return list(tx.exec(query.having(func.min(Message.due_ms) <= due_by_ms)))
