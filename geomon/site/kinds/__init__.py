"""One module per kind of instrument. A new module here is found by itself."""

import importlib
import pkgutil
from functools import cache

from geomon.site.instrument import Instrument


@cache
def kinds() -> dict[str, type[Instrument]]:
    """Each kind's class, by the default of its `kind` key."""
    found = {}
    for module in pkgutil.iter_modules(__path__):
        for item in vars(importlib.import_module(f"{__name__}.{module.name}")).values():
            if isinstance(item, type) and issubclass(item, Instrument):
                kind = item.model_fields["kind"].default
                if isinstance(kind, str):
                    found[kind] = item
    return found
