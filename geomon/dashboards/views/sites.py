"""All sites, the worst first."""

from markupsafe import Markup

from geomon.common.errors import Refusal
from geomon.common.i18n import N_, _
from geomon.dashboards.views import View, Visit
from geomon.dashboards.widgets.cached import site_status
from geomon.dashboards.widgets.cards import card, grid
from geomon.dashboards.widgets.levels import gauge
from geomon.dashboards.widgets.text import heading, muted, notice
from geomon.monitor.alarms.handling import list_alarms
from geomon.monitor.engineering.levels import Level
from geomon.monitor.links import page_path
from geomon.monitor.sites import SiteSummary, list_sites


def draw(visit: Visit) -> None:
    heading(_("All sites"))
    cards = [_card(visit, site) for site in list_sites(visit.ws)]
    if not cards:
        notice("info", _("There is no site yet."))
    grid(shown for _level, shown in sorted(cards, key=lambda pair: -pair[0].rank))


def _card(visit: Visit, site: SiteSummary) -> tuple[Level, Markup]:
    path = page_path("site", site.key)
    try:
        status, alarms = site_status(visit.ws, site.key), list_alarms(visit.ws, site.key, closed=False)
    except Refusal as refusal:
        return Level.NO_DATA, card(site.name, Level.NO_DATA, path, str(refusal))
    worst = next(iter(status.structures.values()), None)
    lines = [gauge(worst.ratio, worst.level), worst.name] if worst else []
    return status.level, card(site.name, status.level, path, *lines, muted(f"{_('Open alarms')}: {len(alarms)}"))


VIEW = View("", N_("All sites"), "apps", 0, draw, role=None, needs_site=False)
