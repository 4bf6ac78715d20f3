"""An instrument's trend."""

from geomon.common import formats
from geomon.common.i18n import N_, _
from geomon.dashboards import charts
from geomon.dashboards.charts.trend import add_limits, add_line, trend
from geomon.dashboards.views import View, Visit
from geomon.dashboards.widgets.address import choose
from geomon.dashboards.widgets.cached import site_status
from geomon.dashboards.widgets.cards import movement
from geomon.dashboards.widgets.levels import badge
from geomon.dashboards.widgets.text import amount, facts, heading, notice
from geomon.monitor.alarms.traces import scale_of
from geomon.monitor.series import values


def draw(visit: Visit) -> None:
    doc = visit.doc
    if not doc.instruments:
        notice("info", _("This site has no instruments yet."))
        return
    instrument = doc.find_instrument(choose(_("Instrument"), "instrument", list(doc.instruments)))
    state, output = site_status(visit.ws, visit.site).instruments[instrument.key], instrument.outputs()["value"]
    heading(instrument.key, badge(state.level), below=_(instrument.title))
    facts(
        (output.title, amount(state.value, state.unit)),
        (_("Change"), movement(state) or "–"),
        (_("Last reading"), formats.instant(state.time) if state.time else "–"),
    )
    chart = trend(output.title, output.unit, downwards=instrument.settles)
    add_line(chart, values(visit.ws, visit.site, [instrument.key]), instrument.key, output.unit)
    scales = [rule.scale for rule in instrument.rules() if rule.output == "value"]
    if instrument.settles and instrument.structure:
        limit = doc.limits(instrument.structure).checks.get("settlement_max")
        scales += [scale_of(doc, limit)] if limit else []
    add_limits(chart, scales, output.unit)
    charts.draw(chart, instrument.key)


VIEW = View("instrument", N_("Instruments"), "show_chart", 40, draw)
