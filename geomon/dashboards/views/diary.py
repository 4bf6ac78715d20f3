"""The site diary: write in it on a phone, and read it newest first."""

from datetime import date

import streamlit as st

from geomon.common import formats
from geomon.common.clock import now_ms, to_datetime
from geomon.common.errors import Refusal
from geomon.common.i18n import N_, _
from geomon.dashboards.views import View, Visit
from geomon.dashboards.widgets.actions import done, refusals, turn
from geomon.dashboards.widgets.address import choose
from geomon.dashboards.widgets.inputs import day_input, download, one_page
from geomon.dashboards.widgets.text import heading, joined, link, muted, notice, plain, show, tag
from geomon.ingest import File
from geomon.monitor.sites import diary
from geomon.monitor.sites.drawing import MOST_MB
from geomon.monitor.workspace import Role

_ALL = "*"


def draw(visit: Visit) -> None:
    heading(_("Site diary"), below=_("Entries appear on the trends of their structures and in the reports."))
    if visit.may(Role.ENGINEER):
        with st.expander(_("New entry"), icon=":material/add:"), refusals():
            _write(visit)
    titles = {_ALL: _("Whole site")} | {key: found.title for key, found in visit.doc.structures.items()}
    chosen = choose(_("Structure"), "structure", list(titles), titles.__getitem__)
    entries = diary.list_entries(visit.ws, visit.site, structure=None if chosen == _ALL else chosen, withdrawn=True)
    if not entries:
        notice("info", _("Nothing has been written in the diary yet."))
    for entry in one_page(entries[::-1], "diary", 10):
        with st.container(border=True), refusals():
            _entry(visit, entry)


def _write(visit: Visit) -> None:
    doc, own = visit.doc, f"diary-{visit.site}-{turn()}"
    today = to_datetime(now_ms(), doc.zone).date()
    kind = st.selectbox(_("Kind"), list(diary.KINDS), format_func=lambda kind: _(diary.KINDS[kind]), key=f"{own}-kind")
    with st.form(own, border=False):
        left, right = st.columns([1, 2])
        with left:
            day = day_input(_("Date"), today, f"{own}-day")
        structures = right.multiselect(
            _("Structures"),
            list(doc.structures),
            None,
            lambda key: doc.structures[key].title,
            f"{own}-structures",
            placeholder=_("Whole site"),
        )
        text = st.text_area(_("What was seen or done"), max_chars=diary.MOST_CHARACTERS, key=f"{own}-text")
        width = st.text_input(f"{_('Crack width')}, {_('mm')}", key=f"{own}-width") if kind == "crack" else ""
        uploads = st.file_uploader(
            _("Photographs"), ["jpg", "jpeg", "png", "webp"], True, f"{own}-photos", max_upload_size=MOST_MB
        )
        if st.form_submit_button(_("Add to the diary"), type="primary"):
            at: date | None = None if day == today else day
            photos = [File(upload.name, upload.getvalue()) for upload in uploads]
            diary.add_entry(
                visit.ws,
                visit.site,
                kind,
                text,
                at=at,
                structures=structures,
                crack_width_mm=_width(width),
                photos=photos,
            )
            done(_("The entry has been added."))


def _width(typed: str) -> float | None:
    try:
        return float(typed.replace(",", ".")) if typed.strip() else None
    except ValueError:
        raise Refusal(f"{_('Crack width')}: {_('must be a number')}") from None


def _entry(visit: Visit, entry: diary.Entry) -> None:
    known = visit.doc.structures
    places = [
        link(known[key].title, "structure", visit.site, structure=key) if key in known else key
        for key in entry.structures
    ]
    lines = [tag("div", tag("s", line) if entry.withdrawn else line) for line in entry.text.splitlines()]
    written = _(
        "Entry {id}, written by {user} on {time}", id=entry.id, user=entry.author, time=formats.instant(entry.written)
    )
    show(
        tag(
            "div",
            joined(
                [tag("strong", formats.instant(entry.time)), tag("strong", entry.title), *(places or [_("Whole site")])]
            ),
        ),
        *lines,
        muted(written),
    )
    if entry.withdrawn:
        when = formats.instant(entry.withdrawn)
        notice(
            "warning",
            _(
                "Withdrawn by {user} on {time}: {reason}",
                user=entry.withdrawn_by,
                time=when,
                reason=entry.withdrawn_reason,
            ),
        )
    if entry.photos:
        with st.container(horizontal=True):
            for index in range(len(entry.photos)):
                with st.container(width=280):
                    _photo(visit, entry, index)
    if not entry.withdrawn and visit.may(Role.ENGINEER if entry.author == visit.ws.actor.name else Role.SUPERVISOR):
        with (
            st.popover(_("Withdraw"), key=f"withdraw-{entry.id}"),
            st.form(f"reason-{entry.id}", border=False),
            refusals(),
        ):
            reason = st.text_input(_("Reason"), max_chars=diary.MOST_CHARACTERS)
            if st.form_submit_button(_("Withdraw the entry")):
                diary.withdraw_entry(visit.ws, visit.site, entry.id, reason=reason)
                done(_("The entry has been withdrawn. It stays in the diary, struck out."))


def _photo(visit: Visit, entry: diary.Entry, index: int) -> None:
    name = entry.photos[index].file
    st.image(diary.entry_photo(visit.ws, visit.site, entry.id, index), plain(name), width="stretch")
    download(
        _("Download"),
        f"{entry.id}-{index + 1}-{name}",
        lambda: diary.entry_photo(visit.ws, visit.site, entry.id, index, original=True),
    )


VIEW = View("diary", N_("Site diary"), "menu_book", 55, draw)
