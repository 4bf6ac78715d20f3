"""Posts to one site that arrive while a commit is under way share the next one."""

import threading
from collections import deque
from dataclasses import dataclass, field
from weakref import WeakKeyDictionary

from geomon.common.i18n import language
from geomon.ingest import Batch, File
from geomon.monitor.imports.load import import_batches
from geomon.monitor.imports.options import ImportOptions, ImportResult
from geomon.monitor.imports.together import Post, store_together
from geomon.monitor.verdict.tails import MOST_NEW
from geomon.monitor.workspace import Role, Workspace
from geomon.store.database import Database

MOST_READINGS, MOST_POSTS = 5000, 50  # in one commit, so that no alarm waits long for the others


@dataclass(eq=False)
class _Waiting:
    post: Post
    woken: threading.Event = field(default_factory=threading.Event)
    served: bool = False


@dataclass
class _Lane:
    """The first in the queue stores its own post and those behind it, then wakes the next."""

    queue: deque[_Waiting] = field(default_factory=deque)
    lock: threading.Lock = field(default_factory=threading.Lock)

    def pass_through(self, site: str, post: Post) -> None:
        own = _Waiting(post)
        with self.lock:
            self.queue.append(own)
            first = len(self.queue) == 1
        if not first:
            own.woken.wait()
        if own.served:
            return
        company = self._company()
        try:
            store_together(site, [waiting.post for waiting in company])
        finally:
            with self.lock:
                for waiting in company:
                    self.queue.remove(waiting)
                    waiting.served = True
                    waiting.woken.set()
                if self.queue:
                    self.queue[0].woken.set()

    def _company(self) -> list[_Waiting]:
        """One that names an instrument of an earlier post waits for the next commit."""
        with self.lock:
            queue = list(self.queue)
        company, named, size = list[_Waiting](), set[str](), 0
        for waiting in queue[:MOST_POSTS]:
            names = {column.instrument for column in waiting.post.batch.columns}
            if (size := size + len(waiting.post.batch)) > MOST_READINGS:
                break
            company += [waiting] if named.isdisjoint(names) else []
            named |= names
        return company


_lanes: WeakKeyDictionary[Database, dict[str, _Lane]] = WeakKeyDictionary()
_finding = threading.Lock()


def import_post(ws: Workspace, site: str, file: File, batch: Batch, options: ImportOptions) -> ImportResult:
    """As `import_batches` for one file: all or nothing, with its own record, and answered once it is durable."""
    ws.require(Role.ENGINEER, site)
    post = Post(ws, file, batch, options, language())
    everyday = len(batch) and not (options.dry_run or options.create or options.timezone or batch.notes)
    if everyday and len(batch) <= MOST_READINGS:
        with _finding:
            lane = _lanes.setdefault(ws.db, {}).setdefault(site, _Lane())
        lane.pass_through(site, post)
    elif everyday and len(batch) <= MOST_NEW * len(batch.columns):
        store_together(site, [post])
    return post.result or import_batches(ws, site, [(file, batch)], options)
