"""An act that would change the site's alarms says how, and waits for a second press."""

from collections.abc import Callable
from typing import Protocol, TypeVar

import streamlit as st

from geomon.common.i18n import _
from geomon.dashboards.widgets.outcome import triggered
from geomon.dashboards.widgets.text import notice
from geomon.monitor.workspace import Workspace


class _Result(Protocol):
    @property
    def alerts(self) -> list[str]: ...


_R = TypeVar("_R", bound=_Result)


def confirmed(ws: Workspace, label: str, act: Callable[[Workspace], _R]) -> _R | None:
    """A form's button. Returns the act's result once it is done."""
    if not st.form_submit_button(label, type="primary"):
        return None
    alerts = act(ws.rehearsing()).alerts
    if alerts and st.session_state.get("rehearsed") != (label, alerts):
        st.session_state["rehearsed"] = label, alerts
        triggered(alerts)
        notice("warning", _("Not saved yet. If this is right, press “{button}” again.", button=label))
        return None
    st.session_state.pop("rehearsed", None)
    return act(ws)
