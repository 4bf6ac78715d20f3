"""The plain way to load a wide table, for `import_speed` to measure against: DB FILE."""

import sys
from datetime import datetime

import pandas as pd
from sqlalchemy import DateTime
from sqlmodel import Field, SQLModel, create_engine


class Reading(SQLModel, table=True):
    instrument: str = Field(primary_key=True)
    time: datetime = Field(primary_key=True, sa_type=DateTime)
    value: float


if __name__ == "__main__":
    db, file = sys.argv[1:]
    engine = create_engine(db.replace("postgresql:", "postgresql+psycopg:") if "://" in db else f"sqlite:///{db}")
    SQLModel.metadata.create_all(engine)
    readings = pd.read_csv(file, parse_dates=["time"]).melt("time", var_name="instrument")
    readings.to_sql("reading", engine, if_exists="append", index=False)
