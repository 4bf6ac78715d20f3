"""Place instruments, and draw outlines, walls and section lines, by clicking on the plan."""

import copy
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import streamlit as st

from geomon.common.i18n import N_, _
from geomon.dashboards.setup.review import current, is_under_review, review
from geomon.dashboards.views import View, Visit
from geomon.dashboards.widgets.board import Place, board
from geomon.dashboards.widgets.text import heading, joined, link, muted, notice, show
from geomon.monitor.sites.drawing import site_drawing
from geomon.monitor.sites.placing import Marked, with_marks
from geomon.monitor.workspace import Role
from geomon.site.document import Site

_Click = Callable[[Marked, Place, float], None]


@dataclass
class _Work:
    """What is marked on one version of the document, and the steps back."""

    on: tuple[str, int]
    marked: Marked = field(default_factory=Marked)
    before: list[Marked] = field(default_factory=list)

    def undo(self) -> None:
        self.marked = self.before.pop()


def draw(visit: Visit) -> None:
    doc, base = visit.doc, current(visit)
    links = link(_("Plan"), "plan", visit.site), link(_("Drawing under the plan"), "drawing", visit.site)
    heading(_("Mark on the plan"), below=joined(links))
    if (work := st.session_state.get("marking")) is None or work.on != (base.site, base.version):
        work = st.session_state["marking"] = _Work((base.site, base.version))
    tools = {_("Instrument"): _instrument, _("Outline"): _outline, _("Wall"): _wall, _("Cross-section"): _section}
    tool = st.radio(_("What to mark"), list(tools), horizontal=True, label_visibility="collapsed")
    click, marked = tools[tool](doc), work.marked

    def clicked(place: Place, reach_m: float) -> None:
        if click:
            work.before.append(copy.deepcopy(work.marked))
            click(work.marked, place, reach_m)

    places = _places(doc, marked)
    lines = [(corners, True) for corners in marked.outlines_m.values()]
    lines += [([places[key] for key in keys], False) for keys in marked.walls.values()]
    lines += [(ends, False) for ends in marked.sections_m.values()]
    board(doc, site_drawing(visit.ws, visit.site), clicked, places=marked.places_m, lines=lines)
    with st.container(horizontal=True):
        pressed = st.button(_("Review the change"), type="primary", disabled=not work.before)
        st.button(_("Undo the last click"), on_click=work.undo, disabled=not work.before)
    if work.before and is_under_review(what := repr(marked), pressed=pressed):
        review(visit, base, what, lambda: with_marks(base.text, marked))


def _places(doc: Site, marked: Marked) -> dict[str, Place]:
    return {i.key: (i.x_m, i.y_m or 0) for i in doc.instrument if i.x_m is not None} | marked.places_m


def _nearest(places: Mapping[str, Place], place: Place, reach_m: float) -> str | None:
    key = min(places, key=lambda key: math.dist(places[key], place), default=None)
    return key if key and math.dist(places[key], place) <= reach_m else None


def _instrument(doc: Site) -> _Click | None:
    if not doc.instrument:
        notice("info", _("This site has no instruments yet."))
        return None

    def title(key: str) -> str:
        own = doc.instruments[key]
        parts = key, own.structure and doc.structures[own.structure].title, _("not yet placed") * (own.x_m is None)
        return " · ".join(filter(None, parts))

    keys = [i.key for i in sorted(doc.instrument, key=lambda i: i.x_m is not None)]
    key = st.selectbox(_("Instrument"), keys, format_func=title, key=f"placing-{doc.key}")
    show(muted(_("Click where it stands. Drag to move the plan, and scroll to zoom.")))

    def click(marked: Marked, place: Place, _reach_m: float) -> None:
        marked.places_m[key] = place
        if doc.instruments[key].x_m is None and (left := [k for k in keys if k not in _places(doc, marked)]):
            st.session_state[f"placing-{doc.key}"] = left[0]

    return click


def _outline(doc: Site) -> _Click | None:
    titles = {("structure", s.key): s.title for s in doc.structure}
    titles |= {("excavation", pit.key): pit.name or pit.key for pit in doc.excavation}
    if (owner := st.selectbox(_("Structure or pit"), list(titles), format_func=titles.__getitem__)) is None:
        return None
    show(muted(_("Click its corners in order round it. A click on an instrument takes that instrument's place.")))

    def click(marked: Marked, place: Place, reach_m: float) -> None:
        places, corners = _places(doc, marked), marked.outlines_m.setdefault(owner, [])
        corner = places.get(_nearest(places, place, reach_m) or "", place)
        corners += [corner] * all(math.dist(corner, other) > reach_m for other in corners[:1] + corners[-1:])

    return click


def _wall(doc: Site) -> _Click | None:
    left, right = st.columns(2)
    structure = left.selectbox(_("Structure"), list(doc.structures), format_func=lambda key: doc.structures[key].title)
    if structure is None:
        return None
    name = right.text_input(_("Name"), f"{_('Wall')} {len(doc.structures[structure].walls) + 1}").strip()
    show(muted(_("Click three or more of its markers, in order along the wall.")))

    def click(marked: Marked, place: Place, reach_m: float) -> None:
        own = {i.key for i in doc.members[structure] if i.settles}
        key = _nearest({k: xy for k, xy in _places(doc, marked).items() if k in own}, place, 2 * reach_m)
        if key and key not in (keys := marked.walls.setdefault((structure, name), [])):
            keys.append(key)

    return click


def _section(doc: Site) -> _Click:
    name = st.text_input(_("Name"), "{0}-{0}".format(len(doc.site.plan.sections) + 1)).strip()
    show(muted(_("Click the two ends of the line.")))

    def click(marked: Marked, place: Place, _reach_m: float) -> None:
        ends = marked.sections_m.get(name, [])
        marked.sections_m[name] = [*(ends if len(ends) == 1 else ()), place]

    return click


VIEW = View("place", N_("Mark on the plan"), "edit_location", 22, draw, Role.SUPERVISOR, live=False, in_menu=False)
