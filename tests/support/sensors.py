"""Sites of sensors and their readings. All values are made up."""

from datetime import datetime, timedelta

from geomon.monitor.readings import frames
from geomon.monitor.verdict.status import status
from tests.support.build import HEAD, apply, load

START = datetime(2025, 3, 1)


def instrument(key, kind, *keys):
    return "\n".join(["[[instrument]]", f'key = "{key}"', f'kind = "{kind}"', *keys, ""])


def site(ws, *tables):
    return apply(ws, HEAD + "".join(tables))


def at(hours):
    return (START + timedelta(hours=hours)).isoformat()


def rows(key, values, unit="", quantity="", *, start=0, step=1):
    """Readings `step` hours apart; None is a gap."""
    return [f"{key},{at(start + n * step)},{v},{unit},{quantity}" for n, v in enumerate(values) if v is not None]


def feed(ws, *parts, **options):
    lines = ["instrument,time,value,unit,quantity", *(line for part in parts for line in part)]
    return load(ws, "\n".join(lines) + "\n", **options)


def values(ws, key, output="value"):
    return frames.values(ws, "s", [key], output=output)["value"].tolist()


def state(ws, key):
    return status(ws, "s").instruments[key]
