"""Users' text stays text. Streamlit reads its labels as Markdown, so pages show such text through this module."""

import re
from collections.abc import Iterable, Sequence
from typing import Literal

import streamlit as st
from markupsafe import Markup

from geomon.common import formats
from geomon.common.i18n import N_, _
from geomon.dashboards.subpath import public
from geomon.dashboards.widgets.flags import without_flags
from geomon.monitor.messages.links import page_path

Tone = Literal["info", "success", "warning", "error"]
_QUANTITIES = {
    "elevation": N_("Elevation"),
    "settlement": N_("Settlement"),
    "easting": N_("Easting"),
    "northing": N_("Northing"),
    "reading": N_("Reading"),
    "temperature": N_("Temperature"),
    "depth": N_("Depth"),
    "value": N_("Value"),
}


def plain(text: object) -> str:
    """For a label, or any other text that Streamlit reads as Markdown."""
    # Emoji, icons, arrows and links are found after escapes are read; an invisible joiner breaks them up.
    joined = re.sub(r"(:(?=\S)|@|(?<=www)\.|[<-](?=[-=>])|[>~](?==))", "\\1\u2060", " ".join(str(text).split()))
    return re.sub(r"[!-/:-@\[-`{-~]", r"\\\g<0>", joined)


def tag(name: str, *children: object, css: str = "", **attributes: object) -> Markup:
    """An HTML element. Whatever is not Markup already is escaped; None is left out."""
    given = {"class": css or None} | {key.replace("_", "-"): value for key, value in attributes.items()}
    if isinstance(address := given.get("href"), str):
        given["href"] = public(address)
    pairs = Markup().join(Markup(' {}="{}"').format(key, value) for key, value in given.items() if value is not None)
    content = Markup().join(Markup.escape(child) for child in children if child is not None)
    return Markup("<{0}{1}>{2}</{0}>").format(name, pairs, content)


def link(label: object, page: str, site: str, **more: object) -> Markup:
    return tag("a", label, href=page_path(page, site, **more), css="gm-link")


def joined(parts: Iterable[object], separator: str = " · ") -> Markup:
    return Markup.escape(separator).join(Markup.escape(part) for part in parts if part)


def muted(*children: object) -> Markup:
    return tag("div", *children, css="gm-muted")


def show(*children: object) -> None:
    st.html(str(tag("div", *children, css="gm")))


def heading(title: object, *beside: object, below: object = None) -> None:
    """A page's title, with such things as a level beside it and a line of small print below."""
    show(tag("div", tag("h1", title), *beside, css="gm-heading"), muted(below) if below else None)


def section(title: object, explanation: object = None, *, minor: bool = False) -> None:
    show(tag("h3" if minor else "h2", title), muted(explanation) if explanation else None)


def notice(tone: Tone, *lines: object) -> None:
    """A coloured box, if there is anything to say."""
    if lines:
        role = "alert" if tone == "error" else "status"
        worded = (
            without_flags(line) if isinstance(line, str) and not isinstance(line, Markup) else line for line in lines
        )
        show(tag("div", *(tag("p", line) for line in worded), css=f"gm-notice gm-{tone}", role=role))


def table(headers: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """A short table without its empty columns, whose rows become cards on a phone."""
    cells = [list(row) for row in rows]
    kept = [n for n in range(len(headers)) if not cells or any(row[n] not in (None, "") for row in cells)]
    head = tag("thead", tag("tr", *(tag("th", headers[n]) for n in kept)))

    def cell(content: object, header: str) -> Markup:
        return tag("td", None if content in (None, "") else tag("div", content), data_label=header)

    body = (tag("tr", *(cell(row[n], headers[n]) for n in kept)) for row in cells)
    show(tag("table", head, tag("tbody", *body), css="gm-table"))


def facts(*items: tuple[object, object] | tuple[object, object, object]) -> None:
    """A row of key figures, each a label, a value and perhaps a remark."""
    tiles = (tag("div", muted(label), tag("strong", value), *map(muted, more)) for label, value, *more in items)
    show(tag("div", *tiles, css="gm-facts"))


def amount(value: float | None, unit: str, *, signed: bool = False, exact: bool = False) -> str:
    """A value that no line break parts from its unit."""
    return "–" if value is None else formats.quantity(value, unit, signed=signed, exact=exact).replace(" ", "\u00a0")


def sentence(text: str) -> str:
    return text[:1].upper() + text[1:]


def exactly(value: float, unit: str) -> str:
    """A raw reading with all the figures that it was given."""
    decimals = len(f"{value:.9f}".rstrip("0").partition(".")[2])
    return f"{formats.number(value, decimals)} {formats.unit_word(unit)}".strip()


def quantity_title(quantity: str) -> str:
    return _(_QUANTITIES[quantity]) if quantity in _QUANTITIES else quantity
