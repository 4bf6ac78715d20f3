"""How far a long piece of work has come, for whoever is watching."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar

Watcher = Callable[[str, float | None], None]  # the stage in words, and the share of it that is done, if known

QUIET_S = 1.5  # shorter work shows no bar

_watcher: ContextVar[Watcher | None] = ContextVar("watcher", default=None)


def report(stage: str, share: float | None = None) -> None:
    if watcher := _watcher.get():
        watcher(stage, share)


@contextmanager
def watched(watcher: Watcher) -> Iterator[None]:
    token = _watcher.set(watcher)
    try:
        yield
    finally:
        _watcher.reset(token)


@contextmanager
def bar() -> Iterator[None]:
    """Draw a bar on standard error, if that is a terminal and the work turns out to be long."""
    started_s = time.monotonic()
    drawn: list[Watcher] = []

    def draw(stage: str, share: float | None) -> None:
        if not drawn and time.monotonic() - started_s >= QUIET_S and sys.stderr.isatty():
            drawn.append(stack.enter_context(_drawing()))
        for watcher in drawn:
            watcher(stage, share)

    with ExitStack() as stack, watched(draw):
        yield


@contextmanager
def _drawing() -> Iterator[Watcher]:
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as progress:
        tasks = {}

        def draw(stage: str, share: float | None) -> None:
            if stage not in tasks:
                for task in progress.task_ids:
                    progress.update(task, total=1, completed=1)
                tasks[stage] = progress.add_task(stage, total=None)
            if share is not None:
                progress.update(tasks[stage], total=1, completed=share)

        yield draw
