"""The reference of the site document's keys, from its model."""

import json
import typing
from datetime import date, datetime
from types import NoneType
from typing import Annotated, Literal

from pydantic import BaseModel, BeforeValidator

from geomon.site.document import Site
from geomon.site.instrument import Instrument, Thresholds
from geomon.site.keys import Key, OneOf
from geomon.site.kinds import kinds
from geomon.site.members.base import Member
from geomon.site.members.gauge import MATERIALS
from geomon.site.scalar import Scalar
from tests.manual.markdown import anchor, table

_OPENING = """\
# Keys of the site document

Look up what a key means and takes. [The site document](site-document.md) shows how the file is laid out and applied.
A key carries its unit in its name, and one in **bold** is required. A table inside another may be written in braces:

```toml
[[instrument]]
key = "P1"
kind = "sensor"
unit = "kPa"
above = { warning = 80, alarm = 100 }
```"""
_PLAIN = {bool: "true, false", int: "whole number", float: "number", str: "text", date: "date", datetime: "time"}
_BOUNDS = {"gt": ">", "ge": "≥", "lt": "<", "le": "≤"}
_SENSORS = "Any sensor"


def text() -> str:
    return "\n\n".join([_OPENING, *_Page().sections(Site, "")]) + "\n"


class _Page:
    def __init__(self):
        self.titles = {Thresholds: "Thresholds"}
        self.written = set()

    def sections(self, model, path, title="The top level", known=BaseModel, note=""):
        """A model's table without the keys that `known` has, and then those of the tables within it."""
        self.written.add(model)
        rows, inner = [], []
        for name, field in _in_order(model):
            above = known.model_fields.get(name) if known is not BaseModel else None
            if above and (name == "kind" or (above.default == field.default and not _differs(field, above))):
                continue
            key = field.alias or name
            for own in _models(field.annotation):
                where = f"{path}.{key}".lstrip(".")
                self.titles.setdefault(own, f"`{where}`" + (" of a deflectometer" if own.__name__ == "Span" else ""))
                inner.append((own, where))
            shown = f"**`{key}`**" if field.is_required() else f"`{key}`"
            rows.append((shown, self._takes(field.annotation, field.metadata), _default(field), meaning(model, name)))
        yield f"{'#' * (3 if '.' in path or known is not BaseModel else 2)} {title}"
        yield from filter(None, [note, rows and table(["Key", "Takes", "Default", "Meaning"], rows)])
        for own, where in inner:
            if own not in self.written:
                yield from self.sections(own, where, self.titles[own])
                yield from self._variants(own, where)

    def _variants(self, model, path):
        if model is Instrument:
            yield from self.sections(Scalar, path, _SENSORS, Instrument)
            for name, kind in sorted(kinds().items()):
                sensor = issubclass(kind, Scalar)
                note = f"It has the keys of [any instrument](#instrument){' and [any sensor](#any-sensor)' * sensor}."
                yield from self.sections(kind, path, f'`kind = "{name}"`', Scalar if sensor else Instrument, note)
        if model is Member:
            for name, material in MATERIALS.items():
                yield from self.sections(material, path, f'`material = "{name}"`', Member)

    def _takes(self, annotation, metadata=()) -> str:
        origin, arguments = typing.get_origin(annotation), typing.get_args(annotation)
        if origin is Annotated:
            more = [own for given in arguments[1:] for own in getattr(given, "metadata", [given])]
            return self._takes(arguments[0], [*more, *metadata])
        if options := next((given.options for given in metadata if isinstance(given, OneOf)), None):
            return ", ".join(f"`{option}`" for option in options)
        if origin is Literal:
            return ", ".join(f"`{option}`" for option in arguments)
        if origin is tuple:
            if arguments[0] in self.titles and any(isinstance(given, BeforeValidator) for given in metadata):
                return f"{self._takes(arguments[0])}, or a list of them"
            return f"list: {self._takes(arguments[0])}" if arguments[-1] is ... else f"{len(arguments)} values"
        if origin is dict:
            return "number or table" if any(isinstance(given, BeforeValidator) for given in metadata) else "table"
        if origin:
            return " or ".join(self._takes(own, metadata) for own in arguments if own is not NoneType)
        if annotation in self.titles:
            return f"[table](#{anchor(self.titles[annotation])})"
        plain = _PLAIN.get(annotation, "date or time")
        return f"{plain} {_range(metadata)}".strip() if annotation in (int, float) else plain


def meaning(model, name) -> str:
    """The key's marked title and its description; a kind that only changes the default keeps its parent's."""
    fields = [own.model_fields[name] for own in model.__mro__ if name in getattr(own, "__pydantic_fields__", ())]
    title = next((f"{given.title}." for given in fields[0].metadata if isinstance(given, Key)), "")
    return " ".join(filter(None, [title, next((field.description for field in fields if field.description), "")]))


def _in_order(model):
    """The required keys first; then a model's own, before those that it takes from others."""
    own = vars(model).get("__annotations__", {})
    return sorted(model.model_fields.items(), key=lambda item: (not item[1].is_required(), item[0] not in own))


def _differs(field, above) -> bool:
    return bool(field.description and field.description != above.description)


def _models(annotation):
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for inner in typing.get_args(annotation):
        yield from _models(inner)


def _range(metadata) -> str:
    bounds = {}
    for given in metadata:
        if hasattr(given, "low"):
            return f"{given.low:.10g} to {given.high:.10g}"
        bounds |= {name[0]: (sign, getattr(given, name)) for name, sign in _BOUNDS.items() if hasattr(given, name)}
    return ", ".join(f"{sign} {bound:.10g}" for sign, bound in bounds.values() if abs(bound) < 1e7)


def _default(field) -> str:
    given = field.default
    if not isinstance(given, bool | int | float | str) or given == "":
        return ""
    return f"`{given if isinstance(given, str) else json.dumps(given)}`"
