"""A model's keys as a form needs them, and their values as a person types them."""

import re
import types
import typing
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from functools import cache
from typing import Annotated, Any, Literal

from pydantic import BaseModel

from geomon.common import formats
from geomon.common.errors import Refusal
from geomon.common.i18n import _, language
from geomon.ingest.tables.numbers import number
from geomon.norms import limits
from geomon.site.instrument import Instrument
from geomon.site.keys import Key
from geomon.site.kinds import kinds
from geomon.site.members.base import Member
from geomon.site.members.gauge import MATERIALS
from geomon.site.staging import FromStage

Shape = Literal["text", "number", "flag", "choice", "date", "list", "rows", "map", "table", "tables"]


@dataclass(frozen=True)
class Field:
    key: str
    shape: Shape
    required: bool = False
    default: Any = None
    title: str | None = None  # the model's own word for it
    options: Mapping[Any, str] = field(default_factory=dict)  # of a choice, with the model's own words if it has any
    inner: "Field | None" = None  # what a list or a map holds
    model: type[BaseModel] = BaseModel  # of a table


def family(model: type[BaseModel]) -> tuple[str, Mapping[str, type[BaseModel]]] | None:
    """For a table whose keys depend on one of them: that key, and the model for each of its values."""
    return ("kind", kinds()) if model is Instrument else ("material", MATERIALS) if model is Member else None


@cache
def fields_of(model: type[BaseModel]) -> dict[str, Field]:
    found = {}
    for name, info in model.model_fields.items():
        key = info.alias or name
        shaped = _shaped(key, date if key == "from" and not issubclass(model, FromStage) else info.annotation)
        own = next((note for note in info.metadata if isinstance(note, Key)), None)
        options = limits.TYPES | limits.PIPES if key == "type" else getattr(own, "options", None)
        default = None if info.is_required() or info.default_factory else info.default
        shaped = replace(shaped, shape="choice", options=options) if options else shaped
        found[key] = replace(shaped, required=info.is_required(), default=default, title=own.title if own else None)
    return found


def _shaped(key: str, annotation: Any) -> Field:
    origin, arguments = typing.get_origin(annotation), typing.get_args(annotation)
    if origin is Annotated:
        return _shaped(key, arguments[0])
    if origin in (typing.Union, types.UnionType):
        inner = _shaped(key, next(argument for argument in arguments if argument is not types.NoneType))
        return Field(key, "choice", options={True: "", False: ""}) if inner.shape == "flag" else inner
    if origin is Literal:
        return Field(key, "choice", options=dict.fromkeys(arguments, ""))
    if origin is dict:
        return Field(key, "map", inner=_shaped(key, arguments[1]))
    if origin in (tuple, list):
        inner = _shaped(key, arguments[0])
        if inner.shape == "table":
            return Field(key, "tables", model=inner.model)
        return Field(key, "rows" if inner.shape == "list" else "list", inner=inner)
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return Field(key, "table", model=annotation)
    shapes: dict[Any, Shape] = {float: "number", int: "number", bool: "flag", date: "date"}
    return Field(key, shapes.get(annotation, "text"))


def written(value: Any) -> str:
    """With every figure that it has, in the form that `read` takes back."""
    if isinstance(value, dict):
        return "\n".join(f"{name} = {written(inner)}" for name, inner in value.items())
    if isinstance(value, list | tuple):
        return ("\n" if value and isinstance(value[0], list | tuple) else "; ").join(map(written, value))
    if isinstance(value, float):
        text = repr(value).removesuffix(".0")
        return text if language() == "en" else text.replace(".", ",")
    if isinstance(value, date):
        return formats.instant(value) if isinstance(value, datetime) else formats.day(value)
    return "" if value is None else str(value)


def read(shaped: Field, typed: str) -> Any:
    """The value of what was typed; None for nothing."""
    typed, inner = typed.strip(), shaped.inner
    if not typed:
        return None
    if shaped.shape == "number":
        if (value := number(typed)) is None:
            raise Refusal(_("{text} is not a number.", text=repr(typed)))
        return int(value) if value.is_integer() and abs(value) < 1e15 else value
    if inner is None:
        return typed
    lines = [line for line in typed.splitlines() if line.strip()]
    if shaped.shape == "rows":
        return [read(inner, line) for line in lines]
    if shaped.shape == "list":
        # A comma may be a number's own, and a blank a name's.
        apart = r",?[;\s]+" if inner.shape == "number" else r"[;\t\n]" if ";" in typed else r"[,\t\n]"
        return [read(inner, part) for part in re.split(apart, typed) if part.strip()]
    if inner.shape == "number" and len(lines) == 1 and not re.search(r"[=\t]", typed):
        return {"*": read(inner, typed)}
    found = {}
    for line in lines:
        name, *rest = (
            part.strip() for part in re.split(r"\s=\s|\t" if " = " in line else r"[=\t]", line.strip(), maxsplit=1)
        )
        if not (name and rest and rest[0]) or name in found:
            raise Refusal(_("Write each name once, on a line of its own, as name = value."))
        found[name] = read(inner, rest[0])
    return found
