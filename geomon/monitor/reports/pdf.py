"""A document as PDF. Typst gets the text as JSON data, and the fonts that come with matplotlib."""

import json
import re
import shutil
import tempfile
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import typst

from geomon.engineering.levels import Level
from geomon.monitor.reports.model import COLOURS, Block, Document, Picture, Pictures, Table, Verdict, writable, written
from geomon.monitor.reports.svg import FONTS

_TEMPLATE = Path(__file__).with_name("page.typ")
_PICTURE_PAGE = 'page(width: auto, height: auto, margin: 0pt, image(str(n) + ".svg"))'
_DPI = 170
_LONG_WORD = re.compile(r"\S{23,}")


def render(document: Document) -> bytes:
    # On Windows a virus scanner may still hold a picture when the report is done.
    with tempfile.TemporaryDirectory(prefix="geomon-report-", ignore_cleanup_errors=True) as name:
        folder = Path(name)
        blocks = [_block(block, folder, number) for number, block in enumerate(document.blocks)]
        (folder / "document.json").write_text(json.dumps(_plain(vars(document) | {"blocks": blocks})), "utf-8")
        main = shutil.copyfile(_TEMPLATE, folder / _TEMPLATE.name)
        return typst.compile(str(main), root=name, font_paths=[str(FONTS)], ignore_system_fonts=True)


def as_png(pictures: Sequence[Picture]) -> list[bytes]:
    """Vector pictures for a format that has none, all in one run of Typst. Other threads go on meanwhile."""
    with tempfile.TemporaryDirectory(prefix="geomon-report-", ignore_cleanup_errors=True) as name:
        for number, picture in enumerate(pictures):
            Path(name, f"{number}.svg").write_bytes(picture.data)
        (main := Path(name, "pictures.typ")).write_text(f"#for n in range({len(pictures)}) {{ {_PICTURE_PAGE} }}")
        pages = typst.compile(
            str(main), root=name, font_paths=[str(FONTS)], ignore_system_fonts=True, format="png", ppi=_DPI
        )
    return [pages] if isinstance(pages, bytes) else pages


def _block(block: Block, folder: Path, number: int) -> dict[str, Any]:
    data: dict[str, Any] = {"type": type(block).__name__.lower(), **vars(block)}
    if isinstance(block, Table):
        data |= {
            "widths_mm": block.widths_mm(),
            "numeric": block.numeric(),
            "spans": block.spans(),
            "shrink": block.shrink(),
        }
    elif isinstance(block, Verdict):
        data["colour"] = COLOURS[block.level] if block.level else "#28527a"
    elif isinstance(block, Pictures):
        data["row"] = [asdict(p) | {"data": None, "file": f"{number}-{n}"} for n, p in enumerate(block.row)]
        for entry, picture in zip(data["row"], block.row, strict=True):
            (folder / entry["file"]).write_bytes(picture.data)
    return data


def _plain(value: Any) -> Any:
    if isinstance(value, Level):
        return {"text": written(value), "colour": COLOURS[value]}
    if isinstance(value, str):
        # A word longer than its column would run over the next one.
        return _LONG_WORD.sub(lambda word: "\u200b".join(re.findall(".{1,8}", word[0])), writable(value))
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    return [_plain(item) for item in value] if isinstance(value, list | tuple) else value
