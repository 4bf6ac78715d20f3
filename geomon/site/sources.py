"""Where readings arrive from by themselves."""

import re
from pathlib import PurePosixPath, PureWindowsPath
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from geomon.common.errors import Refusal
from geomon.common.i18n import N_, _
from geomon.common.zones import zone_named
from geomon.site.base import Model, Name, Number, Text
from geomon.site.keys import Real
from geomon.site.outside import Outside


class Source(Model):
    """A `[[source]]`: a watched `folder`, or an MQTT broker's `url` and `topic`."""

    key: Name = Field(description="Its name. Under a new key a source starts afresh.")
    folder: Annotated[Text | None, Outside("path", scope=("pattern", "subfolders"))] = Field(
        None,
        description="The full path of a folder to watch. Every machine that runs `serve` or `worker` must see it "
        "there.",
    )
    pattern: Name = Field("*", description="The names to read in it, in either case: `*.dat; *.csv`.")
    subfolders: bool = Field(False, description="Read its subfolders too.")
    url: Annotated[Text | None, Outside("host", secret=True, scope=("topic",))] = Field(
        None,
        description="A broker: `mqtt://` (port 1883), `mqtts://` (TLS, port 8883) or `env:NAME`. Percent-encode "
        "`@`, `:` and `/` in a password.",
    )
    topic: Name | None = Field(None, description="The broker's topic. It may hold `+` and `#`.")
    protocol: Literal["5", "3.1.1"] = Field("5", description="The version of MQTT.")
    ca_file: Annotated[Text | None, Outside("path")] = Field(
        None, description="The certificate to trust, if not the system's."
    )
    silence_hours: Annotated[float | None, Real(N_("Longest silence of the broker, hours"), 0.01, 10_000)] = Field(
        None, description="A longer one is told. By default it is learnt from the usual pauses."
    )
    # How to read what it sends, as the options of an import.
    timezone: Name | None = Field(None, description="The zone of the logger's clock, if not the site's.")
    no_data: tuple[Number, ...] = Field((), description="The logger's codes for no reading.")
    replace: bool = Field(False, description="Let a new value replace a stored one of the same time.")
    structure: Name | None = Field(None, description="The structure whose instruments the names mean.")
    instrument: Name | None = Field(None, description="The instrument, for files that name none.")
    quantity: Name | None = Field(None, description="What the values are, for files that do not say.")
    unit: Name | None = Field(None, description="Their unit, for files that state none.")
    columns: Text | None = Field(
        None, description="What each column holds, for files with no header, as `--columns` has it."
    )
    sheet: Name | None = Field(None, description="The one sheet to read, by name or number.")
    day_first: bool | None = Field(
        None, description="Whether 03/04 is the third of April, where a file leaves it open."
    )
    decimal: Literal["comma", "point"] | None = Field(
        None, description="The decimal mark, where a file leaves it open."
    )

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

    source: tuple[Source, ...] = Field((), description="Each watched folder or MQTT broker.")

    @field_validator("source")
    @classmethod
    def _distinct(cls, sources: tuple[Source, ...]) -> tuple[Source, ...]:
        keys = [source.key for source in sources]
        for key in (key for n, key in enumerate(keys) if key in keys[:n]):
            raise ValueError(_("two sources have the key {name}", name=repr(key)))
        return sources
