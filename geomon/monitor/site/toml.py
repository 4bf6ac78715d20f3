"""The site document as TOML text. Edits keep the author's comments and order."""

import tomllib
from collections.abc import Mapping, Sequence
from typing import Any

from pydantic import ValidationError

from geomon.common.errors import Refusal
from geomon.common.i18n import _
from geomon.monitor.site.document import Site
from geomon.monitor.site.faults import explain


def parse(text: str, file: str) -> Site:
    """Validate a document, or refuse it with every fault found."""
    try:
        data = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise Refusal(_("{file}: not valid TOML: {cause}", file=file, cause=error)) from None
    if isinstance(data.get("format"), int) and data["format"] > 1:
        raise Refusal(_("{file}: written for a newer geomon. Upgrade geomon to read it.", file=file))
    try:
        return Site.model_validate(data)
    except ValidationError as error:
        raise Refusal("\n".join(f"{file}: {line}" for line in explain(error, Site, data))) from None


def with_tables(text: str, section: str, tables: Sequence[Mapping[str, Any]]) -> str:
    """Add `[[section]]` tables to a document; one whose key is already there is updated instead."""
    import tomlkit

    document = tomlkit.parse(text)
    entries: Any = document.setdefault(section, tomlkit.aot())
    known = {str(entry.get("key")): entry for entry in entries}
    for table in tables:
        given = {name: value for name, value in table.items() if value is not None}
        if table.get("key") in known:
            known[table["key"]].update(given)
        else:
            entries.append(given)
    return tomlkit.dumps(document)
