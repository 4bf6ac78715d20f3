"""What follows a click: a refusal in its own words, or word of success on the page drawn afresh."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import wraps
from typing import NoReturn, ParamSpec

import streamlit as st

from geomon.common.errors import Refusal
from geomon.common.i18n import language, set_language
from geomon.dashboards.widgets.text import notice

_P = ParamSpec("_P")
_TO_TOP = 'document.querySelector("[data-testid=stMain]")?.scrollTo(0, 0)'
_DONE, _TURN = "done", "turn"


@contextmanager
def refusals() -> Iterator[None]:
    """Show a Refusal as the command line words it, and go on with the rest of the page."""
    try:
        yield
    except Refusal as refusal:
        notice("error", *str(refusal).splitlines())


def done(*lines: object, alerts: Sequence[str] = ()) -> NoReturn:
    """Draw the page again, with these lines at its top, and below them what became of the site's alarms."""
    remember_done(*lines, alerts=alerts)
    st.rerun()


def remember_done(*lines: object, alerts: Sequence[str] = ()) -> None:
    """The same for whichever page is drawn next."""
    st.session_state[_DONE] = lines, alerts
    st.session_state[_TURN] = turn() + 1


def turn() -> int:
    """Grows with each `done`. In a form's key it empties the form on success, while a refusal leaves it filled."""
    count: int = st.session_state.get(_TURN, 0)
    return count


def show_done() -> None:
    lines, alerts = st.session_state.get(_DONE, ((), ()))
    with st.container():
        notice("success", *lines)
        notice("warning", *alerts)
        if lines:  # the button that was pressed may be a screen or more below
            st.html(f"<script data-turn={turn()}>{_TO_TOP}</script>", unsafe_allow_javascript=True)


def forget_done() -> None:
    """Once the page is drawn to its end. A run that was cut short has perhaps shown nothing."""
    st.session_state.pop(_DONE, None)


def fragment(draw: Callable[_P, None], *, every_s: float | None = None) -> Callable[_P, None]:
    """`st.fragment`, in the page's language: a fragment runs again alone, on a thread that has none."""
    code = language()

    @wraps(draw)
    def speaking(*args: _P.args, **kwargs: _P.kwargs) -> None:
        set_language(code)
        with refusals():
            draw(*args, **kwargs)

    return st.fragment(speaking, run_every=every_s)
