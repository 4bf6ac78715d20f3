"""A long job shares one interpreter with its server's posts. It gives way to them, and stops when the process does."""

import gc
import os
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

_LONGEST_WAIT_S = 0.2  # so that a server which is never idle still gets through its jobs
# While a job computes, another thread waits this long for the interpreter after each of its queries.
# At Python's 5 ms, the hundred or so of an import would hold up its alarm.
_SWITCH_S = 0.0002
_MOST_UNCOLLECTED = 100_000  # objects; a command that soon ends allows more
_M_ARENA_MAX = -8  # of glibc's malloc.h

stopping = threading.Event()
_idle = threading.Condition()
_urgent = 0


def tune_for_a_long_run() -> None:
    sys.setswitchinterval(_SWITCH_S)
    gc.set_threshold(min(gc.get_threshold()[0], _MOST_UNCOLLECTED))
    if sys.platform == "linux" and "MALLOC_ARENA_MAX" not in os.environ:
        # Else each thread keeps a heap as large as the largest job that it ever ran.
        with suppress(ImportError, OSError, AttributeError):
            import ctypes

            ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 1)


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
