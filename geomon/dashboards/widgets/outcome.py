"""What an import will do, and what it did."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import streamlit as st
from markupsafe import Markup

from geomon.common import formats, progress
from geomon.common.i18n import _
from geomon.dashboards.widgets.inputs import one_page
from geomon.dashboards.widgets.text import facts, joined, link, notice, plain, section, show
from geomon.monitor.imports.options import ImportResult

_MOST_LINES = 20


def preview(result: ImportResult) -> None:
    section(_("Preview"), _("Dry run, nothing stored."))
    facts((_("Added"), result.added), (_("Duplicates"), result.duplicates), (_("Replaced"), result.replaced))
    if result.created:
        notice("info", _("New instruments: {names}", names=formats.listing(result.created)))
    notice("warning", *_first(result.warnings))
    triggered(result.alerts)


def triggered(alerts: Sequence[str]) -> None:
    section(_("What it will trigger"), minor=True)
    if alerts:
        notice("error", *one_page(alerts, "alerts", _MOST_LINES))
    else:
        show(_("No alarm opens or changes."))


def counts(result: ImportResult) -> str:
    return _(
        "Added: {added}. Duplicates: {duplicates}. Replaced: {replaced}.",
        added=result.added,
        duplicates=result.duplicates,
        replaced=result.replaced,
    )


def receipt(site: str, result: ImportResult) -> list[str | Markup]:
    onward = [link(_("Overview"), "site", site), link(_("Alarms"), "alarms", site), link(_("Imports"), "imports", site)]
    return [f"{_('Import {id}.', id=', '.join(map(str, result.imports)))} {counts(result)}", joined(onward)]


def alerts(result: ImportResult) -> list[str]:
    return _first(result.alerts)


@contextmanager
def working() -> Iterator[None]:
    """Show how far a long piece of work has come."""
    place = st.empty()
    try:
        with st.spinner(_("Working…")), progress.watched(lambda stage, share: _bar(place, stage, share)):
            yield
    finally:
        place.empty()


def _bar(place: "st.delta_generator.DeltaGenerator", stage: str, share: float | None) -> None:
    place.progress(min(max(share or 0.0, 0.0), 1.0), plain(stage))


def _first(lines: list[str]) -> list[str]:
    more = len(lines) - _MOST_LINES
    return lines[:_MOST_LINES] + ([_("{names} and {count} more", names="…", count=more)] if more > 0 else [])
