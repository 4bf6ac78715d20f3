"""Places, outlines, walls and section lines that were marked on the plan, written into the site document."""

import tomllib
from dataclasses import dataclass, field
from typing import Any

from geomon.common.errors import NotFound
from geomon.common.i18n import _
from geomon.site.toml import with_data

Place = tuple[float, float]


@dataclass
class Marked:
    places_m: dict[str, Place] = field(default_factory=dict)  # by instrument
    outlines_m: dict[tuple[str, str], list[Place]] = field(default_factory=dict)  # by section and key
    walls: dict[tuple[str, str], list[str]] = field(default_factory=dict)  # by structure and name
    sections_m: dict[str, list[Place]] = field(default_factory=dict)  # by name


def with_marks(text: str, marked: Marked) -> str:
    """The document's new text, to be applied as any other. An outline is a "structure"'s or an "excavation"'s."""
    data = tomllib.loads(text)

    def table(section: str, key: str) -> dict[str, Any]:
        found: dict[str, Any] | None = next((t for t in data.get(section, ()) if str(t["key"]).strip() == key), None)
        if found is None:
            raise NotFound(_("{key} is not declared there.", key=repr(key)))
        return found

    for key, (x_m, y_m) in marked.places_m.items():
        table("instrument", key).update(x_m=x_m, y_m=y_m)
    for (section, key), corners in marked.outlines_m.items():
        table(section, key)["outline_m"] = list(map(list, corners))
    for (key, name), markers in marked.walls.items():
        table("structure", key).setdefault("walls", {})[name] = markers
    for name, ends in marked.sections_m.items():
        plan = data["site"].setdefault("plan", {})
        others = [line for line in plan.get("sections", ()) if str(line["name"]) != name]
        plan["sections"] = [*others, {"name": name, "line_m": list(map(list, ends))}]
    return with_data(text, data)
