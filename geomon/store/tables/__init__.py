"""The tables, by topic. Every change to one needs a migration. Times are UTC milliseconds."""

import importlib
import pkgutil
from typing import Any

from sqlalchemy import JSON, BigInteger, MetaData
from sqlmodel import Field, SQLModel


class Table(SQLModel):
    # Rows are never validated, so no command need wait for their validators.
    model_config = SQLModel.model_config | {"defer_build": True}


def metadata() -> MetaData:
    """Every table, whether or not its module was in use so far."""
    for module in pkgutil.iter_modules(__path__):
        importlib.import_module(f"{__name__}.{module.name}")
    return SQLModel.metadata


def big(**options: Any) -> Any:
    """A 64-bit integer column, as times need."""
    return Field(sa_type=BigInteger, **options)


def serial() -> Any:
    """A primary key that the database assigns."""
    return Field(default=None, primary_key=True)


def json(default: type[list[Any]] | type[dict[str, Any]]) -> Any:
    """A JSON column. Assign a new value to change it: changes in place are not seen."""
    return Field(default_factory=default, sa_type=JSON)
