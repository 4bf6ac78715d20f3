"""Units that a file states but that a person has to explain, as `--unit mPa=MPa` does."""

from dataclasses import replace

from geomon.common import units
from geomon.common.errors import Choice, Question
from geomon.common.i18n import _
from geomon.ingest.batch import Batch, place


def explain_units(batch: Batch, answer: str | None) -> None:
    """Put the meant unit in place of the written one, or ask where a spelling has two meanings."""
    written, _equals, meant = (part.strip() for part in (answer or "").partition("="))
    for number, column in enumerate(batch.columns):
        if meant and column.unit == written:
            batch.columns[number] = replace(column, unit=units.canonical(meant))
            batch.answered.add("unit")
        elif meanings := units.meanings(column.unit or ""):
            answers = [f"{column.unit}={meaning}" for meaning in meanings]
            cause = _(
                "{name} is said to be in {unit}, which may mean {first} or {second}. Give --unit {answer}.",
                name=column.instrument,
                unit=column.unit,
                first=meanings[0],
                second=meanings[1],
                answer=answers[0],
            )
            choices = tuple(Choice(meaning, "unit", own) for meaning, own in zip(meanings, answers, strict=True))
            raise Question(f"{place(batch.file, sheet=column.sheet)}: {cause}", choices)
