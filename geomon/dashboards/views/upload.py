"""Upload files: see what they will add and trigger, then import them."""

import dataclasses
from collections.abc import Mapping
from contextlib import suppress
from datetime import datetime
from typing import Any

import streamlit as st

from geomon import demo
from geomon.common.errors import Question, Refusal
from geomon.common.i18n import N_, _, language
from geomon.dashboards.views import View, Visit
from geomon.dashboards.widgets import outcome
from geomon.dashboards.widgets.actions import done, refusals, turn
from geomon.dashboards.widgets.mapper import map_columns
from geomon.dashboards.widgets.questions import ask
from geomon.dashboards.widgets.read_options import more_options
from geomon.dashboards.widgets.sheet import show_sheets
from geomon.dashboards.widgets.text import heading, muted, notice, plain, show
from geomon.ingest import File, ReadOptions
from geomon.ingest.account import TableUse
from geomon.ingest.tables.means import joined
from geomon.monitor.imports.files import import_files, table_uses
from geomon.monitor.imports.options import ImportOptions, ImportResult
from geomon.monitor.sites.versions import site_revision
from geomon.monitor.workspace import Role

_READING = {field.name for field in dataclasses.fields(ReadOptions)}


@dataclasses.dataclass
class _Draft:
    """An upload on its way in. Other files start another, so no answer is carried over to them."""

    key: str
    answers: dict[str, Any] = dataclasses.field(default_factory=dict)
    said: list[str] = dataclasses.field(default_factory=list)  # the answers in words
    tried: object = None
    trial: ImportResult | Refusal | None = None
    uses: list[tuple[str, TableUse]] | None = None


def draw(visit: Visit) -> None:
    heading(_("Upload"), below=visit.doc.title)
    uploads = st.file_uploader(
        _("Surveys, logger files or instrument files. Nothing is stored until you have seen the preview."),
        accept_multiple_files=True,
        key=f"files-{visit.site}-{turn()}",
    )
    if not uploads:
        if visit.site == demo.KEY:
            show(_("To see an alarm raised, download the example's next survey and upload it here."))
            name = demo.NEXT_SURVEY.name
            st.download_button(plain(name), demo.NEXT_SURVEY.read_bytes(), name, icon=":material/download:")
        return
    take(visit, [File(one.name, one.getvalue()) for one in uploads], "-".join(one.file_id for one in uploads))


def take(visit: Visit, files: list[File], key: str) -> None:
    """From the preview to the import. `key` changes with the files."""
    if getattr(st.session_state.get("draft"), "key", None) != key:
        st.session_state["draft"] = _Draft(key)
    draft: _Draft = st.session_state["draft"]
    result = st.container()
    given = more_options(visit.doc, key) | draft.answers
    reading = ReadOptions(**{name: value for name, value in given.items() if name in _READING})
    options = ImportOptions(reading, **{name: value for name, value in given.items() if name not in _READING})
    with result:
        _answers(draft)
        trial = _dry_run(visit, draft, files, options)
        if isinstance(trial, Question):
            if answered := ask(trial, draft.key, datetime.now(visit.doc.zone).date()):
                _answer(draft, *answered)
        elif isinstance(trial, Refusal):
            notice("error", *str(trial).splitlines())
        else:
            outcome.preview(trial)
            if st.button(_("Import"), type="primary"):
                _import(visit, files, options)
        _sheets(visit, draft, files, reading)
        _columns(visit, draft, files, reading.sheet)


def _dry_run(visit: Visit, draft: _Draft, files: list[File], options: ImportOptions) -> ImportResult | Refusal:
    attempt = (options, site_revision(visit.ws, visit.site), language())
    if draft.trial is None or draft.tried != attempt:
        try:
            with outcome.working():
                draft.trial = import_files(visit.ws, visit.site, files, dataclasses.replace(options, dry_run=True))
        except Refusal as refusal:
            draft.trial = refusal
        draft.tried, draft.uses = attempt, None
    return draft.trial


def _sheets(visit: Visit, draft: _Draft, files: list[File], reading: ReadOptions) -> None:
    """Shown for a refused file too, since a misread column is often the cause."""
    if draft.uses is None:
        draft.uses = []
        for file in files:
            with suppress(Refusal):  # the dry run has shown it
                draft.uses += [(file.name, use) for use in table_uses(visit.ws, visit.site, file, reading)]
    if draft.uses:
        with st.expander(_("How the sheets are read"), expanded=True):
            if pair := show_sheets(draft.uses, f"{draft.key}-{len(draft.said)}"):
                _answer(draft, {"means": joined(reading.means, pair)}, pair)


def _answer(draft: _Draft, options: Mapping[str, object], said: str) -> None:
    draft.answers |= options
    draft.said.append(said)
    st.rerun()


def _columns(visit: Visit, draft: _Draft, files: list[File], sheet: str | None) -> None:
    """Offered whatever became of the file, and opened where the file asks for it."""
    asked = isinstance(draft.trial, Question) and any(choice.option == "columns" for choice in draft.trial.choices)
    if asked or st.toggle(_("Name the columns"), key=f"map-{draft.key}-{len(draft.said)}"):
        file = next((file for file in files if str(draft.trial).startswith(file.name)), files[0])
        with refusals():
            if options := map_columns(visit, file, sheet, draft.key):
                _answer(draft, options, options["columns"])


def _answers(draft: _Draft) -> None:
    if draft.said:
        with st.container(horizontal=True, vertical_alignment="center"):
            show(muted(_("Your answers: {answers}", answers="; ".join(draft.said))))
            if st.button(_("Answer again")):
                st.session_state["draft"] = _Draft(draft.key)
                st.rerun()


def _import(visit: Visit, files: list[File], options: ImportOptions) -> None:
    with outcome.working():
        result = import_files(visit.ws, visit.site, files, options)
    del st.session_state["draft"]
    done(*outcome.receipt(visit.site, result), alerts=outcome.alerts(result))


VIEW = View("upload", N_("Upload"), "upload_file", 60, draw, role=Role.ENGINEER, live=False)
