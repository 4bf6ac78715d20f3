"""A structure: its checks, their sources and their trends."""

from geomon.common.i18n import N_, _
from geomon.dashboards import charts
from geomon.dashboards.charts.trend import add_limits, add_line, trend
from geomon.dashboards.views import View, Visit
from geomon.dashboards.widgets.address import choose
from geomon.dashboards.widgets.cached import site_status
from geomon.dashboards.widgets.levels import badge, gauge
from geomon.dashboards.widgets.text import amount, heading, joined, link, notice, section, sentence, table
from geomon.monitor.alarms.traces import scale_of
from geomon.monitor.alarms.wording import check_title
from geomon.monitor.series import check_history


def draw(visit: Visit) -> None:
    doc, status = visit.doc, site_status(visit.ws, visit.site)
    if not doc.structures:
        notice("info", _("This site has no structures yet."))
        return
    key = choose(_("Structure"), "structure", list(status.structures), lambda key: status.structures[key].name)
    structure, state = doc.find_structure(key), status.structures[key]
    heading(structure.title, badge(state.level))
    table(
        [_("Check"), _("Level"), _("Value"), _("Limit"), _("Used"), _("At"), _("Source")],
        (
            (
                sentence(check_title(name, doc, key)),
                badge(check.level),
                amount(check.value, check.unit),
                amount(check.limit, check.unit, exact=True),
                gauge(check.ratio, check.level),
                joined((link(i, "instrument", visit.site, instrument=i) for i in check.instruments[:4]), ", "),
                check.source,
            )
            for name, check in state.checks.items()
        ),
    )
    history = check_history(visit.ws, visit.site, key)
    for name, limit in doc.limits(key).checks.items():
        title = sentence(check_title(name, doc, key))
        section(title)
        chart = trend("", limit.unit, downwards=name.startswith("settlement"), height=300)
        add_line(chart, history[history["check"] == name], title, limit.unit)
        add_limits(chart, [scale_of(doc, limit)], limit.unit)
        charts.draw(chart, f"{key}-{name}")


VIEW = View("structure", N_("Structures"), "apartment", 30, draw)
