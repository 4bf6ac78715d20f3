"""The site diary."""

from dataclasses import dataclass
from typing import Annotated

from fastapi import APIRouter, Path, Query, Response
from pydantic import Base64Bytes, Field

from geomon.dashboards.api import bodies
from geomon.dashboards.api.common import Caller, Site, Strict, answer, answers_with, with_plus
from geomon.ingest import File
from geomon.monitor.sites import diary

router = APIRouter()

Id = Annotated[int, Path(description="The entry's `id`.")]


class DiaryFilter(Strict):
    structure: str | None = Field(None, description="Only those on this structure or on the whole site.")
    since: str | None = Field(None, alias="from", description="From this date or time.")
    until: str | None = Field(None, alias="to", description="Up to this time, or the end of this date.")
    withdrawn: bool = Field(False, description="Include those struck out.")


class NewPhoto(Strict):
    file: str = Field(description="Its name.")
    base64: Base64Bytes = Field(description="Its content.")


class NewEntry(Strict):
    text: str = Field(description="What was seen or done.")
    kind: str = Field("note", description=f"One of {', '.join(diary.KINDS)}.")
    time: str | None = Field(None, description="The date or time of what it describes. Default: now.")
    structures: list[str] = Field([], description="Their keys. Default: the whole site.")
    crack_width_mm: float | None = Field(None, description="For a crack.")
    photos: list[NewPhoto] = Field([], description="Photographs.")


class Withdrawal(Strict):
    reason: str = Field(description="Why it is struck out.")


@dataclass(frozen=True)
class Diary:
    entries: list[diary.Entry]


@router.get("/sites/{site}/diary", response_model=Diary)
def get_diary(ws: Caller, site: Site, given: Annotated[DiaryFilter, Query()]) -> Response:
    """The diary's entries, oldest first."""
    since, until = with_plus(given.since), with_plus(given.until)
    chosen = given.model_dump(include={"structure", "withdrawn"})
    return answer(Diary(diary.list_entries(ws, site, since=since, until=until, **chosen)))


@router.post("/sites/{site}/diary", response_model=diary.Entry)
def add_diary_entry(ws: Caller, site: Site, given: NewEntry) -> Response:
    """Write in the diary. Needs the role engineer."""
    photos = [File(bodies.file_name(photo.file), photo.base64) for photo in given.photos]
    more = given.model_dump(include={"structures", "crack_width_mm"})
    return answer(diary.add_entry(ws, site, given.kind, given.text, at=given.time, photos=photos, **more))


@router.post("/sites/{site}/diary/{entry}/withdraw", response_model=diary.Entry)
def withdraw_diary_entry(ws: Caller, site: Site, entry: Id, given: Withdrawal) -> Response:
    """Strike an entry out; it stays on record. Needs the role engineer, or supervisor for another's entry."""
    return answer(diary.withdraw_entry(ws, site, entry, reason=given.reason))


@router.get("/sites/{site}/diary/{entry}/photos/{photo}", **answers_with("image/jpeg", format="binary"))
def get_diary_photo(ws: Caller, site: Site, entry: Id, photo: Annotated[int, Path(description="From 1.")]) -> Response:
    """One of an entry's photographs, as the pages show it."""
    return Response(diary.entry_photo(ws, site, entry, photo - 1), media_type="image/jpeg")
