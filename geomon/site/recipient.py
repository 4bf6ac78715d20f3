"""A `[[recipient]]` of messages."""

import hashlib
import re
from typing import Annotated, Literal

from pydantic import field_validator

from geomon.common.i18n import Language, _
from geomon.site.base import Model, Name, Positive
from geomon.site.outside import Outside

_ENVIRONMENT = re.compile(r"env:[A-Za-z_]\w*")


class Recipient(Model):
    url: Annotated[str, Outside("service", secret=True)]
    name: Name | None = None
    level: Literal["watch", "warning", "alarm", "none"] = "warning"  # none: digests and reports only
    structures: tuple[Name, ...] = ()  # empty: the whole site
    language: Language | None = None
    after_hours: Positive | None = None  # told only of alarms left unacknowledged for this long
    digest: Literal["daily", "weekly"] | None = None

    @field_validator("url")
    @classmethod
    def _looks_like_a_url(cls, url: str) -> str:
        url = url.strip()
        if not (_ENVIRONMENT.fullmatch(url) or re.fullmatch(r"\w+://[^\0\n]*", url)):
            raise ValueError(_('must be an Apprise URL, such as "mailto://…", or "env:NAME"'))
        return url

    @property
    def id(self) -> str:
        return fingerprint(self.url)

    @property
    def title(self) -> str:
        return self.name or masked(self.url)


def fingerprint(url: str, length: int = 8) -> str:
    return hashlib.sha256(url.encode()).hexdigest()[:length]


def masked(url: str) -> str:
    """A URL fit to show. Any part past the scheme may be a secret, so a fingerprint stands for them all."""
    return url if _ENVIRONMENT.fullmatch(url) else f"{url.partition('://')[0]}://hidden-{fingerprint(url)}"
