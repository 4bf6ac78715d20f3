"""Show what a change to the site document will do, and only then save it."""

import re
import tomllib
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NoReturn

import streamlit as st

from geomon.common.errors import Refusal
from geomon.common.i18n import _, language
from geomon.dashboards.setup import labels
from geomon.dashboards.setup.fields import written
from geomon.dashboards.setup.steps import lead_on, next_step
from geomon.dashboards.views import Visit
from geomon.dashboards.widgets.actions import done, refusals
from geomon.dashboards.widgets.inputs import one_page
from geomon.dashboards.widgets.outcome import triggered
from geomon.dashboards.widgets.text import notice, section, show, table
from geomon.ingest import File
from geomon.monitor.sites.versions import apply_site, export_site, site_revision, site_versions
from geomon.site.cautions import site_warnings
from geomon.site.changes import Change, changes
from geomon.site.document import Site

_FILE = "site.toml"
_MOST_LINES = 20


@dataclass(frozen=True)
class Current:
    """The version that is being edited, with its addresses hidden."""

    site: str
    version: int
    text: str
    data: dict[str, Any]


def current(visit: Visit) -> Current:
    version = max(found.version for found in site_versions(visit.ws, visit.site))
    kept: Current | None = st.session_state.get("set-up")
    if kept is None or (kept.site, kept.version) != (visit.site, version):
        text = export_site(visit.ws, visit.site, version=version)
        kept = st.session_state["set-up"] = Current(visit.site, version, text, tomllib.loads(text))
    return kept


def is_under_review(what: object, *, pressed: bool) -> bool:
    """From the press of a button until anything is altered, so that only what was shown can be saved."""
    if pressed:
        st.session_state["reviewed"] = what
    return bool(st.session_state.get("reviewed") == what)


def review(visit: Visit, base: Current, what: object, make: Callable[[], str], *, as_text: bool = False) -> None:
    """`make` gives the new document, and is called again only when `what` or the site has changed."""
    attempt = (base.site, base.version, site_revision(visit.ws, visit.site), language(), what)
    with st.container(border=True), refusals():
        if st.session_state.get("trial", [None])[0] != attempt:
            text = make()
            try:
                tried = apply_site(visit.ws, File(_FILE, text.encode()), dry_run=True, based_on=base.version)
            except Refusal as refusal:
                raise refusal if as_text else in_words(refusal) from None
            st.session_state["trial"] = attempt, text, tried
        _attempt, text, tried = st.session_state["trial"]
        if not tried.changed or text == base.text:
            notice("info", _("Nothing has been changed."))
            return
        known = site_warnings(visit.doc)
        found = changes(base.data, tomllib.loads(text))
        show_effects(visit.doc, found, tried.alerts, fresh(tried.warnings, known))
        if save_pressed():
            step = next_step(visit)
            applied = apply_site(visit.ws, File(_FILE, text.encode()), based_on=base.version)
            saved(visit, step, applied.version, applied.alerts)


def fresh(warnings: Sequence[str], known: Sequence[str]) -> list[str]:
    """Without those that stood before, even if they now name fewer things."""

    def parted(text: str) -> tuple[str, set[str]]:
        cause, _colon, names = text.rpartition(": ")
        return cause, set(names.rstrip(".").split(", "))

    before = [parted(text) for text in known]
    now = {text: parted(text) for text in warnings}
    return [text for text, (cause, names) in now.items() if not any(cause == c and names <= n for c, n in before)]


def save_pressed() -> bool:
    with st.container(horizontal=True):
        pressed = st.button(_("Save"), type="primary")
        st.button(_("Cancel"), on_click=lambda: st.session_state.update(reviewed=None))
    return pressed


def saved(visit: Visit, step: str | None, version: int, alerts: Sequence[str]) -> NoReturn:
    """`step` is the one that was due before the change."""
    st.session_state.pop("reviewed", None)
    lead_on(Visit(visit.ws, visit.site), step)
    done(_("Saved as version {version}.", version=version), alerts=alerts[:_MOST_LINES])


def show_effects(doc: Site, found: Sequence[Change], alerts: Sequence[str], warnings: Sequence[str]) -> None:
    section(_("What will change"), _("Dry run, nothing stored."))
    notice("warning", *warnings[:_MOST_LINES])
    if found:
        owners = _owners(doc, found)
        counts = Counter(filter(None, owners.values()))
        notice("info", *(_("Instruments of {structure}: {count}", structure=s, count=n) for s, n in counts.items()))
        rows = ([owners.get(change.place[:1]), *_row(change)] for change in one_page(found, "changes"))
        table([_("Structure"), _("Where"), _("What"), _("Before"), _("After")], rows)
    else:
        show(_("Only comments and layout change."))
    triggered(alerts)


def _owners(doc: Site, found: Sequence[Change]) -> dict[object, str | None]:
    """The title of each changed instrument's structure, by its place in the document."""
    given = {change.place: change.after for change in found if change.key == "structure"}
    owners: dict[object, str | None] = {}
    for place in dict.fromkeys(c.place[:1] for c in found if c.place and c.place[0][0] == "instrument"):
        known = doc.instruments.get(place[0][1] or "")
        key = known.structure if known else given.get(place)
        owners[place] = doc.structures[key].title if key in doc.structures else key
    return owners


def _row(change: Change) -> list[str]:
    outer = ["", *(name for name, _entry in change.place)]
    places = [
        " ".join(filter(None, (labels.label(over, name), entry)))
        for over, (name, entry) in zip(outer, change.place, strict=False)
    ]
    values = [
        "–" if value is None else labels.choice(change.key, value) if isinstance(value, str | bool) else written(value)
        for value in (change.before, change.after)
    ]
    return [" · ".join(places), labels.label(outer[-1], change.key), *(text.replace("\n", " | ") for text in values)]


def in_words(refusal: Refusal) -> Refusal:
    """A fault in the document with its keys named as the form names them. What is in quotes is the user's own."""

    def worded(line: str) -> str:
        line = line.removeprefix(f"{_FILE}: ")
        section = re.split(r"\W", line, maxsplit=1)[0]
        keys = r"""'[^']*'|"[^"]*"|\b[a-z]\w*_\w+|^[a-z]+(?=[,:]| ['"№])|(?<=, )[a-z]+(?=:| №)"""
        return re.sub(keys, lambda found: labels.label(section, found[0]), line)

    return Refusal("\n".join(map(worded, str(refusal).splitlines())))
