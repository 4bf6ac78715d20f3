"""Inputs that several pages share."""

import math
import re
from collections.abc import Callable, Iterator, Sequence
from datetime import date
from typing import TypeVar

import streamlit as st

from geomon.common.i18n import language, speaking
from geomon.dashboards.widgets.text import plain

_Item = TypeVar("_Item")


def day_format() -> str:
    return "YYYY-MM-DD" if language() == "en" else "DD.MM.YYYY"


def day_input(label: str, value: date | None, key: str | None = None) -> date | None:
    """A date picker in the current language's order, reaching back to the oldest surveys."""
    return st.date_input(label, value, date(1900, 1, 1), date(2100, 1, 1), key=key, format=day_format())


def one_page(items: Sequence[_Item], key: str, size: int = 30) -> Sequence[_Item]:
    """A long list's chosen page, under the buttons that turn it."""
    if len(items) <= size:
        return items
    number = st.pagination(math.ceil(len(items) / size), key=f"page-{key}")
    return items[(number - 1) * size : number * size]


def number_in(text: str) -> int:
    """An id from the address; 0, which names nothing, for any other text."""
    return int(text) if text.isascii() and text.isdigit() and len(text) < 10 else 0


def in_pairs(items: Sequence[_Item]) -> Iterator[_Item]:
    """Loop over these; what the loop draws stands two abreast, or one below another on a phone."""
    for start in range(0, len(items), 2):
        for item, column in zip(items[start : start + 2], st.columns(min(len(items), 2), gap="medium"), strict=False):
            with column:
                yield item


def download(label: str, name: str, make: Callable[[], bytes], key: object = None) -> None:
    """A button whose file is made only when it is pressed."""
    code = language()

    def made() -> bytes:
        with speaking(code):
            return make()

    safe = re.sub(r'[\x00-\x1f"*/:<>?\\|]', "_", name)
    kind = "application/octet-stream"  # never a page that the browser would run
    st.download_button(
        plain(label), made, safe, kind, key=f"get-{name}-{key}", icon=":material/download:", on_click="ignore"
    )
