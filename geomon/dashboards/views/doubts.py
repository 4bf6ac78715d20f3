"""Readings in doubt: what waits, each among its neighbours, and what a person says of it."""

from itertools import groupby

import streamlit as st

from geomon.common import formats
from geomon.common.errors import NotFound
from geomon.common.i18n import N_, _
from geomon.dashboards import charts
from geomon.dashboards.charts import PALETTE
from geomon.dashboards.charts.trend import trend
from geomon.dashboards.views import View, Visit
from geomon.dashboards.widgets.actions import done, refusals, turn
from geomon.dashboards.widgets.inputs import one_page
from geomon.dashboards.widgets.levels import LOOKS
from geomon.dashboards.widgets.rehearsal import confirmed
from geomon.dashboards.widgets.text import (
    exactly,
    heading,
    joined,
    link,
    muted,
    notice,
    quantity_title,
    section,
    sentence,
    show,
    table,
)
from geomon.engineering.levels import Level
from geomon.monitor.imports.settle import Answer, settle, undo_act
from geomon.monitor.readings import doubt_list
from geomon.monitor.readings.doubt_list import Act, Entry, Neighbour
from geomon.monitor.readings.trends import origin
from geomon.monitor.verdict.doubts import Cause
from geomon.monitor.workspace import Role

_CHOICES = {
    Act.CONFIRM: (N_("It is real"), N_("The reading is trusted from now on, and may end an alarm.")),
    Act.CORRECT: (N_("Correct it"), N_("You know the right value or date. The reading as it came is kept.")),
    Act.EXCLUDE: (N_("Exclude it"), N_("The reading is faulty. It is kept, but no longer judged.")),
    Act.RESET: (
        N_("It was set again"),
        N_("The instrument was moved or swapped. Its value carries on across the jump."),
    ),
    Act.DATUM: (N_("New datum"), N_("All elevations from this survey on are in another height system.")),
}


def draw(visit: Visit) -> None:
    entries = doubt_list.list_doubts(visit.ws, visit.site)
    if chosen := st.query_params.get("doubt"):
        entry = next((entry for entry in entries if str(entry.id) == chosen), None)
        if entry is None:
            raise NotFound(_("Site {site} has no doubt {id} waiting.", site=visit.site, id=chosen))
        _one(visit, entry)
        return
    heading(_("Readings in doubt"), below=visit.doc.title)
    if entries:
        section(
            _("Waiting for a person"), _("A reading in doubt can raise an alarm, but ends none until it is settled.")
        )
        rows = (
            (link(e.title, "doubts", visit.site, doubt=e.id), sentence(e.text)) for e in one_page(entries, "doubts")
        )
        table([_("What"), _("Details")], rows)
    else:
        notice("success", _("No reading is in doubt."))
    _history(visit)


def _one(visit: Visit, entry: Entry) -> None:
    site = visit.site
    heading(entry.title, below=link(_("Readings in doubt"), "doubts", site))
    notice("warning", sentence(entry.text))
    show(joined(link(key, "instrument", site, instrument=key) for key in entry.instruments[:12]))
    if around := doubt_list.neighbours(visit.ws, site, entry.id):
        _chart(visit, around)
    if visit.may(Role.SUPERVISOR):
        _answer(visit, entry)
    else:
        show(muted(_("A supervisor can settle it.")))


def _chart(visit: Visit, around: list[Neighbour]) -> None:
    first, instrument = around[0], visit.doc.instruments[around[0].instrument]
    output = instrument.outputs().get(first.output)
    title = output.title if output else quantity_title(first.output)
    chart = trend(title, first.unit, downwards=instrument.settles and first.output == "value", height=300)
    for number, (key, found) in enumerate(groupby(around, lambda neighbour: neighbour.instrument)):
        own, colour = list(found), PALETTE[number % len(PALETTE)]
        chart.add_scatter(
            x=[n.time.replace(tzinfo=None) for n in own],
            y=[n.value for n in own],
            name=charts.literal(key),
            mode="lines+markers",
            line={"color": colour},
            marker={
                "size": [14 if n.doubted else 7 for n in own],
                "color": [LOOKS[Level.WARNING].colour if n.doubted else colour for n in own],
            },
        )
    charts.draw(chart, "neighbours")


def _answer(visit: Visit, entry: Entry) -> None:
    form = f"doubt-{entry.id}-{turn()}"
    act = st.radio(
        _("What happened?"),
        entry.acts,
        index=None,
        format_func=lambda act: _(_CHOICES[act][0]),
        captions=[_(_CHOICES[act][1]) for act in entry.acts],
        key=f"act-{form}",
    )
    if act is None:
        return
    misdated, one = entry.cause in (Cause.TIME, Cause.FUTURE), None
    singly = act == Act.CORRECT or (act == Act.RESET and entry.cause == Cause.BENCHMARKS)
    if len(entry.instruments) > 1 and singly and not misdated:
        one = st.selectbox(_("Instrument"), entry.instruments, key=f"one-{form}")
    with st.form(form):
        value = quantity = time = shift_m = None
        if act == Act.CORRECT and misdated:
            time = st.text_input(_("The right date, or date and time"), placeholder="2026-03-14 09:30") or None
        elif act == Act.CORRECT:
            quantity, value = _right_value(visit, one or entry.instruments[0], entry)
        elif act == Act.DATUM:
            label = f"{_('Elevations read higher by')}, {formats.unit_word('m')}"
            hint = _("The figure shown includes whatever really moved. Give the difference of the two datums.")
            shift_m = st.number_input(label, value=entry.shift_m, format="%.4f", step=0.001)
            st.caption(hint)
        reason = st.text_input(_("Reason"))
        answer = Answer(act, reason, one, value, quantity, time, shift_m)
        with refusals():
            if result := confirmed(visit.ws, _("Settle"), lambda ws: settle(ws, visit.site, entry.id, answer)):
                del st.query_params["doubt"]
                done(_("Recorded as act {id}.", id=result.id), alerts=result.alerts)


def _right_value(visit: Visit, key: str, entry: Entry) -> tuple[str | None, float | None]:
    doubted = [n for n in doubt_list.neighbours(visit.ws, visit.site, entry.id) if n.instrument == key and n.doubted]
    raw = origin(visit.ws, visit.site, key, doubted[0].time if doubted else entry.since)
    stored = {own.quantity: own for own in raw if own.instrument == key}
    quantity = st.selectbox(
        _("Reading as stored"),
        list(stored),
        format_func=lambda name: f"{quantity_title(name)}: {exactly(stored[name].value, stored[name].unit)}",
    )
    return quantity, st.number_input(_("The right value, in the same unit"), value=None, format="%g", step=0.0001)


def _history(visit: Visit) -> None:
    acts = doubt_list.list_acts(visit.ws, visit.site)[::-1]
    if not acts:
        return
    section(_("Settled"))
    table(
        [_("No."), _("What"), _("Details"), _("Reason"), _("Author"), _("Undone")],
        (
            (
                a.id,
                a.title,
                a.text,
                a.reason,
                joined([a.author, formats.day(a.time)]),
                a.undone and formats.day(a.undone),
            )
            for a in one_page(acts, "acts")
        ),
    )
    standing = {a.id: f"{a.id}. {a.title}: {formats.listing(a.instruments, 3)}" for a in acts if not a.undone}
    if standing and visit.may(Role.SUPERVISOR):
        with st.expander(_("Take an act back")), st.form(f"undo-act-{turn()}", border=False):
            chosen = st.selectbox(_("What"), list(standing), format_func=standing.__getitem__)
            reason = st.text_input(_("Reason"))
            with refusals():
                if result := confirmed(
                    visit.ws, _("Take back"), lambda ws: undo_act(ws, visit.site, chosen, reason=reason)
                ):
                    done(_("Act {id} is taken back.", id=result.id), alerts=result.alerts)


VIEW = View("doubts", N_("Readings in doubt"), "help", 52, draw)
