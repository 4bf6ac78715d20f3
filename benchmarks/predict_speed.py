"""`geomon predict` on 200 footings and 2,000 markers, as a whole process, beside `geomon status` on the same site."""

import sys
from datetime import date, timedelta

import tomlkit

from benchmarks.common import database, geomon, report, scratch


def document():
    """A made-up site: a frame on 20 by 10 pads in a drained pit, amid 100 neighbours of 20 markers each."""
    strata = [
        {"name": f"stratum {n}", "bottom_m": bottom_m, "unit_weight_kn_m3": 19, "buoyant_weight_kn_m3": 9.5}
        | {"modulus_mpa": 12 + 4 * n, "friction_deg": 24, "cohesion_kpa": 30, "cv_m2_year": 20}
        for n, bottom_m in enumerate((3, 8, 12, 18, 30, 80))
    ]
    footings = [
        {"key": f"F{n}", "structure": "frame", "x_m": 3 + 6 * (n % 20), "y_m": 3 + 6 * (n // 20)}
        | {"width_m": 2.4, "length_m": 3, "depth_m": 6, "pressure_kpa": 300 + n % 50}
        for n in range(200)
    ]
    structures, markers = [{"key": "frame", "role": "new", "type": "frame-concrete"}], []
    for n in range(100):
        keys = [f"S{n}-{m}" for m in range(20)]
        x_m, y_m = -90 + 32 * (n % 10), (65 + 16 * (n // 10)) if n < 50 else (65 - 16 * (n // 10))
        structures.append(
            {"key": f"S{n}", "role": "neighbour", "type": "masonry", "condition": "II", "height_m": 12}
            | {"walls": {"front": keys[:10]}}
        )
        markers += [
            {"key": key, "kind": "marker", "structure": f"S{n}", "x_m": x_m + 3 * (m % 10), "y_m": y_m + m // 10 * 10}
            for m, key in enumerate(keys)
        ]
    pit = {"key": "pit", "outline_m": [[0, 0], [120, 0], [120, 60], [0, 60]], "depth_m": 6}
    return {
        "site": {"key": "s"},
        "ground": {"water_table_m": 4, "stratum": strata},
        "structure": structures,
        "instrument": markers,
        "footing": footings,
        "excavation": [pit | {"support": "rc-strutted", "soil": "stiff-clay"}],
        "dewatering": [{"key": "wells", "excavation": "pit", "drawdown_m": 3, "radius_m": 80, "bottom_m": 30}],
        "stage": [
            {"key": "dig", "date": date(2025, 1, 10), "end": date(2025, 2, 10), "depth_m": 6, "drawdown_m": 3},
            {"key": "build", "date": date(2025, 3, 1), "end": date(2025, 9, 1), "load": 1},
        ],
    }


def main():
    site = document()
    days = [date(2025, 1, 6) + timedelta(weeks=week) for week in range(20)]
    rows = [f"{m['key']},{day},{week / 4}" for m in site["instrument"] for week, day in enumerate(days)]
    with scratch() as folder, database("sqlite") as db:
        (folder / "site.toml").write_text(tomlkit.dumps(site))
        (folder / "surveys.csv").write_text("\n".join(["instrument,time,settlement_mm", *rows]))
        geomon(db, "site", "apply", folder / "site.toml")
        geomon(db, "import", "s", folder / "surveys.csv")
        status, plain, fitted = (geomon(db, *c.split(), "s", "--json") for c in ("status", "predict", "predict --fit"))
    return all(
        [
            report("CPU time of `geomon predict`", plain.cpu_s, 10, " s"),
            report("CPU time of `geomon predict --fit`", fitted.cpu_s, 10, " s"),
            report(f"predict over status ({status.cpu_s:.1f} s)", plain.cpu_s / status.cpu_s, 5),
            report("memory of `geomon predict`", plain.memory_mb, 500, " MB"),
        ]
    )


if __name__ == "__main__":
    sys.exit(not main())
