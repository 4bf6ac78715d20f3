"""Where readings arrive from by themselves."""

import re
from pathlib import PurePosixPath, PureWindowsPath
from typing import Annotated, Literal, Self

from pydantic import field_validator, model_validator

from geomon.common.errors import Refusal
from geomon.common.i18n import N_, _
from geomon.common.zones import zone_named
from geomon.site.base import Model, Name, Number, Text
from geomon.site.keys import Real
from geomon.site.outside import Outside


class Source(Model):
    """A `[[source]]`: a watched `folder`, or an MQTT broker's `url` and `topic`."""

    key: Name
    folder: Annotated[Text | None, Outside("path", scope=("pattern", "subfolders"))] = None
    pattern: Name = "*"
    subfolders: bool = False
    url: Annotated[Text | None, Outside("host", secret=True, scope=("topic",))] = None
    topic: Name | None = None
    protocol: Literal["5", "3.1.1"] = "5"
    ca_file: Annotated[Text | None, Outside("path")] = None
    silence_hours: Annotated[float | None, Real(N_("Longest silence of the broker, hours"), 0.01, 10_000)] = None
    # How to read what it sends, as the options of an import.
    timezone: Name | None = None
    no_data: tuple[Number, ...] = ()
    replace: bool = False
    structure: Name | None = None
    instrument: Name | None = None
    quantity: Name | None = None
    unit: Name | None = None
    columns: Text | None = None
    sheet: Name | None = None
    day_first: bool | None = None
    decimal: Literal["comma", "point"] | None = None

    @field_validator("folder")
    @classmethod
    def _absolute(cls, folder: str) -> str:
        if not (PurePosixPath(folder).is_absolute() or PureWindowsPath(folder).is_absolute()):
            raise ValueError(_("must be a full path on the server"))
        return folder

    @field_validator("url")
    @classmethod
    def _a_broker(cls, url: str) -> str:
        if not re.fullmatch(r"env:[A-Za-z_]\w*|mqtts?://\S+", url):
            raise ValueError(_('must be like "mqtt://user:password@host:1883", "mqtts://…" or "env:NAME"'))
        return url

    @field_validator("topic")
    @classmethod
    def _a_filter(cls, topic: str) -> str:
        if not re.fullmatch(r"(([^+#/]*|\+)/)*([^+#/]*|[+#])", topic):
            raise ValueError(_("+ must stand alone between slashes, and # alone at the end"))
        return topic

    @field_validator("timezone")
    @classmethod
    def _a_zone(cls, name: str) -> str:
        try:
            zone_named(name)
        except Refusal as refusal:
            raise ValueError(str(refusal)) from None
        return name

    @model_validator(mode="after")
    def _of_one_kind(self) -> Self:
        others = {"url", "topic", "protocol", "ca_file", "silence_hours"} if self.folder else {"pattern", "subfolders"}
        if self.model_fields_set & others or not (self.folder or (self.url and self.topic)):
            raise ValueError(_("give either the keys of a folder, or a url and a topic"))
        return self


class Sources(Model):
    """These sections of the document."""

    source: tuple[Source, ...] = ()

    @field_validator("source")
    @classmethod
    def _distinct(cls, sources: tuple[Source, ...]) -> tuple[Source, ...]:
        keys = [source.key for source in sources]
        for key in (key for n, key in enumerate(keys) if key in keys[:n]):
            raise ValueError(_("two sources have the key {name}", name=repr(key)))
        return sources
