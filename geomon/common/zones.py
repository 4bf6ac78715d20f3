"""Time zones as people name them."""

import re
import zoneinfo
from datetime import timedelta, timezone, tzinfo

from geomon.common.errors import Refusal
from geomon.common.i18n import _


def zone_named(name: str) -> tzinfo:
    """A zone by its name, such as Asia/Baku, or a fixed offset, such as +04:00."""
    try:
        if offset := re.fullmatch(r"(?:UTC|GMT)?([+-])(\d\d?)(?::?([0-5]\d))?", name.strip()):
            sign, hours, minutes = offset.groups("0")
            return timezone(int(sign + "1") * timedelta(hours=int(hours), minutes=int(minutes)))
        return zoneinfo.ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise Refusal(_("{name} is not a time zone.", name=repr(name))) from None
