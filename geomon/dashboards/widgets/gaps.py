"""Every "No data" with its cause, and a link to where it is mended."""

from markupsafe import Markup

from geomon.common.i18n import _
from geomon.dashboards.widgets.text import joined, link, notice
from geomon.monitor.verdict.gaps import BETWEEN_MARKERS, Gap, gap_of
from geomon.site.document import Site


def gap(doc: Site, structure: str, check: str, said: str | None = None) -> Gap:
    """`said` is the check's own word on the readings that it lacks."""
    joint = check in BETWEEN_MARKERS
    wanting = _("Too few of its markers, well apart, have been read together.") if joint else _("No readings yet.")
    return gap_of(doc, structure, check) or Gap(said or wanting, "readings")


def mend_link(site: str, structure: str, found: Gap) -> Markup:
    if found.mend == "readings":
        return upload_link(site)
    if found.mend == "structure":
        return link(_("List the markers along its walls"), "setup", site, part="structure", entry=structure)
    words = _("Give their coordinates") if found.mend == "places" else _("Add instruments")
    return link(words, "setup", site, part="instrument", structure=structure)


def upload_link(site: str) -> Markup:
    return link(_("Upload readings"), "upload", site)


def no_readings(site: str) -> None:
    notice("info", joined([_("No readings yet."), upload_link(site)], " "))


def no_instruments(site: str) -> None:
    add = link(_("Add instruments"), "setup", site, part="instrument")
    notice("info", joined([_("This site has no instruments yet."), add], " "))


def no_structures(site: str) -> None:
    notice("info", joined([_("This site has no structures yet."), link(_("Set-up"), "setup", site)], " "))
