"""Norm calculations with their working. A subclass of `Calculator` in any module here is found.

It may use `site` and what lies below it.
"""

import importlib
import pkgutil
import re
from collections.abc import Mapping
from functools import cache

from pydantic import ValidationError

from geomon.calculators.base import Calculator, Working
from geomon.common.errors import NotFound, Refusal
from geomon.common.i18n import _
from geomon.common.names import suggestion
from geomon.site.faults import explain

_MAYBE_THOUSANDS = re.compile(r"(?<![0-9,.])[1-9][0-9]{0,2},[0-9]{3}(?![0-9])")


@cache
def calculators() -> dict[str, type[Calculator]]:
    """Every calculator by name."""
    found = {}
    for module in pkgutil.iter_modules(__path__):
        for item in vars(importlib.import_module(f"{__name__}.{module.name}")).values():
            if isinstance(item, type) and issubclass(item, Calculator) and "name" in vars(item):
                found[item.name] = item
    return dict(sorted(found.items()))


def calculator(name: str) -> type[Calculator]:
    known = calculators()
    if name not in known:
        text = _("{name} is not one of {known}.", name=repr(name), known=", ".join(known))
        raise NotFound(text + suggestion(name, known))
    return known[name]


def calculate(name: str, /, **values: object) -> Working:
    """Run a calculator on numbers, or on text as a person types it.

    Raises:
        Refusal: If a key is unknown or missing, or a value lies outside the norm's range.
    """
    model = calculator(name)
    try:
        given = model.model_validate(values)
        working = Working(given.model_dump(exclude_none=True), _(model.source), warnings=_doubts(values))
        given.work(working)
    except ValidationError as error:
        raise Refusal("\n".join(f"{name}: {line}" for line in explain(error, model, values))) from None
    except ValueError as error:
        raise Refusal(f"{name}: {error}") from None
    return working


def _doubts(values: Mapping[str, object]) -> list[str]:
    return [
        _("{key}: the comma in {value} is read as a decimal mark.", key=key, value=value)
        for key, value in values.items()
        if isinstance(value, str) and _MAYBE_THOUSANDS.search(value)
    ]
