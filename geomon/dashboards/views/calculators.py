"""The calculators, as forms drawn from their own definitions."""

import shlex

import streamlit as st

from geomon.calculators import calculate, calculator, calculators
from geomon.calculators.base import Input, written
from geomon.common.formats import unit_word
from geomon.common.i18n import N_, _
from geomon.dashboards.views import View, Visit
from geomon.dashboards.widgets.address import choose
from geomon.dashboards.widgets.text import facts, heading, muted, notice, plain, section, show, table


def draw(_visit: Visit) -> None:
    heading(_("Calculators"))
    name = choose(_("Calculator"), "name", list(calculators()), lambda name: _(calculator(name).title))
    chosen = calculator(name)
    example, inputs = chosen.example_values(), chosen.inputs()
    with st.form(f"calc-{name}"):
        show(muted(_("The form opens with an example. Replace every figure with your own.")))
        values = _fields(name, [key for key in inputs if key.key in example], example)
        if further := [key for key in inputs if key.key not in example]:
            with st.expander(_("More")):
                values |= _fields(name, further, example)
        st.form_submit_button(_("Calculate"), type="primary")
    working = calculate(name, **values)
    section(_("Result"), working.source)
    if working.results.get("passes") is False:
        notice("error", _("The check is not met."))
    facts(*working.result_rows())
    notice("warning", *working.warnings)
    section(_("Working"))
    table([_("Formula"), _("Value"), _("Clause")], working.step_rows())
    words = [f"{key}={value}" for key, value in values.items()]
    st.code(shlex.join(["geomon", "calc", name, *words]), language=None, wrap_lines=True)


def _fields(name: str, inputs: list[Input], example: dict[str, str]) -> dict[str, str]:
    """Three to a row, in reading order. Only what differs from its default is returned."""
    values = {}
    for start in range(0, len(inputs), 3):
        for column, key in zip(st.columns(3, vertical_alignment="bottom"), inputs[start : start + 3], strict=False):
            with column:
                values[key.key] = _field(key, f"calc-{name}-{key.key}", example.get(key.key))
    return {key: value for key, value in values.items() if value}


def _field(key: Input, widget: str, example: str | None) -> str | None:
    label = plain(f"{key.title} ({unit_word(key.unit)})" if key.unit else key.title)
    if key.flag:
        return "true" if st.checkbox(label, key=widget, help=plain(key.key)) else None
    if key.options:
        options = {} if key.required or key.default else {"": "–"}
        options |= key.options
        start = list(options).index(example or str(key.default or ""))
        picked = st.selectbox(label, list(options), start, options.__getitem__, widget, plain(key.key))
        return None if picked == key.default else picked
    # Text, since a number field refuses the decimal comma in some browsers and cannot hold a list.
    hint = None if key.default is None else written(key.default)
    typed = st.text_input(label, example or "", 4000, widget, help=plain(f"{key.key}: {key.allowed}"), placeholder=hint)
    return typed.strip()


VIEW = View("calculators", N_("Calculators"), "calculate", 70, draw, role=None, needs_site=False, live=False)
