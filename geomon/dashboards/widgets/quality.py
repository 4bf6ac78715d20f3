"""Where a value came from, what is doubtful about an instrument's readings, and which are left out."""

from collections.abc import Sequence
from datetime import datetime

import streamlit as st

from geomon.common import formats
from geomon.common.i18n import _
from geomon.dashboards.views import Visit
from geomon.dashboards.widgets.actions import done, refusals, turn
from geomon.dashboards.widgets.inputs import one_page
from geomon.dashboards.widgets.rehearsal import confirmed
from geomon.dashboards.widgets.text import exactly, joined, link, quantity_title, section, table, tag
from geomon.monitor.readings import exclusions
from geomon.monitor.readings.frames import notes
from geomon.monitor.readings.trends import origin
from geomon.monitor.verdict.quality import Flag
from geomon.monitor.workspace import Role


def origin_of(visit: Visit, key: str, clicked: datetime | None, last: datetime) -> None:
    """The raw readings behind the value that was clicked, or else behind the last."""
    time = clicked or last
    section(_("Source of the value of {time}", time=formats.instant(time)), minor=True)
    table(
        [_("Reading"), _("Value"), _("Time"), _("File"), _("Row")],
        (
            (
                f"{found.instrument} · {quantity_title(found.quantity)}",
                joined([exactly(found.value, found.unit), found.excluded and tag("b", _("excluded"))]),
                formats.instant(found.time),
                link(found.file, "imports", visit.site, **{"import": found.import_id}),
                found.row,
            )
            for found in one_page(origin(visit.ws, visit.site, key, time), "origin", 8)
        ),
    )
    if visit.may(Role.SUPERVISOR):
        # New data must not change the form under a supervisor's hands; only a click does.
        _exclude(visit, key, time, f"exclude-{key}-{clicked}-{turn()}")


def _exclude(visit: Visit, key: str, time: datetime, form: str) -> None:
    exact = time.replace(tzinfo=None).isoformat(" ", "milliseconds" if time.microsecond else "seconds")
    written = st.session_state.get(f"from-{form}", exact)
    with st.expander(_("Exclude faulty readings")), st.form(form, border=False):
        st.caption(_("They are kept, but no longer judged or drawn. They can be restored."))
        left, right = st.columns(2)
        since = left.text_input(_("From"), written, key=f"from-{form}")
        until = right.text_input(_("To"), written, key=f"to-{form}")
        reason = st.text_input(_("Reason"))
        with refusals():
            if result := confirmed(
                visit.ws,
                _("Exclude"),
                lambda ws: exclusions.exclude(ws, visit.site, key, since, until or None, reason=reason),
            ):
                done(_("Readings excluded: {count}.", count=result.readings), alerts=result.alerts)


def records(visit: Visit, key: str, flags: Sequence[Flag]) -> None:
    """Flags, exclusions and the surveyors' notes, where there are any."""
    if flags:
        section(_("Flagged readings"), link(_("Readings in doubt"), "doubts", visit.site))
        rows = ((flag.title, _span(flag.since, flag.until), flag.count) for flag in one_page(flags[::-1], "flags", 8))
        table([_("What"), _("Time"), _("Readings")], rows)
    _excluded(visit, key)
    words = notes(visit.ws, visit.site, key).sort_values("time", ascending=False).dropna(subset="time")
    if len(words):
        section(_("Notes"))
        said = one_page(list(zip(words["text"], words["time"], strict=True)), "notes", 8)
        table([_("Note"), _("Time")], ((text, formats.instant(time)) for text, time in said))


def _excluded(visit: Visit, key: str) -> None:
    found = exclusions.list_exclusions(visit.ws, visit.site, key)[::-1]
    if not found:
        return
    section(_("Excluded readings"))
    table(
        [_("Time"), _("Reason"), _("Author"), _("Restored")],
        (
            (
                _span(e.since, e.until),
                e.reason,
                e.author,
                e.restored and joined([formats.day(e.restored), e.restored_by]),
            )
            for e in one_page(found, "exclusions", 8)
        ),
    )
    standing = {e.id: _span(e.since, e.until) for e in found if not e.restored}
    if standing and visit.may(Role.SUPERVISOR):
        with st.expander(_("Restore readings")), st.form(f"restore-{key}-{turn()}", border=False):
            chosen = st.selectbox(_("Time"), list(standing), format_func=standing.__getitem__)
            reason = st.text_input(_("Reason for restoring"))
            with refusals():
                if result := confirmed(
                    visit.ws, _("Restore"), lambda ws: exclusions.restore(ws, visit.site, chosen, reason=reason)
                ):
                    done(_("Readings restored: {count}.", count=result.readings), alerts=result.alerts)


def _span(since: datetime, until: datetime | None) -> str:
    return " – ".join(dict.fromkeys([formats.instant(since), formats.instant(until) if until else "…"]))
