"""A PostgreSQL server of a test's own, which it may stop."""

import os
import resource
import shutil
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

from tests.support import needs


class Cluster:
    def __init__(self, folder, settings):
        self._settings = " ".join(f"-c {setting}" for setting in settings)
        installed = sorted(Path("/usr/lib/postgresql").glob("*/bin/pg_ctl"))
        self._control = needs.program(*installed[-1:], "pg_ctl")
        self._folder, self._port = folder, needs.free_port()
        self._user = "nobody" if os.geteuid() == 0 else None  # PostgreSQL will not run as root
        if self._user:
            shutil.chown(folder, self._user)
        self.url = f"postgresql://geomon@127.0.0.1:{self._port}/postgres"
        self._run("initdb", "-o", "--username geomon --auth trust --encoding UTF8 --no-locale --no-sync")

    @property
    def data(self):
        return Path(self._folder, "data")

    def start(self, room_bytes=None):
        """With `room_bytes`, it cannot write past that place in any file."""
        limit = room_bytes and (lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room_bytes, room_bytes)))
        self._run("start", "-l", "log", "-o", f"-h 127.0.0.1 -p {self._port} -k '' {self._settings}", preexec_fn=limit)

    def stop(self):
        self._run("stop", "-m", "fast")

    def crash(self, *, check=True):
        """Stop with no checkpoint and no goodbye."""
        self._run("stop", "-m", "immediate", check=check)

    def _run(self, *arguments, check=True, **more):
        command = [self._control, "-D", "data", "-t", "240", *arguments]
        subprocess.run(command, cwd=self._folder, user=self._user, check=check, stdout=subprocess.DEVNULL, **more)


@contextmanager
def own_cluster(settings=("fsync=off",)):
    with tempfile.TemporaryDirectory(prefix="geomon-cluster-") as folder:
        cluster = Cluster(folder, settings)
        try:
            cluster.start()
            yield cluster
        finally:
            cluster.crash(check=False)
