"""Places, outlines, walls and section lines that were marked on the plan, written into the site document."""

from dataclasses import dataclass, field
from typing import Any

from geomon.site.toml import table_of, with_change

Place = tuple[float, float]


@dataclass
class Marked:
    places_m: dict[str, Place] = field(default_factory=dict)  # by instrument
    outlines_m: dict[tuple[str, str], list[Place]] = field(default_factory=dict)  # by section and key
    walls: dict[tuple[str, str], list[str]] = field(default_factory=dict)  # by structure and name
    sections_m: dict[str, list[Place]] = field(default_factory=dict)  # by name


def with_marks(text: str, marked: Marked) -> str:
    """The document's new text, to be applied as any other. An outline is a "structure"'s or an "excavation"'s."""
    return with_change(text, lambda data: _mark(data, marked), marked.places_m)


def _mark(data: dict[str, Any], marked: Marked) -> None:
    for key, (x_m, y_m) in marked.places_m.items():
        table_of(data, "instrument", key).update(x_m=x_m, y_m=y_m)
    for (section, key), corners in marked.outlines_m.items():
        table_of(data, section, key)["outline_m"] = list(map(list, corners))
    for (key, name), markers in marked.walls.items():
        table_of(data, "structure", key).setdefault("walls", {})[name] = markers
    for name, ends in marked.sections_m.items():
        plan = data["site"].setdefault("plan", {})
        others = [line for line in plan.get("sections", ()) if str(line["name"]) != name]
        plan["sections"] = [*others, {"name": name, "line_m": list(map(list, ends))}]
