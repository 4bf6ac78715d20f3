"""Readings in doubt, and the acts that settle them."""

from dataclasses import dataclass
from typing import Annotated

from fastapi import APIRouter, Path, Query, Response
from pydantic import Field

from geomon.dashboards.api.common import Caller, Site, Strict, answer
from geomon.monitor.imports import settle
from geomon.monitor.imports.settle import Answer, Done
from geomon.monitor.readings import doubt_list
from geomon.monitor.readings.doubt_list import Act, Entry, Neighbour, Settled

router = APIRouter()
DoubtId = Annotated[int, Path(description="The doubt's number in the list.")]


@dataclass(frozen=True)
class Doubts:
    doubts: list[Entry]


@dataclass(frozen=True)
class Neighbours:
    readings: list[Neighbour]


@dataclass(frozen=True)
class Acts:
    acts: list[Settled]


class Reasoned(Strict):
    reason: str = Field(description="Why; it goes into the audit log and the report.")


class Settling(Reasoned):
    act: Act
    instrument: str | None = Field(None, description="Only this one of a survey's instruments.")
    value: float | None = Field(None, description="For `correct`: the right raw reading.")
    quantity: str | None = Field(None, description="For `correct`: which raw quantity, if not the main one.")
    time: str | None = Field(None, description="For `correct`: the right date or time of misdated readings.")
    shift_m: float | None = Field(None, description="For `datum`: how much higher elevations now read.")


class Correction(Reasoned):
    instrument: str
    time: str = Field(description="The reading's time, or its day.")
    value: float = Field(description="The right raw reading, in the unit that it is stored in.")
    quantity: str | None = Field(None, description="Which raw quantity, if not the main one.")


@router.get("/sites/{site}/doubts", response_model=Doubts)
def get_doubts(
    ws: Caller,
    site: Site,
    spikes: Annotated[bool, Query(description="Also lone readings that settled themselves.")] = False,
) -> Response:
    """The doubts that wait for a person, newest first."""
    return answer(Doubts(doubt_list.list_doubts(ws, site, spikes=spikes)))


@router.get("/sites/{site}/doubts/{doubt_id}", response_model=Neighbours)
def get_doubt(ws: Caller, site: Site, doubt_id: DoubtId) -> Response:
    """A doubted reading among its neighbours."""
    return answer(Neighbours(doubt_list.neighbours(ws, site, doubt_id)))


@router.post("/sites/{site}/doubts/{doubt_id}", response_model=Done)
def settle_doubt(ws: Caller, site: Site, doubt_id: DoubtId, given: Settling) -> Response:
    """Settle a doubt, and judge again. Needs the role supervisor."""
    return answer(settle.settle(ws, site, doubt_id, Answer(**given.model_dump())))


@router.post("/sites/{site}/corrections", response_model=Done)
def correct_reading(ws: Caller, site: Site, given: Correction) -> Response:
    """Correct one stored reading. Needs the role engineer."""
    more = given.model_dump(include={"reason", "quantity"})
    return answer(settle.correct_reading(ws, site, given.instrument, given.time, given.value, **more))


@router.get("/sites/{site}/acts", response_model=Acts)
def get_acts(ws: Caller, site: Site) -> Response:
    """What people have done about doubts, oldest first."""
    return answer(Acts(doubt_list.list_acts(ws, site)))


@router.post("/sites/{site}/acts/{act_id}/undo", response_model=Done)
def undo_act(
    ws: Caller, site: Site, act_id: Annotated[int, Path(description="The act's number.")], given: Reasoned
) -> Response:
    """Take an act back, and judge again. Needs the role supervisor."""
    return answer(settle.undo_act(ws, site, act_id, reason=given.reason))
