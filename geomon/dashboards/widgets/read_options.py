"""The controls that say how files are to be read, under the names that refusals give them."""

from collections.abc import Mapping
from typing import Any

import streamlit as st

from geomon.common.i18n import _
from geomon.dashboards.widgets.flags import CONTROLS
from geomon.dashboards.widgets.inputs import day_input
from geomon.dashboards.widgets.text import plain
from geomon.site.document import Site


def label(option: str) -> str:
    return plain(_(CONTROLS[option.replace("_", "-")].label))


def more_options(doc: Site | None, key: str) -> dict[str, Any]:
    """Those that were set. Without a site, only the ones of `ReadOptions`."""

    def words(name: str, example: str | None = None) -> tuple[str, object]:
        return name, st.text_input(label(name), key=f"{name}-{key}", placeholder=example).strip()

    def pick(name: str, choices: Mapping[Any, str] | None = None, title: str = "") -> tuple[str, object]:
        choices = (
            choices if choices is not None else {v: _(t) for v, t in CONTROLS[name.replace("_", "-")].values.items()}
        )
        unset = _("As the file says")
        return name, st.selectbox(
            title or label(name), list(choices), None, choices.__getitem__, f"{name}-{key}", placeholder=unset
        )

    orders = {True: f"{_('Day first')}: 31/12/2026", False: f"{_('Month first')}: 12/31/2026"}
    with st.expander(_("Options")):
        left, right = st.columns(2)
        with left:
            given = [words("columns"), ("date", day_input(label("date"), None, f"date-{key}"))]
            given += map(words, ("quantity", "unit", "sheet", "instrument"))
            given += [words("timezone", doc.site.timezone)] if doc else []
        with right:
            given += [pick("structure", {s.key: s.title for s in doc.structure})] if doc else []
            given += [
                pick("day_first", orders, _("Date")),
                *map(pick, ("decimal", "settlement_sign", "axes", "hidden")),
            ]
            if doc:
                given.append(words("accept"))
                given += [(name, st.checkbox(label(name), key=f"{name}-{key}")) for name in ("replace", "create")]
    return {name: value for name, value in given if value or (name, value) == ("day_first", False)}
