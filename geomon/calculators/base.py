"""What a calculator is: keys that describe themselves, and a method that writes down its working."""

import math
from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np

from geomon.common import formats
from geomon.common.arrays import Floats
from geomon.common.i18n import _
from geomon.engineering.ranges import exceeds
from geomon.site.base import Model
from geomon.site.keys import Flag, Key, OneOf, Real, Reals, unit_of

Value = float | bool | str


def written(value: object, unit: str = "") -> str:
    """A value as the current language writes it, and as it can be typed again."""
    if isinstance(value, bool):
        return _("yes") if value else _("no")
    if isinstance(value, tuple):
        return " / ".join(map(written, value))
    if isinstance(value, int | float):
        return formats.quantity(value, unit, exact=True)
    return str(value)


@dataclass(frozen=True)
class Step:
    formula: str
    value: float
    unit: str
    clause: str


@dataclass
class Working:
    """A calculation's answer, with all that a checker needs to follow it."""

    inputs: dict[str, object]
    source: str
    results: dict[str, Value] = field(default_factory=dict)
    titles: dict[str, str] = field(default_factory=dict)
    steps: list[Step] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def step(self, formula: str, value: float, unit: str = "", clause: str = "") -> float:
        self.steps.append(Step(formula, _finite(formula, value), unit, clause))
        return float(value)

    def result(self, key: str, title: str, value: Value) -> None:
        self.results[key] = value if isinstance(value, bool | str) else _finite(key, value)
        self.titles[key] = title

    def judge(self, demand: float, capacity: float) -> None:
        """The verdict, with the utilisation unless there is no capacity at all."""
        if capacity > 1e-9:
            self.result("utilisation", _("Utilisation"), demand / capacity)
        self.result("passes", _("Passes"), not exceeds(demand, capacity))

    def result_rows(self) -> list[tuple[str, str]]:
        return [(self.titles[key], written(value, unit_of(key))) for key, value in self.results.items()]

    def step_rows(self) -> list[tuple[str, str, str]]:
        return [(step.formula, written(step.value, step.unit), step.clause) for step in self.steps]


def _finite(name: str, value: float) -> float:
    if not math.isfinite(value):
        raise ValueError(f"{name}: " + _("must be a finite number"))
    return float(value)


@dataclass(frozen=True)
class Input:
    """One key of a calculator, in the current language."""

    key: str
    title: str
    unit: str
    required: bool
    default: object
    low: float | None
    high: float | None
    options: dict[str, str]
    several: bool
    flag: bool

    @property
    def allowed(self) -> str:
        if self.low is None or self.high is None:
            return "true, false" if self.flag else ", ".join(self.options)
        span = f"{written(self.low)} … {written(self.high)}"
        return _("{range}, several divided by /", range=span) if self.several else span


class Calculator(Model):
    name: ClassVar[str]
    title: ClassVar[str]  # marked with N_
    source: ClassVar[str]
    example: ClassVar[str]  # KEY=VALUE words

    def work(self, out: Working) -> None:
        """Write the steps, results and warnings. Raises ValueError outside the range of validity."""
        raise NotImplementedError

    @classmethod
    def example_values(cls) -> dict[str, str]:
        return dict(word.split("=") for word in cls.example.split())

    @classmethod
    def inputs(cls) -> list[Input]:
        """The keys, required ones first."""
        inputs = []
        for name, info in cls.model_fields.items():
            if not (key := next((item for item in info.metadata if isinstance(item, Key)), None)):
                continue
            low, high = (key.low, key.high) if isinstance(key, Real) else (None, None)
            options = {value: _(text) for value, text in key.options.items()} if isinstance(key, OneOf) else {}
            default = None if info.is_required() else info.default
            inputs.append(
                Input(
                    name,
                    _(key.title),
                    unit_of(name),
                    info.is_required(),
                    default,
                    low,
                    high,
                    options,
                    isinstance(key, Reals),
                    isinstance(key, Flag),
                )
            )
        return sorted(inputs, key=lambda one: not one.required)

    def spread(self, key: str, like: str) -> Floats:
        """A list with as many values as the list `like`; a single value stands for all."""
        values, count = getattr(self, key), len(getattr(self, like))
        if not count or len(values) not in (1, count):
            raise ValueError(_("{key}: give one value, or as many as {other} has.", key=key, other=like))
        return np.broadcast_to(np.asarray(values, float), count)
