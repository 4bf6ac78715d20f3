"""Any order of imports, corrections and undos ends as judging the final readings afresh would."""

import shutil
import tempfile
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import pytest
from hypothesis import Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, precondition, rule, run_state_machine_as_test

from geomon.common.errors import Refusal
from geomon.monitor.alarms.conditions import CHECKS
from geomon.monitor.alarms.handling import list_alarms
from geomon.monitor.imports.history import undo_import
from geomon.monitor.verdict.status import status
from geomon.monitor.workspace import connect
from tests.support.build import apply, load, school, survey

PLAN = {"A": (0, 0), "B": (10, 0), "C": (0, 10)}
FILES = st.dictionaries(
    st.tuples(st.sampled_from(list(PLAN)), st.sampled_from([28, 21, 14, 7])),
    st.sampled_from([0, 8, 22, 25, 29, 31, 36]),
    min_size=1,
    max_size=8,
)


def as_csv(readings):
    return survey(*((day, {key: mm}) for (key, day), mm in readings.items()))


def standing(ws):
    """The limits' episodes. Early warnings open by the wall clock, and so do depend on the order."""
    alarms = [a for a in list_alarms(ws, "s", closed=False) if a.check not in CHECKS]
    return sorted((a.check, a.current_level, a.level, a.opened, a.value) for a in alarms)


@pytest.mark.slow
def test_the_order_does_not_matter(empty_sqlite, tmp_path):
    def new_site():
        ws = connect(shutil.copy(empty_sqlite, Path(tempfile.mkdtemp(dir=tmp_path)) / "geomon.db"))
        apply(ws, school(plan=PLAN))
        return ws

    class Imports(RuleBasedStateMachine):
        def __init__(self):
            super().__init__()
            self.ws, self.in_force = new_site(), {}

        def final(self):
            return {key: mm for readings in self.in_force.values() for key, mm in readings.items()}

        @rule(readings=FILES, correcting=st.booleans())
        def import_a_file(self, readings, correcting):
            if not correcting and any(self.final().get(key, mm) != mm for key, mm in readings.items()):
                with pytest.raises(Refusal, match="--replace"):
                    load(self.ws, as_csv(readings))
            else:
                self.in_force[load(self.ws, as_csv(readings), replace=correcting).imports[0]] = readings

        @precondition(lambda self: self.in_force)
        @rule(data=st.data())
        def undo_one(self, data):
            number = data.draw(st.sampled_from(list(self.in_force)))
            undo_import(self.ws, "s", number)
            del self.in_force[number]

        def teardown(self):
            with closing(self.ws), closing(new_site()) as fresh:
                if self.final():
                    load(fresh, as_csv(self.final()))
                got, expected = status(self.ws, "s"), status(fresh, "s")
                assert got.structures == expected.structures
                # A marker with no reading is due from when it was declared, which differs by milliseconds.
                for key in PLAN:
                    assert replace(got.instruments[key], due=None) == replace(expected.instruments[key], due=None)
                assert standing(self.ws) == standing(fresh)

    run_state_machine_as_test(
        Imports, settings=settings(max_examples=40, stateful_step_count=10, phases=[Phase.generate])
    )
