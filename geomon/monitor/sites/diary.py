"""The site diary (AzDTN 2.15-1 §22.3): stages of work, inspections, cracks and photographs."""

import io
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, tzinfo

from geomon.common import formats
from geomon.common.clock import DAWN_MS, END_MS, HOUR_MS, When, now_ms, parse_when, to_datetime
from geomon.common.errors import NotFound, Refusal
from geomon.common.i18n import N_, _
from geomon.common.names import suggestion
from geomon.ingest import File
from geomon.monitor.sites.drawing import open_picture
from geomon.monitor.workspace import Role, Workspace
from geomon.store import audit, diary, files, sites
from geomon.store.database import Tx
from geomon.store.sites import StoredSite
from geomon.store.tables.diary import DiaryRow

KINDS = {
    "inspection": N_("Inspection"),
    "crack": N_("Crack observation"),
    "stage": N_("Stage of work"),
    "note": N_("Note"),
}
MOST_CHARACTERS = 2000
MOST_PHOTOS = 10
WIDEST_CRACK_MM = 1000
SHOWN_PX = 1200  # along the longer side of the copy that pages and reports show


@dataclass(frozen=True)
class Photo:
    file: str
    sha256: str


@dataclass(frozen=True)
class Entry:
    id: int
    time: datetime  # of what it describes
    kind: str
    structures: list[str]  # empty for the whole site
    text: str
    crack_width_mm: float | None
    photos: list[Photo]
    author: str
    written: datetime
    withdrawn: datetime | None
    withdrawn_by: str | None
    withdrawn_reason: str | None

    @property
    def title(self) -> str:
        """Its kind in words, with a crack's width."""
        width = None if self.crack_width_mm is None else formats.quantity(self.crack_width_mm, "mm", exact=True)
        return f"{_(KINDS[self.kind])}, {width}" if width else _(KINDS[self.kind])


def add_entry(
    ws: Workspace,
    site: str,
    kind: str,
    text: str,
    *,
    at: When = None,
    structures: Sequence[str] = (),
    crack_width_mm: float | None = None,
    photos: Sequence[File] = (),
) -> Entry:
    """Write in the diary. Photographs are kept as they came, beside a small upright copy."""
    ws.require(Role.ENGINEER, site)
    if kind not in KINDS:
        unknown = _("{name} is not one of {known}.", name=repr(kind), known=", ".join(KINDS))
        raise Refusal(unknown + suggestion(kind, KINDS))
    text = _stated(text, _("Say what was seen or done, in at most 2000 characters."))
    if crack_width_mm is not None and not (kind == "crack" and 0 <= crack_width_mm <= WIDEST_CRACK_MM):
        raise Refusal(_("A width belongs to a crack observation, and is from 0 to {most} mm.", most=WIDEST_CRACK_MM))
    if len(photos) > MOST_PHOTOS:
        raise Refusal(_("An entry may have at most {count} photographs.", count=MOST_PHOTOS))
    copies = [_small_copy(photo) for photo in photos]
    with ws.changing(site, Role.ENGINEER) as (tx, stored):
        time_ms = parse_when(at, stored.doc.zone, default_ms=now_ms(), end_of_day=False)
        if time_ms > now_ms() + HOUR_MS:
            raise Refusal(_("The diary records what has happened, so its date cannot be in the future."))
        row = DiaryRow(
            site_id=stored.id,
            time_ms=time_ms,
            kind=kind,
            structures=[stored.doc.find_structure(key).key for key in dict.fromkeys(structures)],
            text=text,
            crack_width_mm=crack_width_mm,
            photos=[
                {"file": photo.name, "sha256": files.keep(tx, photo.data), "shown": files.keep(tx, copy)}
                for photo, copy in zip(photos, copies, strict=True)
            ],
            author=ws.actor.name,
            written_ms=now_ms(),
        )
        tx.add(row)
        tx.flush()
        details = row.model_dump(include={"id", "time_ms", "kind", "structures", "text", "crack_width_mm", "photos"})
        audit.record(tx, site, ws.actor.name, "diary entry", **details)
        sites.touch(tx, stored.id)
        return _described(row, stored.doc.zone)


def withdraw_entry(ws: Workspace, site: str, entry_id: int, *, reason: str) -> Entry:
    """Strike an entry out: it leaves trends and reports, and stays on record. Another's entry needs a supervisor."""
    reason = _stated(reason, _("Give the reason, in at most 2000 characters."))
    with ws.changing(site, Role.ENGINEER) as (tx, stored):
        row = _find(tx, stored, entry_id)
        if row.author != ws.actor.name:
            ws.require(Role.SUPERVISOR, site)
        if row.withdrawn_ms:
            raise Refusal(_("Entry {id} has already been withdrawn.", id=entry_id))
        row.withdrawn_ms, row.withdrawn_by, row.withdrawn_reason = now_ms(), ws.actor.name, reason
        audit.record(tx, site, ws.actor.name, "diary entry withdrawn", id=row.id, reason=reason)
        sites.touch(tx, stored.id)
        return _described(row, stored.doc.zone)


def list_entries(
    ws: Workspace,
    site: str,
    *,
    structure: str | None = None,
    since: When = None,
    until: When = None,
    withdrawn: bool = False,
) -> list[Entry]:
    """Oldest first. A structure's entries include those on the whole site; `withdrawn` adds those struck out."""
    with ws.reading(site) as (tx, stored):
        zone = stored.doc.zone
        if structure:
            stored.doc.find_structure(structure)
        since_ms = parse_when(since, zone, default_ms=DAWN_MS, end_of_day=False)
        return [
            _described(row, zone)
            for row in diary.between(tx, stored.id, since_ms, parse_when(until, zone, default_ms=END_MS))
            if (withdrawn or not row.withdrawn_ms)
            and (not (structure and row.structures) or structure in row.structures)
        ]


def entry_photo(ws: Workspace, site: str, entry_id: int, index: int, *, original: bool = False) -> bytes:
    """One of an entry's photographs, counted from 0: a small upright JPEG, or the file as it came."""
    with ws.reading(site) as (tx, stored):
        photos = _find(tx, stored, entry_id).photos
        if not 0 <= index < len(photos):
            raise NotFound(_("Entry {id} has no such photograph.", id=entry_id))
        return files.fetch(tx, photos[index]["sha256" if original else "shown"])


def _find(tx: Tx, site: StoredSite, entry_id: int) -> DiaryRow:
    if row := diary.find(tx, site.id, entry_id):
        return row
    raise NotFound(_("Site {site} has no diary entry {id}.", site=site.doc.key, id=entry_id))


def _stated(text: str, otherwise: str) -> str:
    if not text.strip() or len(text) > MOST_CHARACTERS or "\0" in text:
        raise Refusal(otherwise)
    return text.strip().encode(errors="replace").decode()


def _small_copy(photo: File) -> bytes:
    picture, output = open_picture(photo), io.BytesIO()
    picture.thumbnail((SHOWN_PX, SHOWN_PX))
    picture.convert("RGB").save(output, "JPEG", quality=82)
    return output.getvalue()


def _described(row: DiaryRow, zone: tzinfo) -> Entry:
    return Entry(
        **row.model_dump(include=set(Entry.__dataclass_fields__) - {"photos"}),
        time=to_datetime(row.time_ms, zone),
        photos=[Photo(photo["file"], photo["sha256"]) for photo in row.photos],
        written=to_datetime(row.written_ms, zone),
        withdrawn=to_datetime(row.withdrawn_ms, zone) if row.withdrawn_ms else None,
    )
