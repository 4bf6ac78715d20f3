"""A `[[recipient]]` of messages."""

import hashlib
import re
from typing import Annotated, Literal

from pydantic import Field, field_validator

from geomon.common.i18n import Language, _
from geomon.site.base import Model, Name, Positive
from geomon.site.outside import Outside

_ENVIRONMENT = re.compile(r"env:[A-Za-z_]\w*")


class Recipient(Model):
    url: Annotated[str, Outside("service", secret=True)] = Field(
        description="An Apprise URL, a webhook's own address, or `env:NAME` to take either from the environment of "
        "the process that delivers."
    )
    name: Name | None = Field(None, description="Shown in place of the address, which never is.")
    level: Literal["watch", "warning", "alarm", "none"] = Field(
        "warning",
        description="This level and worse. `alarm` leaves out overdue readings too; `none` is for digests and "
        "reports only.",
    )
    structures: tuple[Name, ...] = Field(
        (), description="Only these structures and their instruments. By default the whole site."
    )
    language: Language | None = Field(None, description="The language of its messages. By default the site's.")
    after_hours: Positive | None = Field(
        None,
        description="For escalation: told only of alarms left unacknowledged for this long. Time as a warning does "
        "not count.",
    )
    digest: Literal["daily", "weekly"] | None = Field(
        None, description="A summary at 08:00, site time: each day, or on Mondays."
    )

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
