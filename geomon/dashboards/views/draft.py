"""One upload, from the workbook that a firm already keeps to a site with a verdict."""

import re
from dataclasses import dataclass, field
from datetime import date
from pathlib import PurePath
from typing import Any

import streamlit as st

from geomon.common import formats
from geomon.common.errors import Question
from geomon.common.i18n import N_, _, language
from geomon.dashboards.views import View, Visit
from geomon.dashboards.widgets import address, outcome
from geomon.dashboards.widgets.actions import refusals
from geomon.dashboards.widgets.questions import ask
from geomon.dashboards.widgets.sheet import show_sheets
from geomon.dashboards.widgets.text import heading, joined, muted, notice, plain, section, show
from geomon.ingest import File, ReadOptions
from geomon.ingest.tables.means import joined as joined_means
from geomon.monitor.imports.draft.asking import Answers, Ask
from geomon.monitor.imports.draft.site import Draft, Found, draft_site
from geomon.monitor.imports.draft.start import start_site
from geomon.monitor.workspace import Role
from geomon.site.kinds import kinds


@dataclass
class _Upload:
    key: str
    files: list[File]  # kept, since a workbook is parsed once for as long as its file lives
    read: dict[str, Any] = field(default_factory=dict)
    own: dict[str, str] = field(default_factory=dict)
    drafted: tuple[object, Draft] | None = None


def draw(visit: Visit) -> None:
    heading(_("New site from a workbook"), below=_("The file's own sheets and titles give the structures and markers."))
    given = st.file_uploader(_("The workbook or tables in which you keep the surveys"), accept_multiple_files=True)
    if not given:
        return
    key = "-".join(one.file_id for one in given)
    if getattr(st.session_state.get("workbook"), "key", None) != key:
        st.session_state["workbook"] = _Upload(key, [File(one.name, one.getvalue()) for one in given])
    upload: _Upload = st.session_state["workbook"]
    with st.container(horizontal=True):
        proposed = "-".join(re.findall(r"[^\W_]+", PurePath(given[0].name).stem.lower()))[:40] or "site"
        site = st.text_input(_("Key"), proposed, key=f"key-{key}").strip()
        name = st.text_input(_("Name"), key=f"name-{key}", placeholder=_("As the file says")).strip()
        zone = st.text_input(_("Time zone"), "Asia/Baku", key=f"zone-{key}").strip()
    if (upload.read or upload.own) and st.button(_("Answer again")):
        st.session_state["workbook"] = _Upload(key, upload.files)
        st.rerun()
    answers = Answers(site, name or None, zone, own=dict(upload.own), read=ReadOptions(**upload.read), strict=False)
    try:
        with st.container():  # keeps its place, so the controls below are not made anew when the progress bar goes
            draft = _drafted(upload, answers)
    except Question as question:
        if answered := ask(question, key, date.today()):
            _read_with(upload, answered[0])
        return
    notice("warning", *draft.warnings)
    if any(one.kinds.get("prism") for one in draft.found):
        axes = {"x-east": _("X is east"), "x-north": _("X is north")}
        chosen = st.radio(_("Axes"), list(axes), None, axes.__getitem__, f"axes-{key}", horizontal=True)
        if chosen and chosen != upload.read.get("axes"):
            _read_with(upload, {"axes": chosen})
    _for_all(upload, draft)
    for found in draft.found:
        _structure(upload, found, [one for one in draft.questions if one.structure == found.key])
    with st.expander(_("How the sheets are read")):
        if pair := show_sheets(draft.tables, key):
            _read_with(upload, {"means": joined_means(upload.read.get("means"), pair)})
    with st.expander(_("Site document")):
        st.code(draft.text, "toml", height=400)
    if draft.open:
        notice("info", _("Questions still to be answered: {count}.", count=len(draft.open)))
    if st.button(_("Create the site and import the readings"), type="primary", disabled=bool(draft.open)):
        with refusals():
            with outcome.working():
                start_site(visit.ws, upload.files, answers)
            del st.session_state["workbook"]
            address.go("site", site)


def _drafted(upload: _Upload, answers: Answers) -> Draft:
    if not upload.drafted or upload.drafted[0] != (answers, language()):
        with outcome.working():
            upload.drafted = (answers, language()), draft_site(upload.files, answers)
    return upload.drafted[1]


def _read_with(upload: _Upload, options: dict[str, object]) -> None:
    upload.read |= options
    st.rerun()


def _for_all(upload: _Upload, draft: Draft) -> None:
    """The houses of one street are often alike."""
    alike = [[one for one in draft.questions if one.topic == topic] for topic in ("type", "condition")]
    if max(map(len, alike)) > 1:
        section(_("All buildings"), minor=True)
        with st.container(horizontal=True):
            for asks in filter(None, alike):
                first, key = asks[0], f"all-{asks[0].topic}-{upload.key}"

                def keep(asks: list[Ask] = asks, key: str = key) -> None:
                    upload.own |= {one.id: st.session_state[key] for one in asks if st.session_state[key]}

                titles = first.choices.__getitem__
                st.selectbox(
                    first.text, list(first.choices), None, titles, key, on_change=keep, placeholder=_("Choose")
                )


def _structure(upload: _Upload, found: Found, asks: list[Ask]) -> None:
    with st.container(border=True):
        section(found.name, minor=True)
        facts = [f"{_(kinds()[kind].title)}: {count}" for kind, count in found.kinds.items()]
        facts += [
            f"{title}: {formats.listing(keys)}"
            for title, keys in ((_("Lost"), found.retired), (_("Set again"), found.reset))
            if keys
        ]
        show(muted(joined(facts)))
        with st.container(horizontal=True):
            for one in (one for one in asks if one.topic not in ("reset", "replaces")):
                _control(upload, one)
        for one in (one for one in asks if one.topic in ("reset", "replaces")):
            _control(upload, one)


def _control(upload: _Upload, one: Ask) -> None:
    key, label = f"ask-{one.id}-{upload.key}", plain(one.text)

    def keep() -> None:
        upload.own[one.id] = str(st.session_state[key] or "")

    if not one.choices:
        st.session_state[key] = float(one.answer) if one.answer else None
        st.number_input(label, 0.1, 10_000.0, None, 1.0, "%g", key, on_change=keep)
        return
    st.session_state[key] = one.answer
    if one.topic in ("reset", "replaces"):
        st.radio(label, list(one.choices), None, one.choices.__getitem__, key, on_change=keep, horizontal=True)
    else:
        st.selectbox(
            label, list(one.choices), None, one.choices.__getitem__, key, on_change=keep, placeholder=_("Choose")
        )


VIEW = View(
    "draft",
    N_("From a workbook"),
    "table_view",
    81,
    draw,
    Role.ADMIN,
    needs_site=False,
    installation=True,
    live=False,
)
