"""An instrument's key, changed wherever the site document names it."""

from typing import Any

from geomon.site.document import Site
from geomon.site.formula import with_operand

_OWN_WORDS = ("key", "kind", "name", "label", "structure", "unit", "formula")  # these name no other instrument


def rename_in(data: dict[str, Any], doc: Site, old: str, new: str) -> None:
    """Edit the data that `doc` was parsed from."""

    def renamed(key: object) -> object:
        return new if str(key).strip() == old else key

    for instrument, table in zip(doc.instrument, data["instrument"], strict=True):
        if instrument.key == old:
            table["key"], table["formerly"] = new, [*(key for key in instrument.formerly if key != new), old]
        elif old in instrument.uses():
            table |= {name: renamed(value) for name, value in table.items() if name not in _OWN_WORDS}
            if "formula" in table:
                table["formula"] = with_operand(table["formula"], old, new)
    for table in data.get("structure", ()):
        for keys in (*table.get("walls", {}).values(), table.get("line", [])):
            keys[:] = map(renamed, keys)
