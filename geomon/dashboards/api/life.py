"""Routes for what happens in a site's life. Each needs the role supervisor, and answers as a changed document does."""

from fastapi import APIRouter, Response
from pydantic import Field

from geomon.dashboards.api.common import Caller, Site, Strict, answer
from geomon.monitor.sites import archive, life
from geomon.monitor.sites.versions import Applied
from geomon.site.events import Survey

router = APIRouter()


class Reason(Strict):
    reason: str = Field(description="Why; it goes into the audit log and the report.")


class Reset(Reason):
    instrument: str = Field(description="Its key.")
    at: str = Field(description="The date, or the date and time, when it was set again.")
    withdraw: bool = Field(False, description="Take back the one declared for that time.")


class Datum(Reason):
    since: str = Field(alias="from", description="The date, or the date and time, of the change.")
    shift_m: float = Field(0, description="How much higher the same point reads from then on.")
    only: Survey | None = Field(None, description="The one survey that changed its datum, if the other kept its own.")
    withdraw: bool = Field(False, description="Take back the one declared for that time.")


class Rename(Reason):
    instrument: str = Field(description="Its present key.")
    key: str = Field(description="Its key from now on.")


@router.post("/sites/{site}/resets", response_model=Applied)
def declare_reset(ws: Caller, site: Site, given: Reset) -> Response:
    """Say that an instrument was set again or swapped. Needs the role supervisor."""
    act = life.withdraw_reset if given.withdraw else life.declare_reset
    return answer(act(ws, site, given.instrument, given.at, given.reason))


@router.post("/sites/{site}/datum", response_model=Applied)
def declare_datum(ws: Caller, site: Site, given: Datum) -> Response:
    """Say that the height datum changed. Needs the role supervisor."""
    if given.withdraw:
        return answer(life.withdraw_datum(ws, site, given.since, given.reason))
    return answer(life.declare_datum(ws, site, given.since, given.shift_m, given.reason, given.only))


@router.post("/sites/{site}/renames", response_model=Applied)
def rename_instrument(ws: Caller, site: Site, given: Rename) -> Response:
    """Give an instrument a new key; its readings and alarms follow it. Needs the role supervisor."""
    return answer(life.rename_instrument(ws, site, given.instrument, given.key, given.reason))


@router.post("/sites/{site}/archive", response_model=Applied)
def archive_site(ws: Caller, site: Site, given: Reason) -> Response:
    """End the monitoring of a site, keeping its record. Needs the role supervisor."""
    return answer(archive.archive_site(ws, site, given.reason))


@router.post("/sites/{site}/reopen", response_model=Applied)
def reopen_site(ws: Caller, site: Site, given: Reason) -> Response:
    """Resume the monitoring of an archived site. Needs the role supervisor."""
    return answer(archive.reopen_site(ws, site, given.reason))
