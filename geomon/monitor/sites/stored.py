"""A new site document held against what is stored: no reading may be misread, doubled or left behind unsaid."""

from collections.abc import Iterable
from datetime import UTC

from geomon import ingest
from geomon.common import units
from geomon.common.clock import DAY_MS, END_MS, now_ms, to_datetime
from geomon.common.errors import Refusal
from geomon.common.formats import listing
from geomon.common.i18n import _
from geomon.ingest.batch import NO_OFFSET
from geomon.site.derived import difference
from geomon.site.document import Site
from geomon.site.instrument import Instrument
from geomon.store import files, imports, probes, readings
from geomon.store.database import Tx
from geomon.store.readings import ChannelInfo
from geomon.store.sites import StoredSite
from geomon.store.tables.readings import ImportRow


def check_stored(tx: Tx, doc: Site, before: StoredSite | None, file: str) -> list[str]:
    """Refuse a document under which stored readings would be misread; warn of those it no longer judges."""
    if before is None:
        return []
    _keep_zone(tx, doc, before, file)
    renamed = new_keys(tx, doc, before)
    changed, gone = difference(before.doc, doc)
    # A logger's old zero was checked when it was written.
    lately_ms = now_ms() - 31 * DAY_MS
    waiting = [i.key for i in doc.those(_has_a_zero) if not i.logged or (i.zero_ms(doc.zone) or 0) > lately_ms]
    stored = readings.channels(tx, before.id, [*changed, *gone, *renamed, *waiting])
    channels = [c._replace(instrument=renamed.get(c.instrument, c.instrument)) for c in stored]
    return _dropped(doc, channels, file) + _late_zeros(tx, doc, dict.fromkeys([*waiting, *changed]), channels)


def new_keys(tx: Tx, doc: Site, before: StoredSite) -> dict[str, str]:
    """The present key of each former one that the last document had, or that readings are still stored under."""
    renamed = [i for i in map(doc.instruments.__getitem__, difference(before.doc, doc).changed) if i.formerly]
    former = {old: instrument.key for instrument in renamed for old in instrument.formerly}
    if not former:
        return {}
    read = {channel.instrument for channel in readings.channels(tx, before.id, [*former, *former.values()])}
    for instrument in renamed:
        if len(both := [key for key in (instrument.key, *instrument.formerly) if key in read]) > 1:
            text = _(
                "{names} each have readings, so they cannot become one instrument. Undo the imports under the newer "
                "key and load them again afterwards; or, if one took over from the other, use replaces.",
                names=listing(both),
            )
            raise Refusal(text)
    return {old: new for old, new in former.items() if old in read or old in before.doc.instruments}


def _has_a_zero(instrument: Instrument) -> bool:
    return instrument.zero is not None


def _dropped(doc: Site, channels: list[ChannelInfo], file: str) -> list[str]:
    dropped = []
    for channel in channels:
        instrument = doc.instruments.get(channel.instrument)
        unit = instrument.unit_of(channel.quantity, channel.unit) if instrument else None
        if unit is None:
            dropped.append(channel.instrument)
        elif not units.convertible(channel.unit, unit):
            raise Refusal(
                _(
                    "{file}: instrument {key} has readings in {stored}, which cannot be converted to {unit}. "
                    "Undo their imports, or give the new instrument another key.",
                    file=file,
                    key=repr(channel.instrument),
                    stored=channel.unit,
                    unit=unit,
                )
            )
    text = _("Readings of {names} are kept but no longer judged. For a lost instrument, set retired instead.")
    advice = _("For one that has a new key, list the old one under formerly.")
    return [f"{text.format(names=listing(list(dict.fromkeys(dropped))))} {advice}"] if dropped else []


def _late_zeros(tx: Tx, doc: Site, among: Iterable[str], channels: list[ChannelInfo]) -> list[str]:
    zeros_ms = {key: ms for key in among if (ms := doc.instruments[key].zero_ms(doc.zone)) is not None}
    keys = {channel.id: channel.instrument for channel in channels if channel.instrument in zeros_ms}
    last_ms: dict[str, int] = {}
    for row in probes.nearest(tx, [(channel_id, END_MS) for channel_id in keys], after=False):
        key = keys[int(row["channel_id"])]
        last_ms[key] = max(int(row["time_ms"]), last_ms.get(key, -END_MS))
    # One that was never read may well wait for its zero, but not for years.
    late = [key for key, zero_ms in zeros_ms.items() if zero_ms > last_ms.get(key, now_ms() + 366 * DAY_MS)]
    text = _("The zero date lies after the last reading, so nothing is judged until it comes: {names}.")
    return [text.format(names=listing(late))] if late else []


def _keep_zone(tx: Tx, doc: Site, before: StoredSite, file: str) -> None:
    """Times that a file gave without an offset would be other instants in another zone, and be stored again."""
    if doc.site.timezone == before.doc.site.timezone:
        return
    for record in imports.history(tx, before.id):
        spans = [] if record.undone_ms or record.options.get("timezone") else imports.unpack_spans(record.spans)
        if not spans:
            continue
        first_ms, last_ms = min(span.since_ms for span in spans), max(span.until_ms for span in spans)
        moments = [to_datetime(ms, UTC) for ms in (*range(first_ms, last_ms, DAY_MS), last_ms)]
        differs = any(m.astimezone(doc.zone).utcoffset() != m.astimezone(before.doc.zone).utcoffset() for m in moments)
        if differs and not _states_offsets(tx, record):
            text = _(
                "{file}: the time zone cannot change from {old} to {new}: import {id} ({name}) was read in the old "
                "zone, and the same file would now give every reading a second time. To correct the zone, undo such "
                "imports, change it, and load their files again. For a logger on another clock, give --timezone.",
                file=file,
                old=before.doc.site.timezone,
                new=doc.site.timezone,
                id=record.id,
                name=record.file,
            )
            raise Refusal(text)


def _states_offsets(tx: Tx, record: ImportRow) -> bool:
    try:
        offset_min = ingest.read(ingest.File(record.file, files.fetch(tx, record.sha256))).offset_min
    except Refusal:
        return False
    return offset_min is not None and bool((offset_min != NO_OFFSET).all())
