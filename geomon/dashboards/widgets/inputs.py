"""Inputs that several pages share."""

import math
from collections.abc import Sequence
from datetime import date
from typing import TypeVar

import streamlit as st

from geomon.common.i18n import language

_Item = TypeVar("_Item")


def day_input(label: str, value: date | None, key: str | None = None) -> date | None:
    """A date picker in the current language's order, reaching back to the oldest surveys."""
    order = "YYYY-MM-DD" if language() == "en" else "DD.MM.YYYY"
    return st.date_input(label, value, date(1900, 1, 1), date(2100, 1, 1), key=key, format=order)


def one_page(items: Sequence[_Item], key: str, size: int = 30) -> Sequence[_Item]:
    """A long list's chosen page, under the buttons that turn it."""
    if len(items) <= size:
        return items
    number = st.pagination(math.ceil(len(items) / size), key=f"page-{key}")
    return items[(number - 1) * size : number * size]
