"""The drawing under a site's plan."""

from typing import Any

from sqlalchemy import JSON
from sqlmodel import Field

from geomon.store.tables import Table, json


class DrawingRow(Table, table=True):
    __tablename__ = "drawing"

    site_id: int = Field(foreign_key="site.id", primary_key=True)
    file: str
    sha256: str  # of the picture, among the kept files
    points: list[list[float]] = json(list)  # two of: column, row, x_m, y_m
    # Of a DXF, whose picture is made from it: the file's own hash, its unit, and which of its layers are shown.
    vector: dict[str, Any] | None = Field(default=None, sa_type=JSON)
