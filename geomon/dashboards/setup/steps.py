"""The steps from an empty installation to a first verdict."""

import streamlit as st

from geomon.common.i18n import N_, _
from geomon.dashboards.views import Visit
from geomon.dashboards.widgets.text import joined, link, notice, tag
from geomon.monitor.imports.history import list_imports
from geomon.monitor.workspace import Role

_STEPS = {
    "structure": (N_("Structure"), N_("Describe a structure that is to be watched. Its limits follow from the norms.")),
    "instrument": (
        N_("Markers"),
        N_("List the structure's settlement markers, with x and y for differences and tilt."),
    ),
    "recipient": (N_("Recipient"), N_("Say who is told of alarms. Until then they show only on these pages.")),
    "upload": (N_("Upload"), N_("The site is ready. Upload its first surveys to get a verdict.")),
}


def _done(visit: Visit) -> dict[str, bool]:
    doc = visit.doc
    found = {"structure": bool(doc.structure), "instrument": bool(doc.instrument)}
    if visit.may(Role.ADMIN):
        found["recipient"] = bool(doc.recipient)
    return found | {"upload": bool(list_imports(visit.ws, visit.site, limit=1))}


def next_step(visit: Visit) -> str | None:
    """None once the site has readings."""
    done = _done(visit)
    return None if done["upload"] else next(step for step in done if not done[step])


def lead_on(visit: Visit, step: str | None) -> None:
    """Open the next step, if the change that was just saved has completed this one."""
    if step and (following := next_step(visit)) not in (step, None, "upload"):
        st.query_params.from_dict({"site": visit.site, "part": str(following)})


def show_steps(visit: Visit) -> None:
    if not (due := next_step(visit)):
        return
    steps = []
    for number, (step, done) in enumerate(_done(visit).items(), 1):
        words = f"{'✓' if done else f'{number}.'}\u00a0{_(_STEPS[step][0])}"
        shown = tag("b", words) if step == due else words
        target = {} if step == "upload" else {"part": step}
        steps.append(link(shown, "setup" if target else "upload", visit.site, **target))
    notice("info", joined(steps, "  →  "), _(_STEPS[due][1]))
