"""Past imports: their source files, and undo."""

from functools import partial

import streamlit as st

from geomon.common import formats
from geomon.common.errors import NotFound
from geomon.common.i18n import N_, _
from geomon.dashboards.views import View, Visit
from geomon.dashboards.widgets.actions import done, refusals
from geomon.dashboards.widgets.gaps import no_readings
from geomon.dashboards.widgets.inputs import download, number_in, one_page
from geomon.dashboards.widgets.rehearsal import confirmed
from geomon.dashboards.widgets.text import amount, facts, heading, joined, link, muted, notice, show, table, tag
from geomon.monitor.imports.history import Import, list_imports, one_import, source_file, undo_import
from geomon.monitor.imports.levelling.past_surveys import list_surveys
from geomon.monitor.workspace import Role

_LISTED = 600  # a logger may bring a file every minute


def draw(visit: Visit) -> None:
    if chosen := st.query_params.get("import"):
        record = one_import(visit.ws, visit.site, number_in(chosen))
        if record is None:
            raise NotFound(_("Site {site} has no import {id}.", site=visit.site, id=chosen))
        _one(visit, record)
        return
    sources = visit.doc.source and link(_("Sources"), "sources", visit.site)
    heading(_("Imports"), below=joined([_("Choose one to download its file or to undo it."), sources]))
    words = st.text_input(_("Find by file or author"), key="find", bind="query-params")
    records = list_imports(visit.ws, visit.site, limit=_LISTED, words=words)[::-1]
    if words and not records:
        notice("info", _("Nothing matches."))
        return
    if not records:
        no_readings(visit.site)
        return
    table(
        [_("File"), _("No."), _("Time"), _("Author"), _("Added"), _("Duplicates"), _("Replaced")],
        (
            (
                joined([link(i.file, "imports", visit.site, **{"import": i.id}), i.undone and tag("b", _("undone"))]),
                i.id,
                formats.instant(i.time),
                i.author,
                i.added,
                i.duplicates or None,
                i.replaced or None,
            )
            for i in one_page(records, "imports")
        ),
    )
    if len(records) == _LISTED:
        show(muted(_("Only the newest {count} are listed.", count=_LISTED)))


def _one(visit: Visit, record: Import) -> None:
    about = [link(_("Imports"), "imports", visit.site), f"{_('No.')} {record.id}", formats.instant(record.time)]
    heading(record.file, below=joined([*about, record.author, record.format]))
    if record.undone:
        notice("info", _("Undone by {author} on {time}.", author=record.undone_by, time=formats.instant(record.undone)))
    facts((_("Added"), record.added), (_("Duplicates"), record.duplicates), (_("Replaced"), record.replaced))
    notice("warning", *record.warnings)
    _levelling(visit, record.id)
    options = ", ".join(f"{name} = {value}" for name, value in record.options.items())
    show(muted(f"{_('Options')}: {options}") if options else None, muted(f"SHA-256 {record.sha256}"))
    download(_("Source file"), record.file, partial(_bytes, visit, record.id))
    if record.undone or not visit.may(Role.ENGINEER):
        return
    with st.expander(_("Undo…")), st.form(f"undo-{record.id}", border=False), refusals():
        show(_("Its readings are removed, what it replaced returns, and the site is judged again."))
        if undone := confirmed(visit.ws, _("Undo this import"), lambda ws: undo_import(ws, visit.site, record.id)):
            text = _("Import {id} undone. Readings removed or restored: {count}.", id=record.id, count=undone.changed)
            done(text, alerts=undone.alerts)


def _levelling(visit: Visit, import_id: int) -> None:
    if surveys := [survey for survey in list_surveys(visit.ws, visit.site) if import_id in survey.imports]:
        table(
            [_("Levelling"), _("Loops"), _("Misclosure"), _("Allowed"), _("Benchmarks held"), _("Benchmarks moved")],
            (
                (
                    formats.day(survey.date),
                    survey.loops,
                    amount(survey.misclosure_mm, "mm"),
                    amount(survey.allowed_mm, "mm"),
                    formats.listing(survey.held),
                    ", ".join(f"{key} {amount(mm, 'mm', signed=True)}" for key, mm in survey.moved_mm.items()),
                )
                for survey in surveys
            ),
        )


def _bytes(visit: Visit, import_id: int) -> bytes:
    return source_file(visit.ws, visit.site, import_id).data


VIEW = View("imports", N_("Imports"), "inventory_2", 64, draw)
