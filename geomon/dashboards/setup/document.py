"""The whole document as text, and its earlier versions."""

import streamlit as st

from geomon.common import formats
from geomon.common.errors import Refusal
from geomon.common.i18n import _
from geomon.dashboards.setup.review import Current, is_under_review, review
from geomon.dashboards.views import Visit
from geomon.dashboards.widgets.actions import turn
from geomon.dashboards.widgets.inputs import download
from geomon.dashboards.widgets.text import muted, show
from geomon.ingest import File
from geomon.ingest.text import decode
from geomon.monitor.sites.versions import export_site, site_versions
from geomon.site.toml import parse


def edit_text(visit: Visit, base: Current) -> None:
    show(muted(_("All of the set-up as one TOML document. To go back to an earlier version, choose it and save it.")))
    own = f"text-{visit.site}-{turn()}"
    # The box keeps the version that it was opened with, so that a save never undoes another's unseen.
    if f"{own}-version" not in st.session_state:
        st.session_state["text base"] = base
    base = st.session_state["text base"]
    titles = {
        found.version: f"{found.version} · {formats.instant(found.time)} · {found.author}"
        for found in site_versions(visit.ws, visit.site)
        if found.version <= base.version
    }
    left, right = st.columns(2)
    version = left.selectbox(_("Version"), sorted(titles, reverse=True), 0, titles.__getitem__, f"{own}-version")
    upload = right.file_uploader(_("Or upload it"), ["toml", "txt"], key=f"{own}-file")
    start = base.text if version == base.version else export_site(visit.ws, visit.site, version=version)
    with left:
        download(_("Download"), f"{visit.site}-{version}.toml", start.encode)
    if upload:
        start = decode(File(upload.name, upload.getvalue()))
    text = st.text_area(_("Site document"), start, 420, key=f"{own}-{version}-{upload and upload.file_id}")

    def checked() -> str:
        if parse(text, "site.toml").key != visit.site:
            raise Refusal(_("This document is of another site. Its key must be {key}.", key=repr(visit.site)))
        return text

    if is_under_review((visit.site, text), pressed=st.button(_("Review the change"), type="primary")):
        review(visit, base, text, checked, as_text=True)
