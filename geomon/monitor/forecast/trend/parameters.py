"""The controlled parameters of AzDTN 2.15-1 §22.2: each a record, with its accuracy, its limits and its design value.

Every early warning and every extrapolation works on these, whatever the instrument and whichever way it moves.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from geomon.common import units
from geomon.common.arrays import Floats, Ints
from geomon.common.clock import DAWN_MS
from geomon.engineering import swings
from geomon.engineering.series import EMPTY, Series
from geomon.monitor.forecast.ground.curves import Curves
from geomon.monitor.forecast.trend.record import Parted, Record
from geomon.monitor.verdict.doubts import jumps_in
from geomon.monitor.verdict.traces import scale_of, structure_traces
from geomon.site.document import Site
from geomon.site.instrument import Instrument, Values
from geomon.site.staging import Step, figures_at, step_at

_SMALLEST_MOVE = 0.15  # of its limit: what a structure's ratio must change by to count as moving
_MATTERS = 0.1  # of the way from where a sensor usually stands to its limit
_ONE_MARKER = {"settlement_max": 1, "heave_max": -1}  # the checks that a single marker can pass, and which way
# However quiet a sensor is, less than this is no change in the works.
_LEAST_CHANGE = {"mm": 0.05, "m": 0.05, "kPa": 0.5, "kN": 5, "mm/m": 0.05, "microstrain": 5, "°C": 0.5}


class Bound(NamedTuple):
    """A check's limits through the stages, as values of the parameter."""

    check: str
    sign: int  # -1 where falling is the danger
    steps: list[Step[float]]
    of_structure: bool
    mirrored: bool = False  # the check shows the size of a value that is negative

    def at(self, time_ms: int) -> float:
        return step_at(self.steps, time_ms).figure


@dataclass(frozen=True)
class Parameter:
    instruments: list[str]
    output: str  # of its instrument; empty for a check of a whole structure
    unit: str
    parted: Parted
    bounds: list[Bound] = field(default_factory=list)
    stated_accuracy: float | None = None
    design: Callable[[Ints], Floats | None] | None = None  # at some times, NaN before it has one; may raise `Refusal`
    steady: bool = True  # it has a trend, as peaks of vibration have not

    @property
    def record(self) -> Record:
        """Without what comes and goes."""
        return self.parted.lasting

    @cached_property
    def room(self) -> float:
        """From where it usually stands to its nearest limit; 0 if it has none."""
        usual = float(np.quantile(self.record.value[:30], 0.5, method="nearest")) if len(self.record.value) else 0
        last_ms = self.record.time_ms(self.record.days[-1:].sum())
        return min((abs(bound.at(last_ms) - usual) for bound in self.bounds), default=0)

    @cached_property
    def accuracy(self) -> float:
        if self.stated_accuracy:
            return self.stated_accuracy
        known = (unit for unit in _LEAST_CHANGE if units.dimension(unit) == units.dimension(self.unit))
        unit = self.unit if self.unit in _LEAST_CHANGE else next(known, None)
        least = float(np.ptp(units.convert(np.array([0, _LEAST_CHANGE[unit]], float), unit, self.unit))) if unit else 0
        least = min(least, self.room / 20) if self.room else least or 0.01 * np.abs(self.record.value).max(initial=0)
        return float(max(2 * swings.noise(self.record.days, self.record.value), least, self.room / 100, 1e-12))

    @property
    def matters(self) -> float:
        """The least movement that is worth a warning."""
        if self.stated_accuracy:
            return self.stated_accuracy
        return max(self.accuracy, _MATTERS * self.room) if self.room else 6 * self.accuracy


def in_use(doc: Site, instrument: Instrument, at_ms: int) -> bool:
    return instrument.key not in doc.successors and at_ms < doc.retired_ms(instrument)


def parameters_of(doc: Site, instrument: Instrument, values: Mapping[str, Values]) -> list[Parameter]:
    """Its main value, and each other output that has a limit or a design value."""
    bounds = _bounds(doc, instrument)
    named = ["value", *bounds, *(given.output for given in instrument.design_values())]
    if instrument.kind == "prism" and instrument.settles:
        named.append("horizontal")
    outputs = instrument.outputs()
    found = [parameter(doc, instrument, name, values, bounds) for name in dict.fromkeys(named) if name in outputs]
    return [own for own in found if len(own.record.days)]


ParametersOf = Callable[[Site, Instrument, Mapping[str, Values]], list[Parameter]]


def parameter(
    doc: Site,
    instrument: Instrument,
    output: str,
    values: Mapping[str, Values],
    bounds: Mapping[str, list[Bound]] | None = None,
) -> Parameter:
    own, outputs = values[instrument.key], instrument.outputs()
    unit, record = outputs[output].unit, Record.of(_sound(doc, instrument, own, output), peaks=not instrument.steady)
    accuracy = instrument.accuracy if unit == outputs["value"].unit else None
    if unit == "mm" and (instrument.settles or instrument.kind in ("prism", "inclinometer", "benchmark")):
        accuracy = accuracy or doc.site.survey_accuracy_mm
    parted = Parted.of(record, own.get("temperature", EMPTY) if unit != "°C" else EMPTY)
    limits = (_bounds(doc, instrument) if bounds is None else bounds).get(output, [])
    design = _design(doc, instrument, output, values)
    return Parameter([instrument.key], output, unit, parted, limits, accuracy, design, instrument.steady)


def whole_checks(doc: Site, structure: str, values: Mapping[str, Values], at_ms: int) -> Iterator[Parameter]:
    """The checks of a structure that its markers give only together, each by its own history."""
    steps = doc.limit_steps(structure)
    if not any(i.settles for i in doc.members[structure]):
        return
    for trace in structure_traces(doc, doc.structures[structure], values, since_ms=DAWN_MS, at_ms=at_ms):
        if trace.check in (*_ONE_MARKER, "horizontal") or not len(trace.time_ms):
            continue
        raising = trace.measure.raising
        series = Series(trace.time_ms, trace.measure.value if raising is None else raising)
        series = swings.daily(series.where(trace.read_ms == trace.time_ms).finite())
        # The step from mere noise to a real difference is no trend.
        record = Record.of(series if raising is None else series.where(series.value > 0))
        bound = Bound(trace.check, 1, [Step(from_ms, x.limit) for from_ms, x in steps[trace.check]], True)
        accuracy = doc.site.survey_accuracy_mm if trace.unit == "mm" else _SMALLEST_MOVE * trace.scale.limit
        if len(record.days):
            yield Parameter(trace.instruments(), "", trace.unit, Parted.of(record), [bound], accuracy)


def _sound(doc: Site, instrument: Instrument, values: Values, output: str) -> Series:
    """Without what is out of the instrument's range, and the spikes that the next reading settled."""
    series, main = values.get(output, EMPTY), values["value"]
    unsound = np.zeros(main.size, bool)
    if instrument.range:
        unsound = (main.value < instrument.range[0]) | (main.value > instrument.range[1])
    if main.size > 2:
        unsound[jumps_in(doc, instrument, main).spikes] = True
    return series.where(~np.isin(series.time_ms, main.time_ms[unsound])) if unsound.any() else series


def _bounds(doc: Site, instrument: Instrument) -> dict[str, list[Bound]]:
    """By output: its own thresholds, and the limits of its structure that it can pass by itself."""
    found: dict[str, list[Bound]] = {}

    def add(
        output: str, check: str, sign: int, steps: list[Step[float]], *, of_structure: bool, mirrored: bool
    ) -> None:
        steps = [Step(from_ms, -limit) for from_ms, limit in steps] if mirrored else steps
        found.setdefault(output, []).append(Bound(check, -sign if mirrored else sign, steps, of_structure, mirrored))

    for check, rules in doc.rule_steps(instrument).items():
        first, limits = rules[0].figure, [Step(from_ms, rule.scale.limit) for from_ms, rule in rules]
        for mirrored in (False, True)[: 1 + first.output.endswith(" size")]:
            add(
                first.output.removesuffix(" size"),
                check,
                first.scale.sign,
                limits,
                of_structure=False,
                mirrored=mirrored,
            )
    checks = doc.limit_steps(instrument.structure) if instrument.structure else {}
    fed = instrument.feeds(checks) | {check: "value" for check in _ONE_MARKER if instrument.settles and check in checks}
    for check, output in fed.items():
        limits = [Step(from_ms, scale_of(doc, limit).limit) for from_ms, limit in checks[check]]
        output = "value" if output == "horizontal" and not instrument.settles else output
        for mirrored in [_ONE_MARKER[check] < 0] if check in _ONE_MARKER else [False, True][: 1 + (output == "tilt")]:
            add(output, check, 1, limits, of_structure=True, mirrored=mirrored)
    return found


def _design(
    doc: Site, instrument: Instrument, output: str, values: Mapping[str, Values]
) -> Callable[[Ints], Floats | None] | None:
    if instrument.settles and output == "value":
        return lambda time_ms: Curves(doc).at_mm(instrument.key, time_ms, values)
    if steps := doc.design_steps(instrument).get(output):
        return lambda time_ms: figures_at(steps, time_ms)
    return None
