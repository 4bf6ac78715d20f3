"""The `[site]` table."""

import zoneinfo
from functools import cached_property
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from geomon.common.i18n import Language, _
from geomon.common.names import suggestion
from geomon.norms import table
from geomon.site.base import Model, Name, NotNegative, Positive, Text
from geomon.site.events import Archived, DatumShift
from geomon.site.outside import Outside
from geomon.site.plan import PlanSettings
from geomon.site.total_station import TotalStation


class Settings(Model):
    key: Name = Field(description="Names the site in commands and addresses.")
    name: Name | None = Field(None, description="Shown on pages and in reports.")
    timezone: str = Field("Asia/Baku", description="The zone of times that state none.")
    description: Text | None = Field(None, description="Shown under the name.")
    language: Language = Field(
        "en", description="The language of reports, and of messages to recipients who have none of their own."
    )
    url: Annotated[str | None, Outside("link")] = Field(
        None,
        pattern=r"^https?://\S+$",
        description="Where links in messages lead. By default `GEOMON_URL`, or else the address at which `serve` "
        "last listened.",
    )
    levelling_class: Literal["I", "II", "III", "IV"] = Field(
        "II", description="The class of levelling, after GOST 24846."
    )
    accuracy_mm: Positive | None = Field(
        None, description="The survey's accuracy. By default 1, 2, 5 or 10 mm, by its class."
    )
    levelling_limits: dict[Literal["sight_m", "inequality_m", "summed_inequality_m", "misclosure_mm"], Positive] = (
        Field(
            default_factory=dict,
            description="Own tolerances in place of the class's: any of `sight_m`, `inequality_m`, "
            "`summed_inequality_m` and `misclosure_mm`.",
        )
    )
    total_station: TotalStation = Field(
        default_factory=TotalStation, description="How a total station's sights are weighed and reduced."
    )
    plan: PlanSettings = Field(default_factory=PlanSettings, description="The map and the cross-sections.")
    neighbour_limits: Literal["table-k1", "annex-6"] = Field(
        "table-k1",
        description="Where neighbours' limits come from: SP 22.13330.2016 Table K.1, or AzDTN 2.15-1 Annex 6.",
    )
    watch_fraction: Positive = Field(0.6, description="The share of a limit above which a watch starts.")
    warning_fraction: Positive = Field(0.8, description="The share of a limit above which a warning starts.")
    repeat_hours: Positive = Field(
        24, description="How long after its last delivery an unacknowledged alarm is sent again."
    )
    forecast_margin: NotNegative = Field(
        0.1, description="The share by which a value may pass its forecast, besides the accuracy."
    )
    limit_horizon_days: Positive = Field(
        30, description="A limit that the trend reaches within so many days is warned of."
    )
    stabilised_mm_per_day: Positive | None = Field(
        None,
        description="A surveyed point has stabilised when its last two intervals were no faster. By default it "
        "takes 90 days within the accuracy.",
    )
    datum: tuple[DatumShift, ...] = Field(
        (), description="Changes of the height datum. Each is taken off the elevations of markers and prisms."
    )
    archived: Archived | None = Field(None, description="Written by `site archive`, and removed by `site reopen`.")

    @field_validator("key")
    @classmethod
    def _fits_a_url(cls, key: str) -> str:
        if "/" in key or "\\" in key or not key.strip("."):
            raise ValueError(_("must not hold a slash or be only dots, since it is part of web addresses"))
        return key

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str) -> str:
        try:
            zoneinfo.ZoneInfo(name)
        except (KeyError, ValueError, OSError):
            hint = suggestion(name, zoneinfo.available_timezones())
            raise ValueError(_("{name} is not a time zone.", name=repr(name)) + hint) from None
        return name

    @model_validator(mode="after")
    def _rising_fractions(self) -> Self:
        if not self.watch_fraction <= self.warning_fraction <= 1:
            raise ValueError(_("watch_fraction must not exceed warning_fraction, nor that 1"))
        return self

    @cached_property
    def zone(self) -> zoneinfo.ZoneInfo:
        return zoneinfo.ZoneInfo(self.timezone)

    @property
    def survey_accuracy_mm(self) -> float:
        return self.accuracy_mm or float(table("levelling-classes")[self.levelling_class]["error_mm"])
