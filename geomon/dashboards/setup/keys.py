"""Keys follow from names, so that nobody has to think of one."""

import itertools
import re
from collections.abc import Collection


def key_from(name: str, taken: Collection[str] = ()) -> str:
    stem = re.sub(r"[\W_]+", "-", name.replace("İ", "i").lower())[:40].strip("-")
    keys = (stem if number == 1 else f"{stem}-{number}" for number in itertools.count(1))
    return stem and next(key for key in keys if key not in taken)
