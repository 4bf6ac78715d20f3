"""A new site: from the files that a firm already has, or from nothing."""

from pathlib import PurePath

import streamlit as st

from geomon.common.errors import Refusal
from geomon.common.i18n import _, language
from geomon.dashboards.setup.from_files import draft_from
from geomon.dashboards.setup.parts import draw_table, parts
from geomon.dashboards.setup.review import in_words
from geomon.dashboards.views import Visit
from geomon.dashboards.widgets.actions import done, refusals, turn
from geomon.dashboards.widgets.text import heading, notice
from geomon.ingest import File
from geomon.ingest.text import decode
from geomon.monitor.sites.versions import apply_site, list_sites
from geomon.monitor.workspace import Role
from geomon.site.toml import parse, with_data


def new_site(visit: Visit) -> None:
    visit.ws.require(Role.ADMIN, None)
    heading(_("New site"), below=_("The workbook gives the structures, markers and readings; the DXF, their places."))
    label = _("Drop your workbook and drawing here")
    given = st.file_uploader(label, accept_multiple_files=True, key=f"new-site-{turn()}")
    documents = [one for one in given if PurePath(one.name).suffix.lower() == ".toml"]
    if documents:
        if len(given) > 1:
            notice("info", _("Only the site document is taken here. Upload the other files once the site exists."))
        if st.button(_("Create the site from this document"), type="primary"):
            _create(visit, File(documents[0].name, documents[0].getvalue()))
        return
    if given:
        with refusals():
            draft_from(visit, given)
            return
    with st.expander(_("Start with an empty site")), refusals():
        settings, faults = draw_table(visit, parts()["site"], {"language": language()}, is_new=True)
        if st.button(_("Create the site"), type="primary"):
            if faults:
                raise Refusal("\n".join(faults))
            try:
                _create(visit, File("site.toml", with_data("", {"site": settings}).encode()))
            except Refusal as refusal:
                raise in_words(refusal) from None


def _create(visit: Visit, file: File) -> None:
    key = parse(decode(file), file.name).key
    if any(site.key == key for site in list_sites(visit.ws)):
        raise Refusal(_("There is already a site with the key {key}.", key=repr(key)))
    applied = apply_site(visit.ws, file, based_on=0)
    st.query_params.from_dict({"site": key})
    done(_("Saved as version {version}.", version=applied.version))
