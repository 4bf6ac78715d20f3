"""What every `[[instrument]]` has. Each kind, in `kinds/`, adds its keys and its reduction."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, tzinfo
from functools import cached_property
from typing import ClassVar, NamedTuple, Self

from pydantic import Field, model_validator

from geomon.common import units
from geomon.common.arrays import Floats
from geomon.common.clock import DAY_MS, day_start_ms
from geomon.common.errors import Refusal
from geomon.common.i18n import _, language
from geomon.common.names import fold
from geomon.engineering.levels import Scale
from geomon.engineering.series import EMPTY, Series
from geomon.engineering.steps import joined
from geomon.site.base import Name, NotNegative, Number, Positive
from geomon.site.design import Designed, DesignValue
from geomon.site.events import DatumShift, Reset, Survey, in_first_datum, span_ms
from geomon.site.staging import FromStage, Staged, require_distinct
from geomon.site.structure import Structure

# An instrument's outputs by name. "value" is the main one. One that is named after a structure's
# check, such as "tilt" or "horizontal", feeds that check. One whose name starts with FLAG is no
# output: its times are those of values that the reduction could give only with a doubt.
Values = dict[str, Series]
FLAG = "flag:"
DOUBT = "doubt:"  # as FLAG, for a cause that only the list of doubts names
NOTED = "note"  # a channel of the times of the notes that an instrument heeds


class Input(NamedTuple):
    """A raw channel of an instrument."""

    quantity: str
    unit: str


class Output(NamedTuple):
    title: str
    unit: str


@dataclass(frozen=True)
class Given:
    """What a reduction works from."""

    channels: Mapping[str, tuple[Series, str]]  # quantity: raw readings and their unit
    others: Mapping[str, Values]  # the instruments that `uses` names, already reduced
    instruments: Mapping[str, "Instrument"]
    zone: tzinfo
    datum: Sequence[DatumShift] = ()

    def raw(self, quantity: str, unit: str) -> Series:
        series, stored_unit = self.channels.get(quantity, (EMPTY, unit))
        return Series(series.time_ms, units.convert(series.value, stored_unit, unit))

    def elevation_m(self) -> Series:
        """Surveyed elevations, all in the site's first datum."""
        return in_first_datum(self.raw("elevation", "m"), self.datum, self.zone)


@dataclass(frozen=True)
class Rule:
    """A limit of an instrument's own, on one of its outputs."""

    check: str
    output: str
    scale: Scale
    unit: str
    source: str
    in_a_row: int = 1
    emergency: bool = False  # its alarm goes to every recipient at once
    stage: str | None = None  # from which it holds, until a rule of the same check and a later stage


class Thresholds(FromStage):
    warning: Number | None = Field(None, description="The threshold of a warning.")
    alarm: Number | None = Field(None, description="The threshold of an alarm.")
    deadband: NotNegative | None = Field(
        None,
        description="How far back a value must come to end an episode. By default from the thresholds, or from the "
        "noise.",
    )
    in_a_row: int = Field(
        1, ge=1, le=1000, description="How many readings in a row must pass a threshold before it counts."
    )

    @model_validator(mode="after")
    def _has_one(self) -> Self:
        if self.warning is None and self.alarm is None:
            raise ValueError(_("give a warning or an alarm threshold"))
        return self

    def scale(self, sign: int = 1) -> Scale:
        gap = 0 if self.warning is None or self.alarm is None else sign * (self.alarm - self.warning)
        if gap < 0:
            raise ValueError(_("the warning threshold must come before the alarm threshold"))
        deadband = gap / 10 if self.deadband is None else self.deadband
        return Scale(None, self.warning, self.alarm, deadband, sign, deadband_set=self.deadband is not None)

    def rule(self, check: str, output: str, unit: str, sign: int = 1) -> Rule:
        return Rule(check, output, self.scale(sign), unit, _("Designer's threshold"), self.in_a_row, stage=self.stage)


class Instrument(Designed):
    key: Name = Field(description="Its name in files and commands. Keys are text: `001` and `1` are two instruments.")
    kind: str = Field(description="What it is. Each kind has further keys of its own.")
    name: Name | None = Field(None, description="Shown beside its key.")
    label: Name | None = Field(
        None, description="Its name in files, if not the key. Two structures may each have a `1`."
    )
    structure: Name | None = Field(None, description="The structure that it stands on.")
    x_m: Number | None = Field(None, description="Its easting. Without a place, a marker counts for settlement only.")
    y_m: Number | None = Field(None, description="Its northing.")
    elevation_m: Number | None = Field(
        None, description="A benchmark's or a reference's height; the elevation of a piezometer's tip."
    )
    replaces: Name | None = Field(None, description="The instrument whose last value it carries on.")
    retired: date | None = Field(
        None, description="When it was lost or removed. It keeps its readings, and is no longer overdue."
    )
    zero: date | None = Field(
        None, description="The date of the reading that counts as zero: that day's first, or else the last before it."
    )
    formerly: tuple[Name, ...] = Field(
        (), description="Its earlier keys. Its readings and alarms follow it, and files under those names still load."
    )
    resets: tuple[Reset, ...] = Field(
        (), description="When it was set again or swapped. Its value carries on across each step."
    )
    interval_days: Positive | None = Field(
        None,
        description="How often it must be read. By default as its structure; a logged one takes its usual step, but"
        " at least an hour.",
    )
    forecast_mm: Number | None = Field(None, description="The designer's forecast, in place of the computed one.")
    source: dict[Name, Name] = Field(
        default_factory=dict,
        description='Its logger columns, by quantity: `{ reading = "VW(1)" }`. Write `"station/column"` where two '
        "loggers share a column's name.",
    )
    above: Staged[Thresholds] = Field((), description="Thresholds that its value must stay below.")
    below: Staged[Thresholds] = Field((), description="Thresholds that its value must stay above.")
    rate_per_day: Staged[Thresholds] = Field(
        (), description="Thresholds on the size of its change over the day before a reading."
    )
    range: tuple[Number, Number] | None = Field(
        None, description="The lowest and the highest value that it can give. One outside is in doubt."
    )
    spike: Positive | None = Field(
        None, description="The least jump there and back that is a spike. By default from its noise."
    )
    flat_readings: int = Field(
        24, ge=0, le=1000, description="So many equal values in a row from a logger are flagged; 0 turns that off."
    )

    title: ClassVar[str]  # the kind in words, marked with N_
    logged: ClassVar[bool] = True  # due at its usual step, not at its structure's interval
    settles: ClassVar[bool] = False  # its value is a settlement in mm, and joins its structure's checks
    survey: ClassVar[Survey] = "levelling"  # whose height datum its elevations are in, if it has any
    expects_readings: ClassVar[bool] = True  # can be overdue without an interval of its own
    steady: ClassVar[bool] = True  # a lone jump is suspect, and not what it is there to measure
    can_snap: ClassVar[bool] = False  # losing half its value at once is suspect, however it has varied
    auxiliary: ClassVar[frozenset[str]] = frozenset()  # quantities that only correct the others
    heeded: ClassVar[re.Pattern[str] | None] = None  # words in place of a value that tell its reduction something

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if (self.x_m is None) != (self.y_m is None):
            raise ValueError(_("give both x_m and y_m, or neither"))
        for key, tables in self.thresholds().items():
            require_distinct(key, tables)
            for thresholds in tables:
                thresholds.scale(-1 if key == "below" else 1)
        require_distinct("forecast", self.forecast, lambda given: given.output)
        if self.forecast_mm is not None and any(given.output == "value" for given in self.forecast):
            raise ValueError(_("give only one of {keys}", keys="forecast, forecast_mm"))
        if self.range and self.range[0] >= self.range[1]:
            raise ValueError(_("range must go from the lower value to the higher"))
        return self

    def thresholds(self) -> dict[str, tuple[Thresholds, ...]]:
        """Each of its keys that holds thresholds, and is given."""
        return {
            key: given
            for key, given in vars(self).items()
            if type(given) is tuple and given and type(given[0]) is Thresholds
        }

    def design_values(self) -> tuple[DesignValue, ...]:
        """With `forecast_mm` among them, except on a marker, where that figure scales the computed forecast."""
        if (
            self.forecast_mm is None
            or self.settles
            or not units.convertible("mm", unit := self.outputs()["value"].unit)
        ):
            return self.forecast
        return (*self.forecast, DesignValue(value=units.convert(self.forecast_mm, "mm", unit)))

    def on(self, structure: Structure) -> Self:
        """With the defaults that follow from the structure that it is on."""
        return self

    @classmethod
    def stands_as_written(cls) -> bool:
        """Whether its own table says all of it, so that it is the same in any document."""
        return cls.on is Instrument.on

    def tilt_accuracy(self, instruments: Mapping[str, "Instrument"], survey_mm: float, height_m: float) -> float | None:
        """The least tilt that it can tell from none, on a structure of this height. None if it measures no tilt."""
        return survey_mm / (1000 * height_m) if "tilt" in self.outputs() else None

    def check_among(self, instruments: Mapping[str, "Instrument"], structure: Structure | None) -> None:
        """Raise ValueError where it does not fit the rest of the site. All that `uses` names are declared."""

    def cautions(self, structure: Structure | None, checks: Collection[str]) -> list[str]:
        """Sentences on what is allowed but leaves something unwatched. `checks` are its structure's.

        They do not name the instrument: all that share a sentence are listed before it.
        """
        return []

    def feeds(self, checks: Collection[str]) -> dict[str, str]:
        """Those of its structure's checks that it joins, each with the output that does so."""
        return {name: name for name in self.outputs() if name in checks}

    def unit_of(self, quantity: str, stored_unit: str) -> str | None:
        """The unit that a stored channel must convert to; None for a quantity that it does not take."""
        return self.inputs().get(quantity)

    def inputs(self) -> dict[str, str]:
        """The raw quantities that it takes, the main one first, each with the unit that it is stored in."""
        raise NotImplementedError

    def outputs(self) -> dict[str, Output]:
        """What `reduce` gives, "value" first."""
        raise NotImplementedError

    def reduce(self, given: Given) -> Values:
        """Engineering values from raw readings. Each may use only its own time, `lookback_ms` and the zero."""
        raise NotImplementedError

    def measurements(self, values: Values) -> Values:
        """Those of its outputs in which a jump is suspect, as single readings give them."""
        return {"value": values["value"]}

    def zero_span_ms(self) -> int:
        """For how long after its zero reading further ones count towards the zero."""
        return 0

    def readings_to_a_value(self) -> int:
        """How many successive readings each value rests on."""
        return 1

    def heeds(self, note: str) -> bool:
        return bool(self.heeded and self.heeded.search(note.casefold()))

    def believable(self, quantity: str, raw: Series, unit: str) -> Series:
        """Those readings of an auxiliary quantity that a working sensor can give."""
        return raw

    def uses(self) -> tuple[str, ...]:
        """Other instruments whose values the reduction needs."""
        return (self.replaces,) if self.replaces else ()

    def lookback_ms(self) -> int:
        """How far before a reading the reduction looks."""
        return DAY_MS if self.rate_per_day else 0

    def anchors_ms(self, zone: tzinfo) -> list[int] | None:
        """Times whose readings every reduction needs, as does the very first; None if it needs no zero."""
        resets_ms = [ms for since_ms, until_ms in self.resets_ms(zone) for ms in (since_ms, until_ms + 1)]
        return [*resets_ms, day_start_ms(self.zero, zone)] if self.zero else resets_ms or None

    def resets_ms(self, zone: tzinfo) -> list[tuple[int, int]]:
        """The first and last instant of each reset. Every reduction needs all readings between them."""
        return [span_ms(reset.at, zone) for reset in self.resets]

    def across_resets(self, series: Series, zone: tzinfo) -> Series:
        """A measured series without the steps of its resets. A peak stands alone, so it has none."""
        return joined(series, self.resets_ms(zone)) if self.resets and self.steady else series

    def zero_ms(self, zone: tzinfo) -> int | None:
        return day_start_ms(self.zero, zone) if self.zero else None

    def input_for(self, quantity: str | None, unit: str | None, values: Floats) -> tuple[Input, str]:
        """The channel that a file's column belongs to, and the unit that the column is in."""
        inputs = self.inputs()
        named = [name for name in inputs if quantity and fold(name) == fold(quantity)]
        if not inputs or (not named and len(inputs) > 1 and quantity not in (None, "value")):
            raise self.not_taken(quantity)
        name = (named or list(inputs))[0]
        return Input(name, inputs[name]), unit or inputs[name]

    def not_taken(self, quantity: str | None) -> Refusal:
        known = ", ".join(f"{name} ({unit})" if unit else name for name, unit in self.inputs().items()) or "–"
        text = _(
            "{key} takes no readings of {quantity}; it takes: {known}.",
            key=self.key,
            quantity=repr(quantity),
            known=known,
        )
        return Refusal(text)

    def rules(self) -> list[Rule]:
        """Those of every stage. `Site.rules` gives the ones in force."""
        if not (self.above or self.below or self.rate_per_day):
            return []
        if (spoken := language()) not in self._rules_by_language:
            self._rules_by_language[spoken] = self._threshold_rules()
        return list(self._rules_by_language[spoken])

    @cached_property
    def _rules_by_language(self) -> dict[str, list[Rule]]:
        return {}

    def _threshold_rules(self) -> list[Rule]:
        unit = self.outputs()["value"].unit
        limits = (
            ("above", "value", self.above, 1, unit),
            ("below", "value", self.below, -1, unit),
            ("rate_per_day", "rate", self.rate_per_day, 1, f"{unit}/day"),
        )
        return [
            given.rule(check, output, rule_unit, sign)
            for check, output, tables, sign, rule_unit in limits
            for given in tables
        ]

    def reduction_keys(self) -> dict[str, object]:
        """The keys whose change alters past values, so that the past must be judged again."""
        limits = {"above", "below", "rate_per_day", "interval_days", "forecast_mm", "forecast", "accuracy", "retired"}
        return self.model_dump(
            exclude={"name", "label", "formerly", "source", "range", "spike", "flat_readings", *limits}
        )
