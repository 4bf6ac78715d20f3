"""Type in a reading where it is taken, on a phone."""

from dataclasses import replace
from datetime import datetime

import streamlit as st

from geomon.common import formats
from geomon.common.errors import Refusal
from geomon.common.i18n import N_, _
from geomon.dashboards.views import View, Visit
from geomon.dashboards.widgets import outcome
from geomon.dashboards.widgets.actions import done, turn
from geomon.dashboards.widgets.address import choose
from geomon.dashboards.widgets.gaps import no_instruments
from geomon.dashboards.widgets.inputs import day_input
from geomon.dashboards.widgets.text import (
    exactly,
    heading,
    joined,
    muted,
    notice,
    plain,
    quantity_title,
    show,
)
from geomon.ingest.tables.numbers import number
from geomon.monitor.imports.options import ImportOptions
from geomon.monitor.imports.typed import import_readings
from geomon.monitor.readings.frames import raw_readings
from geomon.monitor.readings.trends import trend
from geomon.monitor.workspace import Role
from geomon.site.instrument import Instrument

_MOST_FIELDS = 8  # more belong in a file
_FILE = "hand-reading.json"


def draw(visit: Visit) -> None:
    doc = visit.doc
    heading(_("Hand reading"))
    keys = [i.key for i in doc.instrument if 0 < len(i.inputs()) <= _MOST_FIELDS and not i.retired]
    if not keys:
        no_instruments(visit.site)
        return
    key = choose(_("Instrument"), "instrument", keys, lambda key: f"{key} · {_(doc.instruments[key].title)}")
    instrument = doc.find_instrument(key)
    now = datetime.now(doc.zone).replace(microsecond=0)
    form = f"{visit.site}-{key}-{now.date()}-{turn()}"
    with st.form(form, border=False):
        typed = _values(visit, instrument, form)
        note = st.text_input(_("Note, such as dry or destroyed"), key=f"note-{form}").strip()
        with st.container(horizontal=True, wrap=False):
            day = day_input(_("Date"), now.date(), f"day-{form}") or now.date()
            clock = st.time_input(_("Time, if not now"), None, key=f"time-{form}", step=60)
        correct = st.checkbox(_("It corrects the reading stored for this time"), key=f"correct-{form}")
        pressed = st.form_submit_button(_("Save"), type="primary", width="stretch")
    confirmed = st.session_state.get(f"confirm-{form}")
    if not (pressed or confirmed):
        return
    # An earlier day without a time is a date alone, as in a survey's file.
    moment = now if clock is None and day == now.date() else datetime.combine(day, clock or datetime.min.time())
    readings = _readings(instrument, moment, typed, note)
    options = ImportOptions(replace=correct)
    if pressed:
        # A slip of the thumb must not wake the supervisor, so whatever would alert or warn is asked about first.
        trial = import_readings(visit.ws, visit.site, readings, replace(options, dry_run=True), name=_FILE)
        if trial.alerts or trial.warnings:
            notice("warning", _("Not saved yet. Check the figures."), *trial.warnings, *outcome.alerts(trial))
            st.button(_("The figures are right: save"), key=f"confirm-{form}", type="primary", width="stretch")
            return
    result = import_readings(visit.ws, visit.site, readings, options, name=_FILE)
    done(f"{key}, {formats.instant(moment)}. {outcome.counts(result)}", alerts=outcome.alerts(result))


def _values(visit: Visit, instrument: Instrument, form: str) -> dict[str, str]:
    """A box for each raw quantity, above its last reading. Text boxes, since these take a decimal comma anywhere."""
    points = trend(visit.ws, visit.site, instrument.key).points
    since = points["time"].iloc[-1].to_pydatetime() if len(points) else None
    last = raw_readings(visit.ws, visit.site, [instrument.key], since=since).groupby("quantity").last()
    inputs = instrument.inputs()
    usual = [quantity for quantity in inputs if quantity in last.index] or list(inputs)

    def box(quantity: str) -> str:
        label = plain(", ".join(filter(None, (quantity_title(quantity), formats.unit_word(inputs[quantity])))))
        with st.container(gap="xxsmall"):
            text = st.text_input(label, key=f"{quantity}-{form}", autocomplete="off").strip()
            if quantity in last.index:
                row = last.loc[quantity].to_dict()
                value = exactly(row["value"], row["unit"])
                show(muted(joined([f"{_('Last reading')}: {value}", formats.instant(row["time"])])))
        return text

    typed = {quantity: box(quantity) for quantity in usual}
    if len(usual) < len(inputs):
        with st.expander(_("Other quantities")):
            typed |= {quantity: box(quantity) for quantity in inputs if quantity not in usual}
    return typed


def _readings(instrument: Instrument, time: datetime, typed: dict[str, str], note: str) -> list[dict[str, object]]:
    common: dict[str, object] = {"instrument": instrument.key, "time": time}
    readings = []
    for quantity, text in typed.items():
        if text:
            if (value := number(text)) is None:
                raise Refusal(_("{text} is not a number.", text=repr(text)))
            readings.append(common | {"quantity": quantity, "value": value, "unit": instrument.inputs()[quantity]})
    if not (readings or note):
        raise Refusal(_("Type a value or a note."))
    if note:
        readings = readings or [common]
        readings[0] |= {"note": note}
    return readings


VIEW = View("reading", N_("Hand reading"), "edit_note", 62, draw, Role.ENGINEER, live=False)
