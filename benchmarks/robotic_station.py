"""A year of a robotic station's hourly rounds against the same as plain coordinates, and the cost of one more round.

python -m benchmarks.robotic_station [--days 365] [--prisms 100] [sqlite] [postgresql]

The rounds are made up: two faces, six references of which one is missed in a tenth of the rounds, and noise.
"""

import argparse
import statistics
import sys
import time
from contextlib import ExitStack, closing
from pathlib import Path

from benchmarks.common import database, geomon, report, scratch

REFERENCES = [(-60, 45, 4), (85, 60, -1), (70, -55, 7), (-50, -65, -4), (5, 90, 11), (110, 0, 2)]
MORE_ROUNDS = 9


def places(prisms: int) -> dict[str, tuple[float, float, float]]:
    """Twenty prisms to a building."""
    found = {f"R{number}": place for number, place in enumerate(REFERENCES)}
    return found | {f"P{n}": (10 + n // 20 * 15 + n % 5 * 3, 18 + n % 20 // 5 * 4, 3 + n % 2) for n in range(prisms)}


def site_text(prisms: int) -> str:
    text = '[site]\nkey = "s"\n'
    for number in range((prisms + 19) // 20):
        text += f'[[structure]]\nkey = "b{number}"\nrole = "neighbour"\ntype = "masonry"\ncondition = "II"\n'
        text += 'limits = [{ check = "horizontal", value = 10, reason = "Made up" }]\n'
    for key, (x, y, z) in places(prisms).items():
        kind = 'kind = "reference"' if key[0] == "R" else f'kind = "prism"\nstructure = "b{int(key[1:]) // 20}"'
        text += f'[[instrument]]\nkey = "{key}"\n{kind}\nx_m = {x}\ny_m = {y}\nelevation_m = {z}\n'
    return text


def write(path: Path, prisms: int, hours: range, *, plain: bool = False) -> Path:
    import numpy as np

    names, xyz = list(places(prisms)), np.array(list(places(prisms).values()), float)
    flat = np.hypot(xyz[:, 0], xyz[:, 1])
    up = xyz[:, 2] - 0.87 * flat**2 / 12_742_000
    true = np.column_stack([np.arctan2(xyz[:, 0], xyz[:, 1]), np.arctan2(flat, up)]) * 200 / np.pi
    faces = np.column_stack(
        [np.stack([true, true * [1, -1] + [200, 400]], 1).reshape(-1, 2), np.hypot(flat, up).repeat(2)]
    )
    with path.open("w") as file:
        file.write("time,instrument,easting_m,northing_m,elevation_m\n" if plain else "")
        file.write("" if plain else "time,station,target,direction_gon,zenith_gon,slope_m\n")
        for hour in hours:
            random, start = np.random.default_rng(hour), np.datetime64("2020-01-01T00:00:00") + 3600 * hour
            if plain:
                rows = zip(names, (xyz + random.normal(0, 3e-4, xyz.shape)).tolist(), strict=True)
                file.writelines(f"{start},{n},{x:.4f},{y:.4f},{z:.4f}\n" for n, (x, y, z) in rows if n[0] == "P")
                continue
            seen = faces + random.normal(0, (3e-4, 3e-4, 6e-4), faces.shape)
            seen[:, 0] = (seen[:, 0] + hour * 1e-5) % 400
            missed, times = f"R{random.integers(60)}", (start + 8 * np.arange(len(seen))).astype(str)
            file.writelines(
                f"{times[at]},TS1,{names[at // 2]},{direction:.5f},{zenith:.5f},{slope:.4f}\n"
                for at, (direction, zenith, slope) in enumerate(seen.tolist())
                if names[at // 2] != missed
            )
    return path


def one_more_s(targets: dict[str, int], path: Path, prisms: int) -> list[float]:
    """Timed inside one process, since a command's start-up would hide any difference."""
    from geomon.ingest import File
    from geomon.monitor.imports.files import import_files
    from geomon.monitor.workspace import connect

    times_s: dict[str, list[float]] = {target: [] for target in targets}
    with ExitStack() as stack:
        spaces = {target: stack.enter_context(closing(connect(target))) for target in targets}
        for more in range(MORE_ROUNDS):
            for target, hours in targets.items():
                file = File.at(write(path, prisms, range(hours + more, hours + more + 1)))
                started_s = time.perf_counter()
                assert import_files(spaces[target], "s", [file]).added
                times_s[target].append(time.perf_counter() - started_s)
    return [statistics.median(own) for own in times_s.values()]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kinds", nargs="*", default=["sqlite"])
    parser.add_argument("--days", type=int, default=365)
    parser.add_argument("--prisms", type=int, default=100)
    given, held = parser.parse_args(), []
    for kind in given.kinds:
        with scratch() as folder, database(kind) as plain, database(kind) as year, database(kind) as week:
            (folder / "site.toml").write_text(site_text(given.prisms))
            costs = []
            for target, days in ((plain, given.days), (year, given.days), (week, 7)):
                path = write(folder / "rounds.csv", given.prisms, range(24 * days), plain=target == plain)
                geomon(target, "site", "apply", folder / "site.toml")
                costs.append(geomon(target, "import", "s", path))
            what = f"{kind}: {costs[1].wall_s:.1f} s for the rounds, {costs[0].wall_s:.1f} s for coordinates; ratio"
            held += [report(what, costs[1].wall_s / costs[0].wall_s, 5)]
            held += [report(f"{kind}: memory", costs[1].memory_mb, 1000, " MB")]
            long_s, short_s = one_more_s({year: 24 * given.days, week: 24 * 7}, path, given.prisms)
            what = f"{kind}: one more round, {long_s:.3f} s after {given.days} days, {short_s:.3f} s after 7; ratio"
            held += [report(what, long_s / short_s, 1.2)]
    sys.exit(not all(held))


if __name__ == "__main__":
    main()
