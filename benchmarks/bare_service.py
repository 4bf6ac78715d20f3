"""What `intake` is measured beside: a service that validates the same JSON and inserts it with one statement."""

import os
import threading
from datetime import datetime

import psycopg
from fastapi import FastAPI
from pydantic import BaseModel

TABLE = "CREATE TABLE bare (instrument text, time timestamptz, value float8, unit text, PRIMARY KEY (instrument, time))"

app = FastAPI()
_own = threading.local()


class Reading(BaseModel):
    instrument: str
    time: datetime
    value: float
    unit: str


@app.get("/healthz")
def healthz() -> dict[str, str]:
    return {"status": "ok"}


@app.post("/api/v1/sites/{site}/readings")
def send_readings(site: str, readings: list[Reading]) -> dict[str, int]:
    if not hasattr(_own, "link"):
        _own.link = psycopg.connect(os.environ["GEOMON_DB"], autocommit=True)
    columns = [[getattr(reading, name) for reading in readings] for name in Reading.model_fields]
    given = "unnest(%s::text[], %s::timestamptz[], %s::float8[], %s::text[])"
    _own.link.execute(f"INSERT INTO bare SELECT * FROM {given}", columns)
    return {"added": len(readings)}
