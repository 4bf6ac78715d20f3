"""Start a site from its draft."""

from collections.abc import Sequence

from geomon.common.errors import Refusal
from geomon.common.formats import listing
from geomon.common.i18n import _
from geomon.ingest import File
from geomon.monitor.imports.draft.asking import Answers
from geomon.monitor.imports.draft.drawings import UNIT
from geomon.monitor.imports.draft.site import draft_site, sorted_out
from geomon.monitor.imports.files import import_files
from geomon.monitor.imports.options import ImportOptions, ImportResult
from geomon.monitor.sites.drawing import set_dxf
from geomon.monitor.sites.versions import apply_site, list_sites
from geomon.monitor.workspace import Role, Workspace


def start_site(ws: Workspace, files: Sequence[File], answers: Answers) -> ImportResult:
    """Store the draft as a new site, import the files that it was made from, and put the drawing under its plan."""
    ws.require(Role.ADMIN, None)
    draft = draft_site(files, answers)
    if draft.open:
        raise Refusal(_("These are still to be answered: {ids}.", ids=listing([ask.id for ask in draft.open])))
    key = answers.key.strip()
    if any(site.key == key for site in list_sites(ws)):
        raise Refusal(_("There is already a site with the key {key}.", key=repr(key)))
    apply_site(ws, File("site.toml", draft.text.encode()), based_on=0)
    tables, drawing, _lists = sorted_out(files)
    try:
        result = import_files(ws, key, tables, ImportOptions(answers.read))
    except Refusal as refusal:
        raise Refusal(_("The site was created, but its readings were not imported.") + f"\n{refusal}") from None
    try:
        if drawing:
            set_dxf(ws, key, drawing, unit=answers.own.get(UNIT))
    except Refusal as refusal:
        result.warnings.insert(0, str(refusal))
    return result
