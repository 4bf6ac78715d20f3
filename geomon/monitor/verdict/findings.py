"""Something found amiss that lasts as long as its cause does, such as overdue readings."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Finding:
    subject_kind: str  # structure, instrument or site
    subject: str
    structure: str | None
    time_ms: int  # of the newest reading behind it, or when a limit is expected
    instruments: list[str] = field(default_factory=list)
    value: float | None = None
    limit: float | None = None
    unit: str = ""
    source: str = ""  # for an expected limit, its check
