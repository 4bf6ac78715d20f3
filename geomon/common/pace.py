"""A long job shares one interpreter with its server's posts. It gives way to them, and stops when the process does."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

_LONGEST_WAIT_S = 0.2  # so that a server which is never idle still gets through its jobs

stopping = threading.Event()
_idle = threading.Condition()
_urgent = 0


@contextmanager
def urgent() -> Iterator[None]:
    """Work that someone waits for."""
    global _urgent
    with _idle:
        _urgent += 1
    try:
        yield
    finally:
        with _idle:
            _urgent -= 1
            _idle.notify_all()


def give_way() -> None:
    """Between two steps of a job that holds no lock."""
    with _idle:
        _idle.wait_for(lambda: not _urgent, _LONGEST_WAIT_S)


class Budget:
    """The time that a job may take."""

    def __init__(self, seconds: float) -> None:
        self._end_s = time.monotonic() + seconds

    @property
    def left_s(self) -> float:
        return 0 if stopping.is_set() else max(self._end_s - time.monotonic(), 0)

    def goes_on(self) -> bool:
        """Give way, and say whether there is time for another step."""
        give_way()
        return self.left_s > 0
