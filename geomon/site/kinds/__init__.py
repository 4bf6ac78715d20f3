"""One module per kind of instrument. A new module here is found by itself."""

import importlib
import pkgutil
from functools import cache

from geomon.site.instrument import Instrument


@cache
def kinds() -> dict[str, type[Instrument]]:
    """Each kind's class, by the default of its `kind` key."""
    return {kind: model for name in _modules() for kind, model in _kinds_in(name).items()}


@cache
def _modules() -> list[str]:
    return [module.name for module in pkgutil.iter_modules(__path__)]


def kind_named(kind: str) -> type[Instrument] | None:
    """As from `kinds`, but without loading the others where its module has its name."""
    name = kind.replace("-", "_")
    return (_kinds_in(name).get(kind) if name in _modules() else None) or kinds().get(kind)


@cache
def _kinds_in(module: str) -> dict[str, type[Instrument]]:
    items = vars(importlib.import_module(f"{__name__}.{module}")).values()
    models = [item for item in items if isinstance(item, type) and issubclass(item, Instrument)]
    return {kind: model for model in models if isinstance(kind := model.model_fields["kind"].default, str)}
