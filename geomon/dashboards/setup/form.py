"""One form for any table of the site document. A value whose box was left alone is handed back untouched."""

import zoneinfo
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from functools import cache
from typing import Any

import streamlit as st
from pydantic import BaseModel

from geomon.common.errors import Refusal
from geomon.common.i18n import N_, _
from geomon.common.names import fold
from geomon.dashboards.setup import labels
from geomon.dashboards.setup.fields import Field, family, fields_of, read, written
from geomon.dashboards.setup.keys import key_from
from geomon.dashboards.widgets.inputs import day_input
from geomon.dashboards.widgets.text import plain
from geomon.site.document import Site
from geomon.site.instrument import Thresholds

Table = dict[str, Any]

_HINTS = {
    "list": N_("Part the values with semicolons."),
    "rows": N_("One pair of numbers on each line. Two columns can be pasted from a spreadsheet."),
    "map": N_("Write each name once, on a line of its own, as name = value."),
}
_KEY_HINT = N_("The name by which files, links and scripts refer to it.")
_EXAMPLES = {
    "axis_m": "-300; 0\n300; 0",
    "line": "K1; K2; K3",
    "outline_m": "0; 0\n24; 0\n24; 12\n0; 12",
    "walls": "south = M1; M2; M3",
    "source": "reading = VW(1)",
    "responsibility": "school = II",
    "levelling_limits": "sight_m = 30",
}
_REACHED = N_("One figure for all, or lines of name = value")
_NAMES_AN_INSTRUMENT = ("replaces", "barometer", "over", "datum", "opposite", "instrument")
_ABREAST = 3
_FEW = 9  # so many keys need no "More"


@dataclass
class Form:
    doc: Site | None  # for the keys that name a part of it
    faults: list[str] = field(default_factory=list)  # what is missing, or cannot be read

    def table(
        self,
        name: str,
        model: type[BaseModel],
        old: Table,
        widget: str,
        *,
        first: Sequence[str] = (),
        fixed: Sequence[str] = (),
        skip: Sequence[str] = (),
        between: Callable[[Table], None] | None = None,
        optional: bool = False,
        taken: Sequence[str] | None = None,
    ) -> Table:
        """Draw a table's boxes, and return it as they now stand.

        The `first` keys lead, with those that are required or set; `between` draws under them, given the result.
        An `optional` table may stay empty although it has required keys. Given the keys that are `taken`, its
        key stands under "More", and follows from its name unless one is typed.
        """
        new = dict(old)
        if related := family(model):
            key, models = related
            chooser = Field(key, "choice", required=not optional, options=dict.fromkeys(models, ""))
            self._keep(new, key, self._box(name, chooser, old.get(key), f"{widget}/{key}"))
            by_folded = {fold(value): member for value, member in models.items()}
            was, chosen = (by_folded.get(fold(str(table.get(key)))) for table in (old, new))
            if chosen is None:
                self._require(name, [chooser], new)
                return {}
            model, skip = chosen, [*skip, key]
            for gone in fields_of(was or model).keys() - fields_of(model).keys():
                new.pop(gone, None)
        known = {key: found for key, found in fields_of(model).items() if key not in skip}
        ordered = [known[key] for key in dict.fromkeys([*first, *known]) if key in known]
        nested = [found for found in ordered if found.shape in ("table", "tables")]
        simple = [found for found in ordered if found not in nested]
        leading = [
            f for f in simple if f.key in first or f.required or f.key in old or (not first and len(simple) <= _FEW)
        ]
        leading = [found for found in leading if taken is None or found.key != "key"]
        self._grid(name, leading, old, new, widget, fixed)
        slot = st.container() if between else None
        for found in nested:
            with st.expander(plain(labels.label(name, found.key)), expanded=bool(old.get(found.key))):
                self._keep(new, found.key, self._nested(found, old.get(found.key), f"{widget}/{found.key}"))
        if further := [found for found in simple if found not in leading]:
            further = [replace(f, required=False) if taken is not None and f.key == "key" else f for f in further]
            with st.expander(_("More")):
                self._grid(name, further, old, new, widget, fixed)
        if taken is not None and "key" not in new:
            self._keep(new, "key", key_from(str(new.get("name", "")), taken) or None)
        if taken is not None and "key" not in new and "name" in known:
            simple = [replace(known["name"], required=True), *(found for found in simple if found.key != "key")]
            new.pop("name", None)  # it has no letter or figure to make a key of
        if new or not optional:
            self._require(name, simple, new)
        if slot and between:
            with slot:
                between(new)
        return new

    def _require(self, name: str, shown: Sequence[Field], new: Table) -> None:
        if missing := [labels.label(name, f.key, f.title) for f in shown if f.required and f.key not in new]:
            self.faults.append(_("Fill in: {names}.", names="; ".join(missing)))

    @staticmethod
    def _keep(table: Table, key: str, value: Any) -> None:
        if value is None:
            table.pop(key, None)
        else:
            table[key] = value

    def _grid(self, name: str, shown: list[Field], old: Table, new: Table, widget: str, fixed: Sequence[str]) -> None:
        """Boxes of one height share a row."""
        tall = [f for f in shown if f.shape in ("rows", "map")]
        flags = [f for f in shown if f.shape == "flag"]
        for group in ([f for f in shown if f not in tall and f not in flags], tall, flags):
            for row in _rows(group):
                spans = [_span(found) for found in row]
                columns = st.columns(spans + [1] * (_ABREAST - sum(spans)), vertical_alignment="bottom")
                for column, found in zip(columns, row, strict=False):
                    with column:
                        key = f"{widget}/{found.key}"
                        self._keep(new, found.key, self._box(name, found, old.get(found.key), key, found.key in fixed))

    def _nested(self, found: Field, old: Any, widget: str) -> Any:
        if found.shape == "table":
            new = self.table(found.key, found.model, old or {}, widget, optional=True)
            return old if new == (old or {}) else new or None
        olds: list[Table] = (
            [{"value": old}] if isinstance(old, int | float) else [old] if isinstance(old, dict) else old or []
        )
        count = st.session_state.setdefault(f"{widget}#", max(len(olds), 1))
        news = []
        for index in range(count):
            with st.container(border=count > 1):
                own = olds[index] if index < len(olds) else {}
                new = self.table(found.key, found.model, own, f"{widget}/{index}", optional=True)
                if new and not (own and st.checkbox(_("Remove"), key=f"{widget}/{index}-")):
                    news.append(new)
        if st.button(_("Add another"), key=f"{widget}+", icon=":material/add:"):
            st.session_state[f"{widget}#"] = count + 1
            st.rerun()
        lone = len(news) == 1 and (isinstance(old, dict) or found.model is Thresholds)
        return old if news == olds else news[0] if lone else news or None

    def _box(self, name: str, found: Field, old: Any, widget: str, fixed: bool = False) -> Any:
        label = _label(name, found)
        start = found.default if old is None else old
        value: Any
        if found.shape == "flag":
            start, value = bool(start), st.checkbox(label, bool(start), widget)
        elif found.shape == "date":
            start = _day(old)
            st.session_state.setdefault(widget, start)  # given as its value, the date could not be cleared
            value = day_input(label, None, widget)
        elif (options := self._options(name, found)) is not None and found.shape == "list":
            start = [str(key) for key in old or ()]
            options = {key: key for key in start} | options
            unchosen = _("All") if found.key == "structures" else _("Choose")
            value = st.multiselect(label, list(options), start, options.__getitem__, widget, placeholder=unchosen)
        elif options is not None:
            empty: dict[Any, str] = {} if found.required or found.default is not None else {"": "–"}
            start = "" if start is None else start if isinstance(start, bool) else str(start)
            offered: dict[Any, str] = (
                empty | options | ({start: str(start)} if start != "" and start not in options else {})
            )
            index = list(offered).index(start) if start in offered else None
            value = st.selectbox(label, list(offered), index, offered.__getitem__, widget, placeholder=_("Choose"))
            value = "" if value is None else value
        else:
            return self._typed(name, found, old, widget, fixed)
        return old if value == start else None if value in ("", [], found.default) else value

    def _typed(self, name: str, found: Field, old: Any, widget: str, fixed: bool) -> Any:
        """Numbers too are typed as text, since a number box refuses the decimal comma and rounds what it shows."""
        label, start = _label(name, found), written(old)
        hint = plain(_(_HINTS[found.shape])) if found.shape in _HINTS else None
        hint = plain(_(_KEY_HINT)) if found.key == "key" else hint
        if found.shape in ("rows", "map") or found.key in ("description", "methods", "action") or "\n" in start:
            example = _EXAMPLES.get(found.key) or (_(_REACHED) if name == "stage" else None)
            typed = st.text_area(label, start, key=widget, help=hint, placeholder=example)
        else:
            default = written(found.default)
            typed = st.text_input(
                label, start, key=widget, help=hint, placeholder=default, disabled=fixed, autocomplete="off"
            )
        try:
            return old if fixed or typed == start else read(found, typed)
        except Refusal as refusal:
            self.faults.append(f"{labels.label(name, found.key, found.title)}: {refusal}")
            return old

    def _options(self, name: str, found: Field) -> dict[Any, str] | None:
        listed = found.inner if found.shape == "list" and found.inner else found
        if listed.shape == "choice":
            own = listed.options if any(listed.options.values()) else None
            return {value: labels.choice(found.key, value, own) for value in listed.options}
        if (name, found.key) == ("site", "timezone"):
            return dict(zones())
        if self.doc and found.key in ("structure", "structures", "unique", "novel"):
            return {key: structure.title for key, structure in self.doc.structures.items()}
        if self.doc and found.key == "to":
            return {recipient.name: recipient.name for recipient in self.doc.recipient if recipient.name}
        if self.doc and found.key == "from":
            return {stage.key: stage.title for stage in self.doc.stages}
        if self.doc and found.key == "excavation":
            return {pit.key: pit.name or pit.key for pit in self.doc.excavation}
        if self.doc and found.key in _NAMES_AN_INSTRUMENT:
            return {i.key: i.key for i in self.doc.instrument if found.key != "barometer" or i.kind == "barometer"}
        return None


def _span(found: Field) -> int:
    """Choices with long names need two columns."""
    return 2 if found.key in ("type", "support", "formula") else 1


def _rows(shown: list[Field]) -> list[list[Field]]:
    rows: list[list[Field]] = []
    for found in shown:
        if not rows or sum(map(_span, [*rows[-1], found])) > _ABREAST:
            rows.append([])
        rows[-1].append(found)
    return rows


def _label(table: str, found: Field) -> str:
    return plain(labels.label(table, found.key, found.title) + (" *" if found.required else ""))


def _day(value: Any) -> date | None:
    """The document may give a date as text, or with a time."""
    try:
        moment = datetime.fromisoformat(value) if isinstance(value, str) else value
    except ValueError:
        return None
    day = moment.date() if isinstance(moment, datetime) else moment
    return day if isinstance(day, date) and 1900 <= day.year < 2100 else None


@cache
def zones() -> Mapping[str, str]:
    return {name: name for name in sorted(zoneinfo.available_timezones())}
