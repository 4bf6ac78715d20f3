"""The parts of the site document, each edited one table at a time."""

import hashlib
from dataclasses import dataclass
from functools import cache
from typing import Any

import streamlit as st
from pydantic import ValidationError

from geomon.common.i18n import N_, _
from geomon.dashboards.setup import labels
from geomon.dashboards.setup.addresses import composed_address
from geomon.dashboards.setup.fields import Field, fields_of
from geomon.dashboards.setup.form import Form, Table
from geomon.dashboards.setup.review import Current, is_under_review, review
from geomon.dashboards.views import Visit
from geomon.dashboards.widgets.actions import turn
from geomon.dashboards.widgets.address import choose
from geomon.dashboards.widgets.text import amount, muted, notice, section, sentence, show, table
from geomon.monitor.sites.versions import list_sites
from geomon.monitor.verdict.titles import check_title
from geomon.monitor.workspace import Role
from geomon.site.addresses import SECTIONS
from geomon.site.changes import named
from geomon.site.document import Site
from geomon.site.structure import Structure
from geomon.site.toml import with_data

_NEW = " "  # no key is blank
_ABOUT = {
    "ground": N_(
        "The ground, the works and their stages are needed only for the forecast. Depths are from the surface."
    ),
    "stratum": N_("Give each stratum's bottom; they are put in order of depth by themselves."),
    "footing": N_("x and y are the footing's centre. For a round one, the width is its diameter."),
    "stage": N_("Give what has been reached by the end of each stage."),
    "response": N_("Say what is to be done at each level, and how often to read meanwhile."),
    "recipient": N_("Addresses are never shown again. To change one, type over it. Send a test from the Service page."),
    "report": N_("An interim report is issued and sent by itself. Only recipients with a name can be chosen."),
    "source": N_("Readings arrive by themselves from a source. Give either a folder, or a broker and a topic."),
}


@dataclass(frozen=True)
class Part:
    path: tuple[str, ...]
    title: str
    first: str = ""  # the keys that most people need, in order

    @property
    def name(self) -> str:
        return self.path[-1]

    @property
    def field(self) -> Field:
        found = fields_of(Site)[self.path[0]]
        return fields_of(found.model)[self.name] if len(self.path) > 1 else found

    def within(self, data: Table) -> Any:
        return (data.get(self.path[0], {}) if len(self.path) > 1 else data).get(self.name)

    def put(self, data: Table, value: Any) -> Table:
        """A copy of the document with this part replaced; an empty part is left out."""
        if len(self.path) > 1:
            outer = data.get(self.path[0], {})
            return Part(self.path[:1], "").put(data, Part(self.path[1:], "").put(outer, value))
        return data | {self.name: value} if value else {key: kept for key, kept in data.items() if key != self.name}


@cache
def parts() -> dict[str, Part]:
    listed = [
        Part(("site",), N_("Site"), "name key timezone language levelling_class"),
        Part(("structure",), N_("Structures"), "name key role type condition foundation height_m interval_days"),
        Part(("instrument",), N_("Instruments"), "key name structure x_m y_m unit"),
        Part(("ground",), N_("Ground")),
        Part(("ground", "stratum"), N_("Strata"), "name soil bottom_m unit_weight_kn_m3 buoyant_weight_kn_m3"),
        Part(("excavation",), N_("Excavations"), "name key depth_m support anchor_length_m"),
        Part(("tunnel",), N_("Tunnels")),
        Part(("footing",), N_("Footings"), "key structure shape x_m y_m width_m length_m"),
        Part(("dewatering",), N_("Dewatering")),
        Part(("stage",), N_("Stages"), "name key date end depth_m load"),
        Part(("response",), N_("Response plan")),
        Part(("recipient",), N_("Recipients"), "name url level language structures digest"),
        Part(("source",), N_("Sources"), "key folder pattern url topic"),
        Part(("monitoring",), N_("Programme"), "client organisation completion ground_complexity built_up unique"),
        Part(("report",), N_("Scheduled reports")),
    ]
    others = {key: Part((key,), "") for key, found in fields_of(Site).items() if found.shape in ("table", "tables")}
    return {part.name: part for part in listed} | {k: p for k, p in others.items() if all(k != q.name for q in listed)}


def part_title(part: Part, data: Table) -> str:
    title, held = _(part.title) if part.title else labels.label("", part.name), part.within(data)
    return f"{title} ({len(held)})" if isinstance(held, list) and held else title


def draw_table(visit: Visit, part: Part, old: Table, *, is_new: bool) -> tuple[Table, list[str]]:
    """The table as its form stands, and what is wrong with it."""
    # Another's change to this very table starts its form afresh; one elsewhere leaves what was typed.
    widget = f"{visit.site}/{turn()}/{part.name}/{hashlib.sha256(repr(old).encode()).hexdigest()[:12]}"
    form, start, skip = Form(visit.doc if visit.site else None), dict(old), ["stratum"]
    if is_new and part.name == "recipient" and (url := composed_address(widget)) is not None:
        start, skip = start | {"url": url}, ["url"]
        form.faults += [] if url else [_("Fill in: {names}.", names=_("Address"))]
    if is_new and part.name == "site":  # these can wait until there is a site
        skip = [key for key, found in fields_of(part.field.model).items() if found.shape in ("table", "tables")]
    derived = part.name in ("site", "structure", "excavation", "tunnel", "stage")
    new = form.table(
        part.name,
        part.field.model,
        start,
        widget,
        first=part.first.split(),
        fixed=() if is_new else ("key",),  # readings and alarms are kept under it
        skip=skip,
        taken=_taken(visit, part) if derived else None,
        between=(lambda new: _limits(visit, new)) if part.name == "structure" else None,
    )
    return new, form.faults


def _taken(visit: Visit, part: Part) -> list[str]:
    return [one.key for one in (list_sites(visit.ws) if part.name == "site" else getattr(visit.doc, part.name))]


def edit(visit: Visit, base: Current, part: Part) -> None:
    held = part.within(base.data)
    if part.name in SECTIONS and not visit.may(Role.ADMIN):
        notice("info", _("Only an admin can change recipients and sources."))
        show(*(muted(name) for name in named(held or [])))
        return
    if part.name in _ABOUT:
        show(muted(_(_ABOUT[part.name])))
    if part.field.shape == "table":
        new, faults = draw_table(visit, part, held or {}, is_new=False)
        _offer(visit, base, part, new, faults)
        return
    entries: list[Table] = held or []
    index = _choose_entry(part, entries)
    old = entries[index] if index < len(entries) else _blank(visit, part)
    new, faults = draw_table(visit, part, old, is_new=index == len(entries))
    changed = [*entries[:index], new, *entries[index + 1 :]]
    if part.name == "stratum" and not faults:
        changed.sort(key=lambda stratum: float(stratum["bottom_m"]))
    _offer(visit, base, part, changed, faults, entries[:index] + entries[index + 1 :] if index < len(entries) else None)


def _blank(visit: Visit, part: Part) -> Table:
    if part.name != "instrument":
        return {}
    structures = visit.doc.structure
    return {"kind": "marker"} | ({"structure": structures[0].key} if len(structures) == 1 else {})


def _choose_entry(part: Part, entries: list[Table]) -> int:
    """Past the last for a new one."""
    if not entries:
        return 0
    titles = {
        name: " · ".join(dict.fromkeys(filter(None, (name, str(entry.get("name", ""))))))
        for name, entry in named(entries).items()
    }
    titles[_NEW] = _("New")
    if st.query_params.get("entry", _NEW) not in titles:  # it has been removed
        del st.query_params["entry"]
    with st.container(horizontal=True, vertical_alignment="bottom"):
        chosen = choose(labels.label("", part.name), "entry", list(titles), titles.__getitem__)
        st.button(_("Add"), icon=":material/add:", on_click=lambda: st.query_params.update(entry=_NEW))
    return list(titles).index(chosen)


def _offer(visit: Visit, base: Current, part: Part, new: Any, faults: list[str], without: Any = None) -> None:
    """`without` is the part with the chosen entry removed, if there is one to remove."""
    with st.container(horizontal=True):
        checked = st.button(_("Review the change"), type="primary")
        removed = without is not None and st.button(_("Remove"), icon=":material/delete:")
    seen = (base.site, part.name, new, faults)
    editing = is_under_review((seen, "edit"), pressed=checked and not removed)
    if is_under_review((seen, without), pressed=removed):
        new = without
        notice("warning", _("Saving will remove this from the site."))
    elif not editing:
        return
    elif faults:
        notice("error", *faults)
        return
    review(visit, base, (part.name, new), lambda: with_data(base.text, part.put(base.data, new)))


def _limits(visit: Visit, described: Table) -> None:
    section(_("Its limits"), minor=True)
    try:
        structure = Structure.model_validate(described | {"key": "-"})
        found = structure.derive_limits(visit.doc.site, reached=list(visit.doc.stage_starts_ms))
    except ValidationError:
        show(muted(_("They appear once you have given its part in the works, how it is built and its condition.")))
        return
    if not found.checks:
        notice("warning", _("The norms give no limit for such a structure. Add the designer's limits below."))
        return
    rows = (
        (sentence(check_title(check)), amount(limit.limit, limit.unit, exact=True), muted(limit.source))
        for check, limit in found.checks.items()
    )
    table([_("Check"), _("Limit"), _("Source")], rows)
    notice("warning", *found.warnings)
