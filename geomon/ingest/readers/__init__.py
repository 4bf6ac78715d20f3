"""One module per format, each with `sniff` and `read`. A new module here is found by itself.

One that sets `TABULAR` gives way to the reader of tables where the user says what the columns are.
"""

import importlib
import pkgutil
from functools import cache
from typing import Protocol, cast

from geomon.ingest.batch import Batch, File, ReadOptions

_PLACES = {"records": -1, "table": 1}  # the other sniffers would take longer than reading a gateway's post does


class Reader(Protocol):
    def sniff(self, file: File) -> bool:
        """Whether the content, not the name, is of this format."""

    def read(self, file: File, options: ReadOptions) -> Batch: ...


@cache
def readers() -> list[Reader]:
    """Every reader, with the one for plain tables last: it takes whatever no format claims."""
    names = sorted((m.name for m in pkgutil.iter_modules(__path__)), key=lambda name: _PLACES.get(name, 0))
    return [cast(Reader, importlib.import_module(f"{__name__}.{name}")) for name in names]
