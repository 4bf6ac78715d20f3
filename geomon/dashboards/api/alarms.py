"""Answering an alarm. Each route answers with the episode as it then stands."""

from typing import Annotated

from fastapi import APIRouter, Path, Response
from pydantic import Field

from geomon.dashboards.api.common import Caller, Site, Strict, answer
from geomon.monitor.alarms import handling
from geomon.monitor.alarms.handling import Alarm
from geomon.monitor.workspace import Workspace

router = APIRouter()

Id = Annotated[int, Path(description="The episode's `id`.")]


class Note(Strict):
    note: str = Field(max_length=10_000, description="What was seen, decided or done.")


class Muting(Strict):
    reason: str = Field(max_length=10_000, description="Why it may be quiet.")
    until: str = Field(description="A time, or a date for its end.")


@router.post("/sites/{site}/alarms/{alarm}/ack", response_model=Alarm)
def acknowledge_alarm(ws: Caller, site: Site, alarm: Id, given: Note) -> Response:
    """Acknowledge an episode, which stops its repeats until it gets worse. Needs the role supervisor."""
    handling.acknowledge(ws, site, alarm, given.note)
    return _as_it_stands(ws, site, alarm)


@router.post("/sites/{site}/alarms/{alarm}/measure", response_model=Alarm)
def record_measure(ws: Caller, site: Site, alarm: Id, given: Note) -> Response:
    """Record what was done about an episode. Needs the role supervisor."""
    handling.record_measure(ws, site, alarm, given.note)
    return _as_it_stands(ws, site, alarm)


@router.post("/sites/{site}/alarms/{alarm}/mute", response_model=Alarm)
def mute_alarm(ws: Caller, site: Site, alarm: Id, given: Muting) -> Response:
    """Stop an episode's repeats and escalation until a time. A worse level still alerts. Needs the role supervisor."""
    handling.mute(ws, site, alarm, given.reason, given.until)
    return _as_it_stands(ws, site, alarm)


def _as_it_stands(ws: Workspace, site: str, alarm: int) -> Response:
    return answer(handling.one_alarm(ws, site, alarm))
