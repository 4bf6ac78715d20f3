"""Settings of a whole installation, which come from environment variables."""

import os
import re
from pathlib import Path

import platformdirs

from geomon.common.errors import Refusal
from geomon.common.i18n import _

_LARGEST = 100_000


def data_folder() -> Path:
    return platformdirs.user_data_path("geomon", appauthor=False)


def backup_folder() -> Path | None:
    folder = os.environ.get("GEOMON_BACKUP_DIR")
    return Path(folder).expanduser() if folder else None


def base_path() -> str:
    """The path of `GEOMON_URL`, such as /geomon; empty where the server has a host name to itself."""
    path = re.sub(r"^(\w+://)?[^/]*", "", os.environ.get("GEOMON_URL", "").strip()).rstrip("/")
    if not re.fullmatch(r"(/[\w~-][\w.~-]*)*", path, re.ASCII):
        raise Refusal(_("The path in GEOMON_URL may hold only Latin letters, figures, hyphens and slashes."))
    return path


def whole_number(name: str, default: int) -> int:
    text = os.environ.get(name, "").strip() or str(default)
    if not (text.isascii() and text.isdigit() and 0 < float(text) <= _LARGEST):
        raise Refusal(_("{name} must be a whole number from 1 to {most}.", name=name, most=_LARGEST))
    return int(text)
