"""A site at a glance."""

from geomon.common import formats
from geomon.common.i18n import N_, _
from geomon.dashboards.views import View, Visit
from geomon.dashboards.widgets.cached import site_status
from geomon.dashboards.widgets.cards import alarm_card, grid, structure_card, urgent_first
from geomon.dashboards.widgets.levels import badge
from geomon.dashboards.widgets.text import facts, heading, section
from geomon.monitor.alarms.handling import list_alarms


def draw(visit: Visit) -> None:
    doc, status = visit.doc, site_status(visit.ws, visit.site)
    alarms = urgent_first(list_alarms(visit.ws, visit.site, closed=False))
    heading(doc.title, badge(status.level), below=doc.site.description)
    surveyed = [state for key, state in status.instruments.items() if not doc.instruments[key].logged]
    last = max((state.time for state in surveyed if state.time), default=None)
    due = min((state.due for state in surveyed if state.due and not state.overdue), default=None)
    facts(
        (_("Open alarms"), len(alarms)),
        (_("Overdue instruments"), sum(state.overdue for state in status.instruments.values())),
        (_("Last survey"), formats.day(last) if last else "–"),
        (_("Next survey due"), formats.day(due) if due else "–"),
    )
    if alarms:
        section(_("Open alarms"))
        grid(alarm_card(visit.site, alarm) for alarm in alarms)
    section(_("Structures"), _("The worst first, each by the check that has used most of its limit."))
    grid(structure_card(doc, status, key) for key in status.structures)


VIEW = View("site", N_("Overview"), "dashboard", 10, draw)
