"""The OpenAPI description as one page that needs no script and nothing from outside."""

import json
from html import escape
from typing import Any

_Schema = dict[str, Any]

_SENT_AS = {
    "application/json": " --json @body.json",
    "multipart/form-data": " -F file=@readings.csv",
    "text/plain": " --data-binary @site.toml",
}
_STYLE = """
:root { color-scheme: light dark; }
body { font: 16px/1.5 system-ui, sans-serif; max-width: 60rem; margin: 2rem auto; padding: 0 1rem; }
h2 { border-top: 1px solid #8884; padding-top: 1rem; font-size: 1.2rem; overflow-wrap: anywhere; }
table { border-collapse: collapse; width: 100%; }
td, th { text-align: left; vertical-align: top; padding: .2rem .8rem .2rem 0; border-bottom: 1px solid #8883; }
td:last-child { overflow-wrap: anywhere; }
pre { background: #8882; padding: .8rem; overflow-x: auto; }
"""


def page(description: _Schema) -> str:
    info, prefix = description["info"], description["servers"][0]["url"]
    operations = [
        (method.upper(), prefix + path, operation)
        for path, methods in description["paths"].items()
        for method, operation in methods.items()
    ]
    contents = [
        (f'<a href="#{escape(o["operationId"])}">{method} {escape(path)}</a>', escape(o["summary"]))
        for method, path, o in operations
    ]
    faults = [(code, escape(r["description"])) for code, r in operations[0][2]["responses"].items() if code != "200"]
    schemas = description["components"]["schemas"]
    return "\n".join(
        [
            '<!doctype html><html lang="en"><meta charset="utf-8">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f"<title>{escape(info['title'])} API</title><style>{_STYLE}</style>",
            f"<h1>{escape(info['title'])} API</h1><p>{escape(info['description'])}",
            'Send <code>Authorization: Bearer TOKEN</code>. For tools: <a href="openapi.json">openapi.json</a>.</p>',
            _table(("Route", "Does"), contents),
            *(_operation(*entry) for entry in operations),
            f"<h2>Faults</h2><p>Each is answered with a {_type({'$ref': 'Problem'})}.</p>",
            _table(("Status", "Meaning"), faults),
            *(f'<h2 id="{escape(name)}">{escape(name)}</h2>{_fields(schema)}' for name, schema in schemas.items()),
        ]
    )


def _operation(method: str, path: str, operation: _Schema) -> str:
    parts = [f'<h2 id="{escape(operation["operationId"])}">{method} {escape(path)}</h2>']
    parts.append(f"<p>{escape(operation.get('description', ''))}</p>")
    verb = "" if method == "GET" else f"-X {method} "
    command = f'curl {verb}-H "Authorization: Bearer $TOKEN" "$GEOMON_URL{path}"'
    if parameters := operation.get("parameters"):
        rows = [(escape(p["name"]), _type(p["schema"]), escape(p.get("description", ""))) for p in parameters]
        parts.append(_table(("Parameter", "Type", "Meaning"), rows))
    for media_type, body in operation.get("requestBody", {}).get("content", {}).items():
        schema = body["schema"]
        parts.append(f"<p>Body: {escape(media_type)}, {_type(schema)}</p>{_fields(schema.get('items', schema))}")
        example = body.get("example")
        command += f" \\\n  --json '{json.dumps(example)}'" if example else _SENT_AS.get(media_type, "")
    answer = next(iter(operation["responses"]["200"]["content"].values())).get("schema", {})
    return "\n".join([*parts, f"<p>Answer: {_type(answer)}</p><pre>{escape(command)}</pre>"])


def _fields(schema: _Schema) -> str:
    rows = [(escape(n), _type(s), escape(s.get("description", ""))) for n, s in schema.get("properties", {}).items()]
    return _table(("Field", "Type", "Meaning"), rows) if rows else f"<p>{_type(schema)}</p>"


def _type(schema: _Schema) -> str:
    if "$ref" in schema:
        name = escape(schema["$ref"].rpartition("/")[2])
        return f'<a href="#{name}">{name}</a>'
    if "anyOf" in schema:
        return " or ".join(map(_type, schema["anyOf"]))
    if "enum" in schema:
        return escape(", ".join(map(str, schema["enum"])))
    if "items" in schema:
        return f"array of {_type(schema['items'])}"
    if isinstance(values := schema.get("additionalProperties"), dict):
        return f"{_type(values)} by name"
    return escape(schema.get("format") or schema.get("type", "any"))


def _table(headers: tuple[str, ...], rows: list[Any]) -> str:
    """The cells are HTML already."""
    lines = ["".join(f"<th>{text}" for text in headers), *("".join(f"<td>{cell}" for cell in row) for row in rows)]
    return "<table>" + "".join(f"<tr>{line}" for line in lines) + "</table>"
