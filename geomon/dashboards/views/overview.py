"""A site at a glance: what is wrong, where, how fast it moves, and what was done."""

from datetime import datetime

import streamlit as st

from geomon.common import formats
from geomon.common.i18n import N_, _
from geomon.dashboards import session
from geomon.dashboards.views import View, Visit
from geomon.dashboards.widgets.actions import fragment
from geomon.dashboards.widgets.cards import alarm_card, grid, named, structure_card, urgent_first
from geomon.dashboards.widgets.gaps import gap, mend_link
from geomon.dashboards.widgets.health import job_faults, message_faults, source_faults
from geomon.dashboards.widgets.inputs import one_page
from geomon.dashboards.widgets.levels import badge
from geomon.dashboards.widgets.text import facts, heading, joined, link, notice, section, show, table, tag
from geomon.engineering.levels import LEVELS, worst
from geomon.monitor.alarms.handling import Alarm, list_alarms
from geomon.monitor.alarms.news import Step
from geomon.monitor.readings.doubt_list import list_doubts
from geomon.monitor.verdict.gaps import gap_of
from geomon.monitor.verdict.overview import Overview, overview
from geomon.monitor.workspace import Role

_MOST_ALARMS = 4
_MOST_GAPS = 5


def draw(visit: Visit) -> None:
    doc, site, found = visit.doc, visit.site, overview(visit.ws, visit.site)
    alarms = urgent_first(list_alarms(visit.ws, site, closed=False))
    # Alarms are never behind, so the level shown is never milder than theirs for want of an update.
    level = worst([found.level, *(alarm.current_level for alarm in alarms if found.behind)])
    heading(doc.title, badge(level), below=doc.site.description)
    if archived := doc.site.archived:
        text = _("Archived on {day}: this site is no longer monitored.", day=formats.day(archived.at))
        notice("info", text, archived.reason or "", link(_("Changes on site"), "changes", site))
    fragment(_health, every_s=10)(site)
    if found.behind:
        fragment(_catch_up, every_s=3)(site, found.at)
    _figures(found, len(alarms), sum(alarm.state == "open" for alarm in alarms))
    if waiting := len(list_doubts(visit.ws, site)):
        notice("info", link(_("Readings in doubt, waiting for a person: {count}", count=waiting), "doubts", site))
    if alarms:
        more = len(alarms) > _MOST_ALARMS and link(_("See all {count}", count=len(alarms)), "alarms", site)
        section(_("Open alarms"), more)
        grid((alarm_card(site, alarm) for alarm in alarms[:_MOST_ALARMS]), wide=True)
    _mutes(alarms)
    _lacking(visit, found)
    if found.structures:
        section(_("Structures"), _("The worst first, each by how much of its limit it has used."))
        grid(structure_card(doc, standing) for standing in one_page(found.structures, "structures"))
    counts = [tag("span", badge(level), f" {found.levels[level]}") for level in LEVELS[::-1] if found.levels[level]]
    section(link(_("Instruments"), "instruments", site))
    show(joined(counts, "\u2003") or _("This site has no instruments yet."))


def _lacking(visit: Visit, found: Overview) -> None:
    """What keeps the site from a whole verdict, or its alarms from being heard."""
    doc, site, lines = visit.doc, visit.site, list[object]()
    if not doc.structure:
        lines.append(joined([_("This site has no structures yet."), link(_("Set-up"), "setup", site)], " "))
    for standing in found.structures:
        key, unjudged = standing.key, standing.value is None
        # A structure's worst check may hide another that cannot be made at all.
        gaps = [gap(doc, key, standing.check)] if unjudged else [gap_of(doc, key, c) for c in doc.limits(key).checks]
        if first := next((one for one in gaps if one and (unjudged or one.mend == "places")), None):
            lines.append(joined([f"{doc.structures[key].title}.", first.text, mend_link(site, key, first)], " "))
    del lines[_MOST_GAPS:]
    if not doc.recipient:
        add = visit.may(Role.ADMIN) and link(_("Add a recipient"), "setup", site, part="recipient")
        lines.append(joined([_("The site has no recipient, so its alarms are sent to nobody."), add], " "))
    notice("info", *lines)


def _figures(found: Overview, alarms: int, unseen: int) -> None:
    figures: list[tuple[object, object, object]] = [
        (_("Open alarms"), alarms, _("Not acknowledged: {count}", count=unseen) if unseen else None),
        (_("Overdue instruments"), found.overdue.count, named(found.overdue, 3)),
    ]
    if found.last_survey:
        figures.append((_("Last survey"), formats.day(found.last_survey), None))
    elif found.last_reading:
        figures.append((_("Last reading"), formats.instant(found.last_reading), None))
    if due := found.next_survey:
        late = tag("b", _("Late")) if due.date() < found.at.date() else None
        figures.append((_("Next survey due"), formats.day(due), late))
    facts(*figures)


def _mutes(alarms: list[Alarm]) -> None:
    """Every one, however many alarms there are: a mute is easily forgotten."""
    rows = [
        (alarm.text, formats.day(alarm.muted_until), act.author, act.note)
        for alarm in alarms
        if alarm.muted_until
        for act in [event for event in alarm.history if event.step == Step.MUTED][-1:]
    ]
    if rows:
        section(_("Muted alarms"), _("They are not repeated, and their growth is not told."))
        table([_("Alarm"), _("Muted until"), _("Author"), _("Reason")], rows)


def _health(site: str) -> None:
    ws = session.visitor()
    if faults := job_faults(ws) + message_faults(ws, site):
        notice("error", *faults, link(_("Details"), "service", site))
    if faults := source_faults(ws, site):
        notice("warning", *faults, link(_("Sources"), "sources", site))


def _catch_up(site: str, shown: datetime) -> None:
    if overview(session.visitor(), site).at != shown:
        st.rerun()
    text = _("New data have arrived. The alarms include them; the other figures date from {time} and will follow.")
    notice("info", text.format(time=formats.instant(shown)))


VIEW = View("site", N_("Overview"), "dashboard", 10, draw)
