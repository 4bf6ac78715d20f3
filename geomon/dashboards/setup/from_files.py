"""One upload, from the workbook that a firm already keeps to a site with a verdict."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from pathlib import PurePath
from typing import Any

import streamlit as st
from streamlit.runtime.uploaded_file_manager import UploadedFile

from geomon.common import formats
from geomon.common.errors import Question
from geomon.common.i18n import _, language
from geomon.dashboards.setup.form import zones
from geomon.dashboards.setup.keys import key_from
from geomon.dashboards.views import Visit
from geomon.dashboards.widgets import address, outcome
from geomon.dashboards.widgets.actions import refusals, remember_done
from geomon.dashboards.widgets.flags import without_flags
from geomon.dashboards.widgets.questions import ask
from geomon.dashboards.widgets.read_options import more_options
from geomon.dashboards.widgets.sheet import show_sheets
from geomon.dashboards.widgets.text import joined, muted, notice, plain, section, show
from geomon.ingest import File, ReadOptions
from geomon.ingest.drawings.dxf import is_drawing
from geomon.ingest.tables.means import joined as joined_means
from geomon.monitor.imports.draft.asking import Answers, Ask
from geomon.monitor.imports.draft.site import Draft, Found, draft_site
from geomon.monitor.imports.draft.start import start_site
from geomon.monitor.sites.versions import list_sites
from geomon.site.kinds import kinds


@dataclass
class _Upload:
    key: str
    files: list[File]  # kept, since a workbook is parsed once for as long as its file lives
    read: dict[str, Any] = field(default_factory=dict)
    own: dict[str, str] = field(default_factory=dict)
    drafted: tuple[object, Draft] | None = None


def draft_from(visit: Visit, given: Sequence[UploadedFile]) -> None:
    """Show what the files hold, ask what they leave open, and create the site."""
    key = "-".join(one.file_id for one in given)
    if getattr(st.session_state.get("workbook"), "key", None) != key:
        st.session_state["workbook"] = _Upload(key, [File(one.name, one.getvalue()) for one in given])
    upload: _Upload = st.session_state["workbook"]
    result = st.container()
    with st.expander(_("Name and time zone")), st.container(horizontal=True):
        name = st.text_input(_("Name"), key=f"name-{key}", placeholder=_("As the file says")).strip()
        zone = st.selectbox(_("Time zone"), list(zones()), list(zones()).index("Asia/Baku"), key=f"zone-{key}")
    options = ReadOptions(**(more_options(None, key) | upload.read))
    stem = name or PurePath(next((file for file in upload.files if not is_drawing(file)), upload.files[0]).name).stem
    taken = [site.key for site in list_sites(visit.ws)]
    site = key_from(stem, taken) or key_from("site", taken)
    with result:
        _questions(visit, upload, Answers(site, name or None, zone, own=dict(upload.own), read=options, strict=False))


def _questions(visit: Visit, upload: _Upload, answers: Answers) -> None:
    key = upload.key
    with st.container():
        if upload.read and st.button(_("Answer again")):
            st.session_state["workbook"] = _Upload(key, upload.files)
            st.rerun()
    try:
        with st.container():  # keeps its place, so the controls below are not made anew when the progress bar goes
            draft = _drafted(upload, answers)
    except Question as question:
        if answered := ask(question, key, date.today()):
            _read_with(upload, answered[0])
        return
    notice("warning", *(text for text in draft.warnings if not getattr(text, "minor", False)))
    for one in (one for one in draft.questions if one.topic == "unit"):
        _control(upload, one)
    if any(one.kinds.get("prism") for one in draft.found):
        axes = {"x-east": _("X is east"), "x-north": _("X is north")}
        chosen = st.radio(_("Axes"), list(axes), None, axes.__getitem__, f"prism-axes-{key}", horizontal=True)
        if chosen and chosen != upload.read.get("axes"):
            _read_with(upload, {"axes": chosen})
    _for_all(upload, draft)
    for found in draft.found:
        _structure(
            upload, found, [one for one in draft.questions if one.structure == found.key and one.topic != "unit"]
        )
    if draft.open:
        notice("info", _("Questions still to be answered: {count}.", count=len(draft.open)))
    if st.button(_("Create the site and import the readings"), type="primary", disabled=bool(draft.open)):
        with refusals():
            with outcome.working():
                result = start_site(visit.ws, upload.files, answers)
            del st.session_state["workbook"]
            unseen = [text for text in result.warnings if text not in draft.warnings and not getattr(text, "minor", 0)]
            remember_done(outcome.counts(result), alerts=unseen[:5])
            address.go("site", answers.key)
    with st.expander(_("How the sheets are read")):
        notice("info", *(text for text in draft.warnings if getattr(text, "minor", False)))
        if pair := show_sheets(draft.tables, key):
            _read_with(upload, {"means": joined_means(upload.read.get("means"), pair)})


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
        facts.append(_("With coordinates: {count}", count=found.placed))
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
    key, label = f"ask-{one.id}-{upload.key}", plain(without_flags(one.text, answered=True))

    def keep() -> None:
        upload.own[one.id] = str(st.session_state[key] or "")

    if not one.choices:
        st.session_state[key] = float(one.answer) if one.answer else None
        st.number_input(label, 0.1, 10_000.0, None, 1.0, "%g", key, on_change=keep, width=380)
        return
    st.session_state[key] = one.answer
    if one.topic in ("reset", "replaces"):
        st.radio(label, list(one.choices), None, one.choices.__getitem__, key, on_change=keep, horizontal=True)
    else:
        st.selectbox(
            label,
            list(one.choices),
            None,
            one.choices.__getitem__,
            key,
            on_change=keep,
            placeholder=_("Choose"),
            width=380,
        )
