"""Alarms: their history, and what people do about them."""

from datetime import datetime, timedelta

import streamlit as st

from geomon.common import formats
from geomon.common.errors import NotFound
from geomon.common.i18n import N_, _
from geomon.dashboards.views import View, Visit
from geomon.dashboards.widgets.actions import done, refusals, turn
from geomon.dashboards.widgets.cards import alarm_card, grid, urgent_first
from geomon.dashboards.widgets.gaps import upload_link
from geomon.dashboards.widgets.inputs import day_input, number_in, one_page
from geomon.dashboards.widgets.levels import badge
from geomon.dashboards.widgets.text import amount, heading, joined, link, muted, notice, section, show, table
from geomon.monitor.alarms import handling
from geomon.monitor.alarms.handling import Alarm
from geomon.monitor.alarms.wording import state_title
from geomon.monitor.workspace import Role

_LISTED = 600  # and every open one


def draw(visit: Visit) -> None:
    if chosen := st.query_params.get("alarm"):
        alarm = handling.one_alarm(visit.ws, visit.site, number_in(chosen))
        if alarm is None:
            raise NotFound(_("Site {site} has no alarm {id}.", site=visit.site, id=chosen))
        _one(visit, alarm)
        return
    heading(_("Alarms"), below=visit.doc.title)
    words = st.text_input(_("Find by the key of an instrument or a structure"), key="find", bind="query-params")
    alarms = handling.list_alarms(visit.ws, visit.site, words=words, limit=-_LISTED)
    if standing := urgent_first(handling.list_alarms(visit.ws, visit.site, closed=False, words=words)):
        section(_("Open alarms"), _("Choose one to see its history, acknowledge it or record a measure."))
        grid((alarm_card(visit.site, alarm) for alarm in one_page(standing, "open")), wide=True)
    elif words:
        notice("info", _("No open alarm matches."))
    else:
        notice("success", _("No alarm is open."))
    if closed := [alarm for alarm in reversed(alarms) if alarm.closed]:
        section(_("Closed alarms"))
        table(
            [_("What"), _("Worst"), _("Opened"), _("Closed")],
            (
                (
                    link(alarm.text, "alarms", visit.site, alarm=alarm.id),
                    badge(alarm.level),
                    formats.instant(alarm.opened),
                    alarm.closed and formats.instant(alarm.closed),
                )
                for alarm in one_page(closed, "closed")
            ),
        )
    if len(alarms) == _LISTED:
        show(muted(_("Only the newest {count} are listed.", count=_LISTED)))


def _one(visit: Visit, alarm: Alarm) -> None:
    doc, site = visit.doc, visit.site
    heading(_("Alarm {id}", id=alarm.id), below=joined([link(_("Alarms"), "alarms", site), state_title(alarm.state)]))
    show(alarm_card(site, alarm, linked=False))
    places = [link(key, "instrument", site, instrument=key) for key in alarm.instruments[:12] if key in doc.instruments]
    if structure := doc.structures.get(alarm.structure or ""):
        places.insert(0, link(structure.title, "structure", site, structure=structure.key))
    show(joined(places))
    if not alarm.closed and alarm.check == "doubt":
        notice("info", link(_("Settle it among the readings in doubt"), "doubts", site))
    elif not alarm.closed and alarm.check == "overdue":
        notice("info", joined([upload_link(site), link(_("Hand reading"), "reading", site)]))
    if alarm.muted_until:
        notice("info", _("Muted until {time}. A worse level still alerts.", time=formats.instant(alarm.muted_until)))
    if visit.may(Role.SUPERVISOR):
        _respond(visit, alarm)
    section(_("History"))
    table(
        [_("What"), _("Time"), _("Level"), _("Value"), _("Author"), _("Note")],
        (
            (e.title, formats.instant(e.time), badge(e.level), amount(e.value, alarm.unit), e.author, e.note)
            for e in one_page(alarm.history[::-1], "history")
        ),
    )


def _respond(visit: Visit, alarm: Alarm) -> None:
    ws, site = visit.ws, visit.site
    with st.form(f"respond-{alarm.id}-{turn()}"):
        note = st.text_area(_("What was seen or done, and why"), height=80)
        with st.container(horizontal=True):
            seen = alarm.state == "open" and st.form_submit_button(_("Acknowledge"), type="primary")
            measure = st.form_submit_button(_("Record a measure"))
        muted, until = False, datetime.now(visit.doc.zone).date() + timedelta(days=1)
        if not (alarm.closed or alarm.emergency):
            with st.expander(_("Mute its repeats")):
                until = day_input(_("Until the end of"), until) or until
                muted = st.form_submit_button(_("Mute"))
    with refusals():
        if seen:
            handling.acknowledge(ws, site, alarm.id, note)
        elif measure:
            handling.record_measure(ws, site, alarm.id, note)
        elif muted:
            handling.mute(ws, site, alarm.id, note, until)
        else:
            return
        done(_("Recorded on alarm {id}.", id=alarm.id))


VIEW = View("alarms", N_("Alarms"), "notifications", 50, draw)
