"""One episode as plain data, apart from any database."""

from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

from pydantic import TypeAdapter

from geomon.engineering.levels import Level
from geomon.monitor.verdict.doubts import Doubt


class Step(StrEnum):
    OPENED = "opened"
    WORSE = "worse"
    FURTHER = "further"  # an instrument has moved a further step beyond its threshold
    SPREAD = "spread"  # another instrument has passed one
    HELD = "held"  # a step in doubt would have ended it
    REPEATED = "repeated"
    ESCALATED = "escalated"
    EASED = "eased"
    CORRECTED = "corrected"
    RECOVERED = "recovered"
    WITHDRAWN = "withdrawn"  # the readings behind it were undone or corrected
    REJUDGED = "rejudged"  # the site document changed
    SUPERSEDED = "superseded"  # an early warning, by the alarm itself
    ACKNOWLEDGED = "acknowledged"
    MEASURE = "measure"
    MUTED = "muted"
    RECALLED = "recalled"  # a long mute, to the recipients
    LOWERED = "lowered"  # by the site document, with no change in the readings


@dataclass(frozen=True)
class Mark:
    """How far an instrument is known to have gone, with the sign of the danger."""

    rank: int
    value: float
    doubted: float | None = None  # told too, but in doubt: it covers only values near it


@dataclass
class Detail:
    marks: dict[str, Mark] | None = None  # by instrument, "" for the whole; None where a release before kept none
    others: dict[str, float] = field(default_factory=dict)  # besides the governing one, those last told of
    peak_at: list[str] = field(default_factory=list)
    peak_was_spike: bool = False
    doubts: list[Doubt] = field(default_factory=list)  # about its newest value
    held_by: list[tuple[str, int]] = field(default_factory=list)  # the steps in doubt that keep it from ending
    held_told: bool = False
    urgent: bool = False  # a silence or a fault where a warning or an alarm stands: it is handled as an alarm

    @classmethod
    def of(cls, stored: dict[str, Any] | None) -> "Detail":
        return _DETAIL.validate_python(stored) if stored else cls()

    def stored(self) -> dict[str, Any]:
        plain: dict[str, Any] = _DETAIL.dump_python(self, mode="json", exclude_defaults=True)
        return plain


_DETAIL = TypeAdapter(Detail)


@dataclass(eq=False)
class State:
    """Its times are by the readings' clock."""

    id: int | None = None
    level: Level = Level.OK  # the worst reached
    current_level: Level = Level.OK
    emergency: bool = False
    opened_ms: int = 0
    last_ms: int = 0  # it is judged up to here
    peak_ms: int = 0
    closed_ms: int | None = None
    outcome: Step | None = None
    value: float | None = None
    peak: float | None = None
    alerted_value: float | None = None  # read only where there are no marks
    limit: float | None = None
    unit: str = ""
    source: str = ""
    instruments: list[str] = field(default_factory=list)
    change: float | None = None
    change_ms: int | None = None
    detail: Detail = field(default_factory=Detail)


@dataclass(frozen=True)
class Event:
    """A step in an episode's history."""

    state: State
    step: Step
    level: Level
    told: bool = True
