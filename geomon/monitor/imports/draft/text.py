"""A site document as a person would write it, with a comment wherever something was inferred."""

import json
import re
from dataclasses import dataclass, field
from datetime import date


@dataclass
class Entry:
    """One table of the document."""

    header: str  # "[site]" or "[[structure]]"
    comment: str = ""
    values: dict[str, object] = field(default_factory=dict)
    remarks: dict[str, str] = field(default_factory=dict)  # by key
    lacking: dict[str, str] = field(default_factory=dict)  # keys still to be filled in, each with an example

    def put(self, key: str, value: object, remark: str = "") -> None:
        if value is not None:
            self.values[key], self.remarks[key] = value, remark


def written(opening: list[str], entries: list[Entry]) -> str:
    lines = [f"# {_one_line(line)}" for line in opening]
    for entry in entries:
        lines += ["", *([f"# {_one_line(entry.comment)}"] if entry.comment else []), entry.header]
        for key, value in entry.values.items():
            remark = f"  # {_one_line(entry.remarks[key])}" if entry.remarks.get(key) else ""
            lines.append(f"{key} = {_value(value)}{remark}")
        lines += [f"# {key} = {_one_line(example)}" for key, example in entry.lacking.items()]
    return "\n".join(lines) + "\n"


def _one_line(text: str) -> str:
    return " ".join(re.sub(r"[\x00-\x1f\x7f]", " ", text).split())


def _value(value: object) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {_value(inner)}" for key, inner in value.items()) + " }"
    if isinstance(value, list):
        return "[" + ", ".join(map(_value, value)) + "]"
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, float):
        return f"{value:.12g}"
    return json.dumps(_one_line(value) if isinstance(value, str) else value, ensure_ascii=False)
