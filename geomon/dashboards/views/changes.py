"""Changes on site: instruments set again or renamed, a new datum, the end of monitoring."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import date, datetime

import streamlit as st

from geomon.common import formats
from geomon.common.errors import Refusal
from geomon.common.i18n import N_, _
from geomon.dashboards.views import View, Visit
from geomon.dashboards.widgets.actions import done, refusals, turn
from geomon.dashboards.widgets.address import narrowed
from geomon.dashboards.widgets.inputs import day_input, one_page
from geomon.dashboards.widgets.rehearsal import confirmed
from geomon.dashboards.widgets.text import heading, link, muted, section, show, table
from geomon.ingest.tables.numbers import number
from geomon.monitor.sites import archive, life
from geomon.monitor.sites.events import SURVEYS, Event, events_of
from geomon.monitor.sites.versions import Applied
from geomon.monitor.workspace import Role, Workspace


def draw(visit: Visit) -> None:
    doc, events = visit.doc, events_of(visit.doc)
    heading(_("Changes on site"), below=_("What was done to the instruments, so that it is not taken for movement."))
    rows = (
        (
            e.when,
            e.title,
            e.instrument and link(e.instrument, "instrument", visit.site, instrument=e.instrument),
            e.reason,
        )
        for e in one_page(events[::-1], "events", 15)
    )
    if events:
        table([_("Date"), _("What"), _("Instrument"), _("Reason")], rows)
    else:
        show(muted(_("Nothing has been declared.")))
    if lowered := life.list_lowered(visit.ws, visit.site)[::-1]:
        section(_("Levels lowered by a change of the site document"))
        table(
            [_("Date"), _("Author"), _("Structure or instrument"), _("What")],
            (
                (formats.day(time), author, low.subject_title(doc), low.words(doc))
                for time, author, low in one_page(lowered, "lowered", 15)
            ),
        )
    if not visit.may(Role.SUPERVISOR):
        return
    section(_("Declare a change"))
    if doc.site.archived:
        with _form(_("Reopen the site"), _("Readings are taken and asked for again.")):
            _submit(visit, _("Reopen"), lambda ws, reason: archive.reopen_site(ws, visit.site, reason))
        return
    if doc.instruments:
        _reset(visit)
        _datum(visit)
        _rename(visit)
    _withdraw(visit, [event for event in events if event.kind in ("reset", "datum")])
    with _form(_("Archive the site"), _("It keeps its record and verdict, is never overdue, and takes no readings.")):
        _submit(visit, _("Archive"), lambda ws, reason: archive.archive_site(ws, visit.site, reason))


def _reset(visit: Visit) -> None:
    with _form(_("An instrument was set again or swapped"), _("Its value carries on across the step.")):
        key, moment = _instrument(visit), _moment()
        _submit(visit, _("Declare the reset"), lambda ws, why: life.declare_reset(ws, visit.site, key(), moment(), why))


def _datum(visit: Visit) -> None:
    with _form(_("The height datum changed"), _("The shift is taken off all later elevations.")):
        moment = _moment()
        shift_m = number(st.text_input(f"{_('Elevations read higher by')}, {formats.unit_word('m')}")) or 0
        only = st.selectbox(
            _("Applies to"),
            [None, *SURVEYS],
            format_func=lambda k: _(SURVEYS[k]) if k else _("all elevations"),
        )
        _submit(
            visit,
            _("Declare the datum"),
            lambda ws, why: life.declare_datum(ws, visit.site, moment(), shift_m, why, only),
        )


def _rename(visit: Visit) -> None:
    about = _("Its readings and alarms follow it, and files with the old name still load.")
    with _form(_("An instrument has a new name"), about):
        key, new = _instrument(visit), st.text_input(_("New name"))
        _submit(visit, _("Rename"), lambda ws, reason: life.rename_instrument(ws, visit.site, key(), new, reason))


def _withdraw(visit: Visit, events: list[Event]) -> None:
    if not events:
        return
    with _form(_("Take a declaration back"), _("The step counts as movement again.")):
        names = [" · ".join(filter(None, (event.when, event.title, event.instrument))) for event in events]
        event = events[st.selectbox(_("What"), range(len(events)), format_func=names.__getitem__)]

        def withdraw(ws: Workspace, reason: str) -> Applied:
            if event.instrument:
                return life.withdraw_reset(ws, visit.site, event.instrument, event.at or "", reason)
            return life.withdraw_datum(ws, visit.site, event.at or "", reason)

        _submit(visit, _("Take back"), withdraw)


@contextmanager
def _form(title: str, about: str) -> Iterator[None]:
    with st.expander(title), st.form(f"{title}-{turn()}", border=False):
        st.caption(about)
        yield


def _instrument(visit: Visit) -> Callable[[], str]:
    """None is chosen at first, since an act on the wrong one would hide its movement."""
    keys = narrowed(_("Instrument"), list(visit.doc.instruments), [], "changed")
    key = st.selectbox(_("Instrument"), keys, None, placeholder=_("Choose"))

    def chosen() -> str:
        if key is None:
            raise Refusal(_("Choose the instrument."))
        return key

    return chosen


def _moment() -> Callable[[], date]:
    left, right = st.columns(2)
    with left:
        day = day_input(_("Date"), None)
    clock = right.time_input(_("Time, if known"), None, step=60)

    def chosen() -> date:
        if day is None:
            raise Refusal(_("Give the date."))
        return day if clock is None else datetime.combine(day, clock)

    return chosen


def _submit(visit: Visit, label: str, act: Callable[[Workspace, str], Applied]) -> None:
    reason = st.text_input(_("Reason"))
    with refusals():
        if applied := confirmed(visit.ws, label, lambda ws: act(ws, reason)):
            done(_("Saved as version {version}.", version=applied.version), alerts=applied.alerts + applied.warnings)


VIEW = View("changes", N_("Changes on site"), "build", 66, draw)
