"""The norms' tables as cited data, and the limits that follow from them.

It may use `common` alone.
"""

import tomllib
from functools import cache
from pathlib import Path
from typing import Any


@cache
def table(name: str) -> dict[str, Any]:
    """The data file `tables/<name>.toml`."""
    return tomllib.loads((Path(__file__).parent / "tables" / f"{name}.toml").read_text("utf-8"))
