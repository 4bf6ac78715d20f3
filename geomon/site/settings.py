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
    key: Name
    name: Name | None = None
    timezone: str = "Asia/Baku"
    description: Text | None = None
    language: Language = "en"
    url: Annotated[str | None, Outside("link")] = Field(None, pattern=r"^https?://\S+$")  # where links in messages lead
    levelling_class: Literal["I", "II", "III", "IV"] = "II"
    accuracy_mm: Positive | None = None
    levelling_limits: dict[Literal["sight_m", "inequality_m", "summed_inequality_m", "misclosure_mm"], Positive] = (
        Field(default_factory=dict)
    )
    total_station: TotalStation = Field(
        default_factory=TotalStation, description="How a total station's sights are weighed and reduced."
    )
    plan: PlanSettings = Field(default_factory=PlanSettings, description="The map and the cross-sections.")
    neighbour_limits: Literal["table-k1", "annex-6"] = "table-k1"
    watch_fraction: Positive = 0.6
    warning_fraction: Positive = 0.8
    repeat_hours: Positive = 24
    forecast_margin: NotNegative = 0.1  # the share by which settlement may pass its forecast, besides the accuracy
    limit_horizon_days: Positive = 30  # warn of a limit that the trend reaches this soon
    stabilised_mm_per_day: Positive | None = None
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
