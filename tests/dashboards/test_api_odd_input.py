"""No input gives a 500. Routes and their fields are found in the OpenAPI description, new ones too."""

import json
import re
from urllib.parse import quote

import pytest

from geomon.dashboards.api import create_api
from geomon.monitor.sites.diary import add_entry
from tests.support.build import ago, apply, load, school, survey
from tests.support.signin import bearer, client

ODD = {
    "string": ["a\0b", "\ud800", "0001-01-01T00:00+14:00", "9999-12-31"],
    "number": [1e308, -1e308],
    "integer": [2**70, -1],
}
SOUND = {"instrument": "M1", "key": "M9", "kind": "note", "until": str(ago(-2)), "value": 1.0, "shift_m": 1.0}
SOUND |= dict.fromkeys(("at", "from", "time"), str(ago(7)))
ENDS_THE_SITE = ("/archive", "/renames")


def odd(schema):
    return [
        [value] if "items" in one else value
        for one in schema.get("anyOf", [schema])
        for value in ODD.get(one.get("items", one).get("type"), ())
    ]


def variants(fields, required):
    """A request that is as sound as can be guessed, with one field at a time made odd."""
    sound = {name: SOUND.get(name, "made-up") for name in required}
    return sound, [sound | {name: value} for name, schema in fields.items() for value in odd(schema)]


def requests(description):
    for path, methods in sorted(description["paths"].items(), key=lambda item: item[0].endswith(ENDS_THE_SITE)):
        url = "/api/v1" + re.sub(r"\{\w+\}", "1", path.replace("{site}", "s"))
        for method, operation in methods.items():
            given = [one for one in operation.get("parameters", ()) if one["in"] == "query"]
            query, queries = variants(
                {p["name"]: p["schema"] for p in given}, [p["name"] for p in given if p["required"]]
            )
            schema = operation.get("requestBody", {}).get("content", {}).get("application/json", {}).get("schema", {})
            schema = description["components"]["schemas"].get(schema.get("$ref", "").rpartition("/")[2], schema)
            schema = schema.get("items", schema)
            body, bodies = variants(schema.get("properties", {}), schema.get("required", ()))
            yield from ((method, url, one, body) for one in queries)
            yield from ((method, url, query, one) for one in bodies)
            for wrong in {url.replace("/1", f"/{2**70}"), url.replace("/s/", "/a%00b/")} - {url}:
                yield method, wrong, query, body


@pytest.mark.parametrize("any_ws", ["postgresql"], indirect=True)  # which takes no NUL and no large integer
def test_no_odd_value_in_any_field_gives_a_server_error(any_ws):
    apply(any_ws, school())
    load(any_ws, survey((14, 0), (7, 20), (0, 33)))
    add_entry(any_ws, "s", "note", "Made up.")
    headers, failed = bearer(any_ws, "supervisor") | {"Content-Type": "application/json"}, []
    with client(any_ws, headers=headers) as http:
        for method, url, query, body in requests(create_api().openapi()):
            pairs = ((name, value[0] if isinstance(value, list) else value) for name, value in query.items())
            address = (
                url + "?" + "&".join(f"{name}={quote(str(value), errors='surrogatepass')}" for name, value in pairs)
            )
            try:
                assert http.request(method, address, content=json.dumps(body)).status_code < 500
            except Exception as error:
                failed.append(f"{method} {address} {body!a}: {error!a}"[:300])
    assert not failed, "\n".join(failed)
