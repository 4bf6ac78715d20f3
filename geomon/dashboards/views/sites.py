"""All sites, the worst first."""

from markupsafe import Markup

from geomon.common import formats
from geomon.common.errors import Refusal
from geomon.common.i18n import N_, _
from geomon.dashboards.views import View, Visit
from geomon.dashboards.widgets.cards import card, finding, grid
from geomon.dashboards.widgets.frame import no_site
from geomon.dashboards.widgets.health import job_faults, message_faults
from geomon.dashboards.widgets.levels import gauge
from geomon.dashboards.widgets.text import heading, joined, link, muted, notice, tag
from geomon.engineering.levels import Level, worst
from geomon.monitor.jobs.health import site_health
from geomon.monitor.messages.links import page_path
from geomon.monitor.sites.versions import SiteSummary, list_sites, site_document
from geomon.monitor.verdict.overview import overview
from geomon.monitor.workspace import Workspace


def draw(visit: Visit) -> None:
    mapped = visit.site and any(_has_crs(visit.ws, site) for site in list_sites(visit.ws))
    heading(_("All sites"), below=mapped and link(_("Map"), "map", visit.site, all="true"))
    notice("error", *job_faults(visit.ws))
    cards = [_card(visit.ws, site) for site in list_sites(visit.ws)]
    if not cards:
        no_site(visit)
    grid((shown for _level, shown in sorted(cards, key=lambda pair: -pair[0].rank)), wide=True)


def _has_crs(ws: Workspace, site: SiteSummary) -> bool:
    try:
        return bool(site_document(ws, site.key).site.plan.crs)
    except Refusal:  # its card says why
        return False


def _card(ws: Workspace, site: SiteSummary) -> tuple[Level, Markup]:
    path = page_path("site", site.key)
    try:
        doc, found, health = site_document(ws, site.key), overview(ws, site.key), site_health(ws, site.key)
    except Refusal as refusal:
        return Level.NO_DATA, card(site.name, Level.NO_DATA, path, str(refusal))
    level = worst([found.level, *(level for level, count in health.open_alarms.items() if count and found.behind)])
    lines: list[object] = []
    for first in found.structures[:1]:
        lines += [gauge(first.ratio, first.level), f"{doc.structures[first.key].title}. {finding(doc, first)}"]
    counts = [
        site.archived and tag("b", _("Site archived")),
        f"{_('Open alarms')}: {sum(health.open_alarms.values())}",
        health.unacknowledged and tag("b", _("Not acknowledged: {count}", count=health.unacknowledged)),
        found.overdue.count and tag("b", f"{_('Overdue instruments')}: {found.overdue.count}"),
        found.last_reading and f"{_('Last reading')}: {formats.instant(found.last_reading)}",
    ]
    faults = [tag("b", fault) for fault in message_faults(ws, site.key)]
    return level, card(site.name, level, path, *lines, muted(joined(counts)), *faults)


VIEW = View("", N_("All sites"), "apps", 0, draw, role=None, needs_site=False)
