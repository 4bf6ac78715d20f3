"""Figures that change with the stages of the works (AzDTN 2.15-1 §22.8): each table holds `from` a stage on."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import Annotated, Any, Generic, NamedTuple, TypeVar

import numpy as np
from pydantic import BeforeValidator, Field

from geomon.common.arrays import Floats, Ints
from geomon.common.clock import DAWN_MS
from geomon.common.i18n import _
from geomon.site.base import Model, Name

_T = TypeVar("_T")


class FromStage(Model):
    stage: Name | None = Field(
        None, alias="from", description="The stage from whose date it holds. Without one it holds from the start."
    )


def _one_or_more(given: Any) -> Any:
    return (given,) if isinstance(given, dict | Model) else given


_Table = TypeVar("_Table", bound=FromStage)
Staged = Annotated[tuple[_Table, ...], BeforeValidator(_one_or_more)]


class Step(NamedTuple, Generic[_T]):
    from_ms: int
    figure: _T


def require_distinct(key: str, tables: Iterable[_Table], subject: Callable[[_Table], Hashable] = type) -> None:
    """No two tables on one subject may start together."""
    starts = [(subject(table), table.stage) for table in tables]
    if len(set(starts)) < len(starts):
        raise ValueError(_('{key} is given twice for one stage. Add from = "stage" to the later one.', key=key))


def steps_of(figures: Iterable[tuple[str | None, _T]], starts_ms: Mapping[str, int]) -> list[Step[_T]]:
    """Figures by stage, in order of time. Of two stages on one date, the one declared last counts."""
    order = {stage: number for number, stage in enumerate([None, *starts_ms])}
    ordered = sorted(figures, key=lambda pair: order[pair[0]])
    by_start = {starts_ms[stage] if stage else DAWN_MS: figure for stage, figure in ordered}
    return [Step(*pair) for pair in by_start.items()]


def figures_at(steps: Sequence[Step[float]], time_ms: Ints, before_first: float = np.nan) -> Floats:
    figures = np.array([before_first, *(step.figure for step in steps)], float)
    return figures[np.searchsorted([step.from_ms for step in steps], time_ms, "right")]


def step_at(steps: Sequence[Step[_T]], at_ms: int) -> Step[_T]:
    """The step in force or, before any is, the first to come."""
    return next((step for step in reversed(steps) if step.from_ms <= at_ms), steps[0])
