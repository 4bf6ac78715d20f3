"""The drawing under a site's plan."""

from sqlmodel import Field, SQLModel

from geomon.store.tables import json


class DrawingRow(SQLModel, table=True):
    __tablename__ = "drawing"

    site_id: int = Field(foreign_key="site.id", primary_key=True)
    file: str
    sha256: str  # of the picture, among the kept files
    points: list[list[float]] = json(list)  # two of: column, row, x_m, y_m
