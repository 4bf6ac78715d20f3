"""Validation errors in an engineer's words, each with its place in the document."""

import typing
from collections.abc import Iterator
from typing import Any

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from geomon.common.i18n import N_, _
from geomon.common.names import suggestion
from geomon.site.instrument import Instrument
from geomon.site.kinds import kinds

_MOST = 12
_CAUSES = {
    "missing": N_("is required"),
    "literal_error": N_("must be {expected}"),
    "greater_than": N_("must be above {gt}"),
    "greater_than_equal": N_("must be at least {ge}"),
    "less_than": N_("must be below {lt}"),
    "less_than_equal": N_("must be at most {le}"),
    "finite_number": N_("must be a finite number"),
    "too_short": N_("needs at least {min_length} entries"),
    "too_long": N_("takes at most {max_length} entries"),
    "string_pattern_mismatch": N_("is not in the expected form"),
}
_WRONG_TYPES = {
    "float": N_("must be a number"),
    "int": N_("must be a whole number"),
    "string": N_("must be text in quotes"),
    "bool": N_("must be true or false"),
    "date": N_("must be a date, such as 2026-03-14"),
    "tuple": N_("must be a list; a repeated table takes double brackets, as in [[structure]]"),
    "model": N_("must be a table of keys and values"),
    "dict": N_("must be a table of keys and values"),
}


def explain(error: ValidationError, model: type[BaseModel], data: Any) -> list[str]:
    """One line per fault. A misspelt key comes first, since it often causes the rest."""
    faults = sorted(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
    lines = [_line(fault, model, data) for fault in faults[:_MOST]]
    if len(faults) > _MOST:
        lines.append(_("… and {count} more.", count=len(faults) - _MOST))
    return lines


def _line(fault: ErrorDetails, model: type[BaseModel], node: Any) -> str:
    place: list[str] = []
    owner = model
    for step in fault["loc"]:
        owner = model
        if isinstance(step, int) and isinstance(node, dict):  # one table, where a list of them may stand
            continue
        if isinstance(step, int):
            node = node[step] if isinstance(node, list | tuple) and step < len(node) else None
            key = node.get("key") if isinstance(node, dict) else None
            place[-1] += f" {key!r}" if key is not None else f" №{step + 1}"
        else:
            node = node.get(step) if isinstance(node, dict) else None
            place.append(step)
            if field := model.model_fields.get(step):
                model = next(_models_in(field.annotation), model)
        if model is Instrument and isinstance(node, dict):
            model = kinds().get(str(node.get("kind")), model)
    cause = _cause(fault, owner)
    return f"{', '.join(place)}: {cause}" if place else cause


def _cause(fault: ErrorDetails, owner: type[BaseModel]) -> str:
    kind, context = fault["type"], fault.get("ctx", {})
    if kind == "extra_forbidden":
        return _("unknown key.") + suggestion(str(fault["loc"][-1]), owner.model_fields)
    if kind == "value_error":
        return str(context["error"])
    text = _CAUSES.get(kind) or _WRONG_TYPES.get(kind.partition("_")[0])
    cause = _(text, **context) if text else fault["msg"]
    # Only plain values are echoed, and never an address: it may hold a secret.
    if isinstance(fault["input"], str | int | float) and fault["loc"][-1:] != ("url",):
        return _("{cause}, not {value}", cause=cause, value=repr(fault["input"]))
    return cause


def _models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in typing.get_args(annotation):
        yield from _models_in(argument)
