"""Episodes, their history, and the outbox."""

from typing import Any

from sqlalchemy import JSON, Double, Index
from sqlmodel import Field

from geomon.store.tables import Table, big, json, serial


class Episode(Table, table=True):
    __tablename__ = "episode"
    __table_args__ = (
        Index("ix_episode_site_closed", "site_id", "closed_ms"),
        Index("ix_episode_subject", "site_id", "subject"),
    )

    id: int = serial()
    site_id: int = Field(foreign_key="site.id")
    subject_kind: str  # structure, instrument or site
    subject: str
    structure: str | None = None
    check: str
    level: str  # the worst reached
    current_level: str
    emergency: bool = False

    # By the readings' clock.
    opened_ms: int = big()
    last_ms: int = big()
    peak_ms: int = big()
    closed_ms: int | None = big(default=None)
    outcome: str | None = None  # recovered, withdrawn or rejudged

    value: float | None = Field(default=None, sa_type=Double)
    peak: float | None = Field(default=None, sa_type=Double)
    alerted_value: float | None = Field(default=None, sa_type=Double)
    limit: float | None = Field(default=None, sa_type=Double)
    unit: str = ""
    source: str = ""
    instruments: list[str] = json(list)
    change: float | None = Field(default=None, sa_type=Double)  # of the value, over `change_ms`
    change_ms: int | None = big(default=None)
    detail: dict[str, Any] | None = Field(default=None, sa_type=JSON)  # what the episode logic keeps besides

    # By the wall clock.
    raised_ms: int = big()  # since when it has waited for an acknowledgement
    notified_ms: int = big()
    acknowledged_ms: int | None = big(default=None)
    muted_until_ms: int | None = big(default=None)
    told: list[str] = json(list)  # fingerprints of the recipients alerted


class EpisodeEvent(Table, table=True):
    __tablename__ = "episode_event"

    id: int = serial()
    episode_id: int = Field(foreign_key="episode.id", index=True)
    time_ms: int = big()
    kind: str
    level: str
    value: float | None = Field(default=None, sa_type=Double)
    author: str | None = None
    note: str | None = None


class Message(Table, table=True):
    __tablename__ = "message"

    id: int = serial()
    site_id: int = Field(foreign_key="site.id")
    recipient: str  # the fingerprint of its URL, which stays in the site document
    title: str
    body: str
    level: str
    episodes: list[int] = json(list)
    attachment_name: str | None = None
    attachment_sha256: str | None = Field(default=None, foreign_key="source_file.sha256")
    queued_ms: int = big()
    due_ms: int | None = big(default=None, index=True)  # None once delivered or dropped
    attempts: int = 0
    error: str | None = None
    delivered_ms: int | None = big(default=None)
