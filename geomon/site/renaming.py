"""An instrument's key, changed wherever the site document names it."""

from typing import Any

from geomon.site.document import Site
from geomon.site.formula import with_operand
from geomon.site.toml import table_of

_OWN_WORDS = ("key", "kind", "name", "label", "structure", "unit", "formula")  # these name no other instrument


def rename_in(data: dict[str, Any], doc: Site, old: str, new: str) -> None:
    """Edit the data that `doc` was parsed from. It must hold the instrument and those that use it."""

    def renamed(key: object) -> object:
        return new if str(key).strip() == old else key

    own = table_of(data, "instrument", old)
    for table in (table_of(data, "instrument", key) for key in dict.fromkeys(doc.users.get(old, ()))):
        table |= {name: renamed(value) for name, value in table.items() if name not in _OWN_WORDS}
        if "formula" in table:
            table["formula"] = with_operand(table["formula"], old, new)
    own["key"], own["formerly"] = new, [*(key for key in doc.instruments[old].formerly if key != new), old]
    for table in data.get("structure", ()):
        for keys in (*table.get("walls", {}).values(), table.get("line", [])):
            keys[:] = map(renamed, keys)
