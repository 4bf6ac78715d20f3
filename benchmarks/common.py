"""What the benchmarks share: fresh databases, made-up loggers, timed processes, and figures against targets.

Run each from the project's root, as in `python -m benchmarks.import_speed`.
"""

import os
import subprocess
import sys
import tempfile
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).parents[1]
KINDS = ("sqlite", "postgresql")
POSTGRES = os.environ.get("GEOMON_TEST_POSTGRES", "postgresql://127.0.0.1:5432/postgres")
GEOMON = [sys.executable, "-m", "geomon"]


@dataclass(frozen=True)
class Cost:
    wall_s: float
    cpu_s: float  # of the process itself, without a database server's
    memory_mb: float


@contextmanager
def scratch() -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="geomon-benchmark-") as folder:
        yield Path(folder)


@contextmanager
def database(kind: str) -> Iterator[str]:
    """The path or URL of a new, empty database, which is removed afterwards."""
    if kind == "sqlite":
        with scratch() as folder:
            yield str(folder / "geomon.db")
        return
    import psycopg

    name = f"geomon_benchmark_{uuid.uuid4().hex}"
    with psycopg.connect(POSTGRES, autocommit=True) as admin:
        admin.execute(f"CREATE DATABASE {name}")
        try:
            yield f"{POSTGRES.rpartition('/')[0]}/{name}"
        finally:
            admin.execute(f"DROP DATABASE {name} WITH (FORCE)")


def run(*command: object, source: Path = ROOT) -> Cost:
    """Time a whole process. Linux counts this process's memory at the start as the child's, so keep it small."""
    # An installed package has its bytecode, so the first run may write it.
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
    started_s = time.perf_counter()
    process = subprocess.Popen(list(map(str, command)), cwd=source, env=environment, stdout=subprocess.DEVNULL)
    _pid, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        sys.exit(f"failed: {' '.join(map(str, command))}")
    memory_mb = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024)
    return Cost(time.perf_counter() - started_s, usage.ru_utime + usage.ru_stime, memory_mb)


def geomon(db: str, *arguments: object, source: Path = ROOT) -> Cost:
    """`python -m` takes the package from the folder that it runs in, before any that is installed."""
    return run(*GEOMON, "--db", db, *arguments, source=source)


@contextmanager
def source_of(commit: str) -> Iterator[Path]:
    """A scratch folder with the package as it was at a commit."""
    with scratch() as folder:
        packed = subprocess.run(["git", "archive", commit, "geomon"], cwd=ROOT, check=True, stdout=subprocess.PIPE)
        subprocess.run(["tar", "-x", "-C", folder], input=packed.stdout, check=True)
        yield folder


def sensor_site(
    sensors: int, url: str = "env:GEOMON_BENCHMARK_HOOK", key: str = "s", *, calibrated: bool = False
) -> str:
    """A site with sensors P0, P1 and so on, in kPa: a warning above 80, an alarm above 100."""
    text = f'[site]\nkey = "{key}"\ntimezone = "Asia/Baku"\n[[recipient]]\nurl = "{url}"\n'
    sensor = '[[instrument]]\nkey = "P{}"\nkind = "sensor"\nunit = "kPa"\nabove = {{ warning = 80, alarm = 100 }}\n'
    if calibrated:
        sensor = sensor.replace('"sensor"', '"piezometer"\ncalibration = {{ factor = 1, zero = 0, raw_unit = "kPa" }}')
    return text + "".join(map(sensor.format, range(sensors)))


def write_logger_file(path: Path, sensors: int, rows: int, *, first_row: int = 0, toa5: bool = False) -> Path:
    """A wide table of made-up values between 40 and 60, one row a minute from the start of 2020."""
    import numpy as np

    random = np.random.default_rng(first_row)
    names = [f"P{number}" for number in range(sensors)]
    header = ["time," + ",".join(names)]
    if toa5:
        lines = (["TOA5", "Pit", "CR6", "1", "OS", "CPU:pit", "1", "Minute"], ["TIMESTAMP", *names])
        lines += (["TS", *["kPa"] * sensors], ["", *["Smp"] * sensors])
        header = [",".join(f'"{cell}"' for cell in line) for line in lines]
    layout = ('"%s"' if toa5 else "%s") + ",%.3f" * sensors + "\n"
    with path.open("w") as file:
        file.write("\n".join(header) + "\n")
        for row in range(first_row, first_row + rows):
            moment = str(np.datetime64("2020-01-01T00:00:00") + 60 * row).replace("T", " ")
            file.write(layout % (moment, *random.uniform(40, 60, sensors).tolist()))
    return path


def report(what: str, figure: float, most: float, unit: str = "") -> bool:
    """Print a figure against its target. Returns whether it holds."""
    holds = figure <= most
    print(f"{what}: {figure:,.2f}{unit} (at most {most:g}{unit}) {'holds' if holds else 'MISSED'}", flush=True)
    return holds
