"""Readings in and out, the sites, their verdicts and their alarms."""

import datetime
from dataclasses import dataclass
from typing import Annotated, Literal

from fastapi import APIRouter, Query, Request, Response
from pydantic import BaseModel, Field

from geomon.dashboards.api import bodies, intake
from geomon.dashboards.api.common import LENIENT, Caller, Site, Strict, Warnings, answer, body, with_plus
from geomon.ingest import ReadOptions
from geomon.monitor.alarms.handling import Alarm, list_alarms
from geomon.monitor.imports.files import import_files
from geomon.monitor.imports.options import ImportOptions, ImportResult
from geomon.monitor.imports.typed import import_readings
from geomon.monitor.readings.paging import LARGEST_PAGE, ReadingsPage, readings_page
from geomon.monitor.sites.versions import SiteSummary, list_sites
from geomon.monitor.verdict.instrument_pages import InstrumentsPage, instruments_page
from geomon.monitor.verdict.status import Status, status
from geomon.monitor.workspace import Role

router = APIRouter()


class Importing(Strict):
    dry_run: bool = Field(False, description="Answer what would happen, and store nothing.")
    replace: bool = Field(False, description="Let these values correct stored ones.")
    create: bool = Field(False, description="Add unknown instruments to the site.")
    structure: str | None = Field(None, description="The structure whose markers the names mean.")
    timezone: str | None = Field(None, description="The zone or offset of times that state none, if not the site's.")
    unit: str | None = Field(None, description="The unit of values that state none.")
    quantity: str | None = Field(None, description="What the values are, such as elevation or settlement.")
    no_data: tuple[float, ...] = Field((), description="A value that stands for a gap; may be repeated.")

    def options(self) -> ImportOptions:
        given = self.model_dump(exclude_defaults=True)
        given |= {"timezone": self.timezone.replace(" ", "+")} if self.timezone else {}  # see with_plus
        reading = {name: given.pop(name) for name in given.keys() & ReadOptions.__dataclass_fields__.keys()}
        return ImportOptions(ReadOptions(**reading), **given)


class Uploading(Importing):
    date: datetime.date | None = Field(None, description="The date of a file that has none.")
    day_first: bool | None = Field(None, description="Whether 03/04/2026 is 3 April.")
    sheet: str | None = Field(None, description="Read only this sheet of a workbook.")
    columns: str | None = Field(None, description="Names for the columns, as in instrument,time,-,settlement_m.")
    accept: str | None = Field(None, description="The reason for taking a levelling loop that fails.")
    instrument: str | None = Field(None, description="The instrument of a file that names none.")
    decimal: Literal["comma", "point"] | None = Field(None, description="The decimal mark, where 1,234 leaves it open.")
    settlement_sign: Literal["positive", "negative"] | None = Field(None, description="The sign of a settlement.")
    axes: Literal["x-east", "x-north"] | None = Field(None, description="Which way the file's x runs.")


class Filter(Strict):
    instrument: list[str] = Field([], description="Only this instrument; may be repeated.")
    quantity: str | None = Field(None, description="Only this raw quantity, such as elevation or temperature.")
    since: str | None = Field(None, alias="from", description="From this date or time.")
    until: str | None = Field(None, alias="to", description="Up to this time, or the end of this date.")
    limit: int = Field(1000, ge=1, le=LARGEST_PAGE, description="Readings to a page.")
    after: str | None = Field(None, description="The `next` of the page before.")


class Reading(BaseModel):
    instrument: str = Field(description="Its key or label.")
    time: str | float = Field(description="ISO 8601, in the site's zone unless it has an offset; or Unix time.")
    value: float | None = Field(None, description="Required unless there is a note.")
    unit: str | None = Field(None, description="Default: the instrument's own.")
    quantity: str | None = Field(None, description="For a marker, elevation or settlement.")
    note: str | None = Field(None, description="A word in place of the value or beside it, such as DRY.")


@dataclass(frozen=True)
class Sites:
    sites: list[SiteSummary]


@dataclass(frozen=True)
class Alarms:
    alarms: list[Alarm]
    next: int | None = None  # give it as `after` for the following page; None on the last


_READINGS = body(
    "application/json",
    {"type": "array", "items": Reading.model_json_schema()},
    example=[{"instrument": "P1", "time": "2026-03-14T09:30:00+04:00", "value": 61.2, "unit": "kPa"}],
)
_FILE = body(
    "multipart/form-data",
    {"type": "object", "required": ["file"], "properties": {"file": {"type": "string", "format": "binary"}}},
)


@router.post("/sites/{site}/readings", response_model=ImportResult, openapi_extra=_READINGS)
async def send_readings(ws: Caller, site: Site, request: Request, given: Annotated[Importing, Query()]) -> Response:
    """Store readings, judge them and send the alerts: all of them, or none. Needs the role engineer."""
    ws.require(Role.ENGINEER, site)
    with intake.admitted(request):
        payload = await bodies.json_bytes(request)
        return answer(await intake.run(import_readings, ws, site, payload, given.options()))


@router.post("/sites/{site}/files", response_model=ImportResult, openapi_extra=_FILE)
async def send_files(ws: Caller, site: Site, request: Request, given: Annotated[Uploading, Query()]) -> Response:
    """Import files of any format that `geomon import` reads. Needs the role engineer."""
    ws.require(Role.ENGINEER, site)
    with intake.admitted(request):
        files = await bodies.uploads(request)
        return answer(await intake.run(import_files, ws, site, files, given.options()))


@router.get("/sites", response_model=Sites, openapi_extra=LENIENT)
def get_sites(ws: Caller, warnings: Warnings) -> Response:
    """The sites that the caller may see."""
    return answer(Sites(list_sites(ws)), warnings=warnings)


@router.get("/sites/{site}/status", response_model=Status, openapi_extra=LENIENT)
def get_status(
    ws: Caller,
    site: Site,
    warnings: Warnings,
    at: Annotated[str | None, Query(description="A date (its end) or a time.")] = None,
) -> Response:
    """The verdict: every check against its limit, now or at a time."""
    return answer(status(ws, site, with_plus(at)), warnings=warnings)


@router.get("/sites/{site}/alarms", response_model=Alarms, openapi_extra=LENIENT)
def get_alarms(
    ws: Caller,
    site: Site,
    warnings: Warnings,
    closed: Annotated[bool, Query(description="Include closed episodes.")] = True,
    find: Annotated[str, Query(description="Words in the key of the instrument, the structure or the check.")] = "",
    limit: Annotated[int | None, Query(ge=1, le=LARGEST_PAGE, description="Episodes to a page. Default: all.")] = None,
    after: Annotated[int, Query(ge=0, description="The `next` of the page before.")] = 0,
) -> Response:
    """The site's alarm episodes, oldest first."""
    found = list_alarms(ws, site, closed=closed, words=find, after=after, limit=limit and limit + 1)
    following = found[limit - 1].id if limit and len(found) > limit else None
    return answer(Alarms(found[:limit], following), warnings=warnings)


@router.get("/sites/{site}/instruments", response_model=InstrumentsPage)
def get_instruments(
    ws: Caller,
    site: Site,
    find: Annotated[str, Query(description="Words in the key, name, kind or structure.")] = "",
    limit: Annotated[int, Query(ge=1, le=1000, description="Instruments to a page.")] = 100,
    after: Annotated[str | None, Query(description="The `next` of the page before.")] = None,
) -> Response:
    """Instruments as `status` gives them, a page at a time. On a large site this is far quicker."""
    return answer(instruments_page(ws, site, find, after=after, limit=limit))


@router.get("/sites/{site}/readings", response_model=ReadingsPage)
def get_readings(ws: Caller, site: Site, given: Annotated[Filter, Query()]) -> Response:
    """Raw readings, series by series and oldest first, a page at a time."""
    since, until = with_plus(given.since), with_plus(given.until)
    chosen = given.model_dump(include={"quantity", "after", "limit"})
    return answer(readings_page(ws, site, given.instrument, since=since, until=until, **chosen))
