"""Make the programme or a report with one click, and fetch those that were issued."""

from functools import partial

import streamlit as st

from geomon.common import formats
from geomon.common.i18n import LANGUAGES, N_, _, language
from geomon.dashboards.views import View, Visit
from geomon.dashboards.widgets.actions import refusals
from geomon.dashboards.widgets.inputs import day_input, download, one_page
from geomon.dashboards.widgets.levels import badge
from geomon.dashboards.widgets.outcome import working
from geomon.dashboards.widgets.text import heading, joined, muted, notice, plain, section, show, tag
from geomon.monitor.reports.issue import (
    FORMATS,
    KINDS,
    MOST_CHARACTERS,
    Issued,
    Report,
    fetch_report,
    list_reports,
    make_report,
)
from geomon.monitor.workspace import Role

_ORDER = ("interim", "initial", "final", "programme")  # the one made every week comes first


def draw(visit: Visit) -> None:
    heading(_("Reports"), below=_("An issued report is numbered and kept. A draft is not."))
    kept = f"report-{visit.site}"
    if made := _form(visit):
        st.session_state[kept] = made
    report = st.session_state.get(kept)
    if report:
        notice("success", _("Ready: {file}", file=report.about.file))
        download(_("Download the report"), report.about.file, lambda: report.data)
    if issued := list_reports(visit.ws, visit.site)[::-1]:
        section(_("Issued reports"))
        for about in one_page(issued, "reports", 15):
            _issued(visit, about, offered=report is not None and about.number == report.about.number)


def _form(visit: Visit) -> Report | None:
    with st.container(border=True):
        left, middle, right = st.columns([2, 1, 1])
        titles = {name: _(KINDS[name]) for name in _ORDER}
        kind = left.selectbox(_("Report"), _ORDER, format_func=titles.__getitem__)
        codes = list(LANGUAGES)
        code = middle.selectbox(_("Language of the report"), codes, codes.index(language()), LANGUAGES.__getitem__)
        format = right.selectbox(_("File"), FORMATS, format_func=str.upper)
        left, right = st.columns(2)
        with left:
            at = day_input(_("Date, if not today"), None, "report-at")
        with right:
            since = day_input(_("From, if not the last report"), None, "report-since") if kind == "interim" else None
        label = plain(_("The engineer's conclusions and recommendations"))
        conclusions = st.text_area(label, max_chars=MOST_CHARACTERS, key=f"conclusions-{visit.site}")
        with st.container(horizontal=True):
            issue = visit.may(Role.ENGINEER) and st.button(plain(_("Issue the report")), type="primary")
            draft = st.button(plain(_("Make a draft")))
    if issue or draft:
        with refusals(), working():
            return make_report(
                visit.ws,
                visit.site,
                kind,
                format=format,
                language=code,
                at=at,
                since=since,
                conclusions=conclusions,
                draft=draft,
            )
    return None


def _issued(visit: Visit, about: Issued, *, offered: bool) -> None:
    """`offered` where its button already stands above."""
    period = " – ".join(formats.day(moment) for moment in (about.since, about.at) if moment)
    title = joined([_("No. {number}", number=about.number), _(KINDS[about.kind]), period])
    with st.container(border=True):
        text, button = st.columns([4, 1], vertical_alignment="center")
        with text:
            level = None if about.kind == "programme" else badge(about.level)
            details = joined([about.author, formats.instant(about.time), about.file])
            show(tag("strong", title), " ", level, muted(details))
        if not offered:
            with button:
                download(_("Download"), about.file, partial(_data, visit, about.number or 0))


def _data(visit: Visit, number: int) -> bytes:
    return fetch_report(visit.ws, visit.site, number).data


VIEW = View("reports", N_("Reports"), "description", 69, draw, live=False)
