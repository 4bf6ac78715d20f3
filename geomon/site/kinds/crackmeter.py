"""A gauge across a crack or a joint, logged or read by hand."""

from collections.abc import Mapping
from typing import ClassVar

from geomon.common.i18n import N_
from geomon.site.base import Name
from geomon.site.scalar import Scalar


class Crackmeter(Scalar):
    kind: str = "crackmeter"
    unit: Name = "mm"

    title: ClassVar[str] = N_("Crackmeter")
    measures: ClassVar[str] = N_("Crack opening")
    aliases: ClassVar[Mapping[str, str]] = dict.fromkeys(("opening", "width", "displacement"), "reading")
    carries_on: ClassVar[bool] = True
