"""The levelling surveys that a site's imports have adjusted."""

import datetime

from pydantic import BaseModel

from geomon.monitor.workspace import Workspace
from geomon.store import surveys


class SurveyRecord(BaseModel):
    date: datetime.date
    imports: list[int] = []
    files: list[str]
    levelling_class: str
    known_m: dict[str, float]  # the benchmarks' heights that it was adjusted on, by key
    held: list[str]
    moved_mm: dict[str, float]  # the benchmarks left out of the datum; one that sank is negative
    loops: int
    misclosure_mm: float | None  # of the loop that comes nearest to its tolerance, or passes it furthest
    allowed_mm: float | None
    sigma_mm: float  # the largest standard deviation of a height
    accepted: str | None  # the reason, where it failed


def list_surveys(ws: Workspace, site: str) -> list[SurveyRecord]:
    """The surveys in force, by date."""
    with ws.reading(site) as (tx, stored):
        found = [
            SurveyRecord(**survey | {"imports": [record.id for record in joint.records]})
            for joint in surveys.joints(tx, stored.id)
            if not any(record.undone_ms for record in joint.records)
            for survey in joint.surveys
        ]
    return sorted(found, key=lambda survey: survey.date)
