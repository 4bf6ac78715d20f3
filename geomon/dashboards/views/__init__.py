"""The pages. Each module here that sets `VIEW` is one, and is found by itself."""

import importlib
import pkgutil
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property

from geomon.common.i18n import N_
from geomon.monitor.sites.versions import site_document
from geomon.monitor.workspace import Role, Workspace
from geomon.site.document import Site

# The menu's headings, each over the pages from that `order` on.
SECTIONS = {60: N_("Data"), 68: N_("Documents"), 80: N_("Settings")}


@dataclass(frozen=True)
class Visit:
    """Who is looking, and at which site."""

    ws: Workspace
    site: str  # empty only on a page that needs no site, while the visitor has none

    @cached_property
    def doc(self) -> Site:
        return site_document(self.ws, self.site)

    def may(self, role: Role) -> bool:
        return self.ws.actor.may(role, self.site or None)


@dataclass(frozen=True)
class View:
    path: str  # of its address; empty for the first page
    title: str  # marked with N_
    icon: str  # the name of a Material symbol
    order: int  # in the menu
    draw: Callable[[Visit], None]  # a Refusal that it raises is shown in its words
    role: Role | None = Role.VIEWER  # on the chosen site; None for whoever has signed in
    needs_site: bool = True
    installation: bool = False  # the role is needed on the whole installation, not only on one site
    live: bool = True  # drawn again whenever the site's data change
    in_menu: bool = True

    @property
    def section(self) -> str | None:
        return next((title for start, title in reversed(SECTIONS.items()) if self.order >= start), None)

    def open_to(self, visit: Visit) -> bool:
        site = None if self.installation else visit.site or None
        return self.role is None or visit.ws.actor.may(self.role, site)


@cache
def views() -> list[View]:
    modules = [importlib.import_module(f"{__name__}.{found.name}") for found in pkgutil.iter_modules(__path__)]
    return sorted((module.VIEW for module in modules if hasattr(module, "VIEW")), key=lambda view: view.order)
