"""A structure: its checks and their sources, its markers in plan, its walls, and each check's trend."""

from datetime import datetime

import pandas as pd
import streamlit as st

from geomon.common import formats
from geomon.common.errors import Refusal
from geomon.common.i18n import N_, _
from geomon.dashboards import charts
from geomon.dashboards.charts.plan_figure import plan_chart
from geomon.dashboards.charts.profiles import wall_chart
from geomon.dashboards.charts.trend import add_limits, add_line, add_stages, trend
from geomon.dashboards.views import View, Visit
from geomon.dashboards.widgets.address import choose
from geomon.dashboards.widgets.cached import cached
from geomon.dashboards.widgets.cards import alarm_card, grid, urgent_first
from geomon.dashboards.widgets.events import add_diary
from geomon.dashboards.widgets.gaps import no_structures
from geomon.dashboards.widgets.inputs import in_pairs
from geomon.dashboards.widgets.levels import badge, label
from geomon.dashboards.widgets.listing import check_table, instrument_table
from geomon.dashboards.widgets.plan_clicks import clickable_plan
from geomon.dashboards.widgets.text import facts, heading, joined, notice, section, sentence
from geomon.engineering.levels import Level
from geomon.monitor.alarms.handling import list_alarms
from geomon.monitor.forecast.trend.extrapolate import structure_outlook
from geomon.monitor.forecast.trend.summary import stabilised_word
from geomon.monitor.readings.frames import check_history
from geomon.monitor.readings.limit_lines import of_check
from geomon.monitor.readings.site_plan import Plan, site_plan, wall_categories, wall_profiles
from geomon.monitor.verdict.status import StructureStatus
from geomon.monitor.verdict.titles import check_title
from geomon.site.structure import ROLES, Structure

_SURVEYS = 6  # drawn along a wall, unless all are asked for
_MOST_ALARMS = 4


def draw(visit: Visit) -> None:
    doc, plan = visit.doc, cached(site_plan, visit.ws, visit.site, None)
    states = plan.status.structures
    if not states:
        no_structures(visit.site)
        return
    titles = {key: f"{state.name} · {label(state.level)}" for key, state in states.items()}
    key = choose(_("Structure"), "structure", list(titles), titles.__getitem__, fresh=True)
    structure, state = doc.find_structure(key), states[key]
    condition = structure.condition and _("condition {condition}", condition=structure.condition)
    about = joined([_(ROLES[structure.role]), structure.type_title, condition])
    heading(structure.title, badge(state.level), below=about)
    alarms = urgent_first(alarm for alarm in list_alarms(visit.ws, visit.site, closed=False) if alarm.structure == key)
    if alarms:
        grid((alarm_card(visit.site, alarm) for alarm in alarms[:_MOST_ALARMS]), wide=True)
    check_table(doc, state.checks, key)
    notice("info", *doc.limits(key).warnings)
    _outlook(visit, key, state)
    _trends(visit, key, state.governing)
    _plan(visit, key, plan)
    _walls(visit, structure)
    if doc.members[key]:
        section(_("Instruments"))
        instrument_table(doc, plan.status, (instrument.key for instrument in doc.members[key]))


def _outlook(visit: Visit, key: str, state: StructureStatus) -> None:
    """When each limit not yet passed will be reached, if the movement goes on as it has."""
    if all(check.value is None for check in state.checks.values()):
        return
    outlook = cached(structure_outlook, visit.ws, visit.site, key)
    ahead = [
        (
            _("Limit of {check} expected", check=check_title(name, visit.doc, key)),
            formats.day(limit.date),
            joined([_("On the present trend"), formats.listing(limit.instruments, 3)]),
        )
        for name, limit in outlook.limits.items()
        if limit.date and name in state.checks and state.checks[name].level != Level.ALARM
    ]
    facts(*ahead, (_("Stabilised"), stabilised_word(outlook.stabilised)))


def _trends(visit: Visit, key: str, governing: str) -> None:
    doc, history = visit.doc, cached(check_history, visit.ws, visit.site, key)
    limits = doc.limits(key).checks
    names = sorted(set(history["check"]), key=lambda name: (name != governing, list(limits).index(name)))
    if names:
        section(
            _("Trends"), _("Triangles mark the stages, stars the entries of the diary, diamonds the measures taken.")
        )
    for name in in_pairs(names):
        title, limit, rows = sentence(check_title(name, doc, key)), limits[name], history[history["check"] == name]
        section(title, minor=True)
        chart = trend("", limit.unit, downwards=name.startswith("settlement"), height=280)
        add_line(chart, rows, title, limit.unit)
        add_limits(chart, of_check(doc, key, name), limit.unit)
        add_stages(chart, doc, rows["time"].iloc[0], rows["time"].iloc[-1])
        add_diary(chart, visit, key, rows["time"].iloc[0], datetime.now(doc.zone))
        charts.draw(chart.update_layout(showlegend=False), f"{key}-{name}")


def _plan(visit: Visit, key: str, plan: Plan) -> None:
    if not any(instrument.key in plan.places for instrument in visit.doc.members[key]):
        return
    tilt, leaning = plan.status.structures[key].checks.get("tilt"), None
    if tilt and tilt.direction_deg is not None:
        text = _("It leans along the arrow, {angle}° anticlockwise from the x axis.")
        leaning = text.format(angle=formats.number(tilt.direction_deg % 360, 0))
    section(_("Plan"), joined([_("Click an instrument to open it."), leaning], " "))
    clickable_plan(visit, plan_chart(visit.doc, plan, only=key), f"{key}-plan")


def _walls(visit: Visit, structure: Structure) -> None:
    profiles: pd.DataFrame = cached(wall_profiles, visit.ws, visit.site, structure.key)
    if profiles.empty:
        return
    title = _("Settlement along the line") if structure.line else _("Settlement along the walls")
    section(title, _("One line for each survey; the newest is the boldest."))
    count = profiles["time"].nunique()
    every = count > _SURVEYS and st.toggle(_("Show every survey"))
    for wall in in_pairs(list(profiles["wall"].unique())):
        if wall in structure.walls:
            section(_("Wall {name}", name=wall), _damage(visit, structure, wall), minor=True)
        chart = wall_chart(profiles[profiles["wall"] == wall], 200 if every else _SURVEYS)
        charts.draw(chart.update_layout(showlegend=not every), f"{structure.key}-wall-{wall}")


def _damage(visit: Visit, structure: Structure, wall: str) -> str:
    try:
        damage = cached(wall_categories, visit.ws, visit.site, structure.key)[wall]
    except Refusal as refusal:
        return _("Damage category not evaluated: {cause}", cause=refusal)
    wordings = (
        (damage.measured, _("Damage category by the readings: {category} ({description}).")),
        (damage.forecast, _("By the forecast: {category} ({description}).")),
    )
    said = " ".join(text.format(category=d.category, description=d.description) for d, text in wordings if d)
    return said or _("A damage category needs the structure's height and three markers along the wall.")


VIEW = View("structure", N_("Structures"), "apartment", 30, draw)
