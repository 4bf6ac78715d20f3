"""`geomon adjust` on a made-up network of 5,000 points, with every loop and standard deviation."""

import random
import sys

from benchmarks.common import GEOMON, report, run, scratch


def write_network(path, rows, columns, ties):
    """A grid levelled along both axes, with some long ties across it, in no order."""
    chance = random.Random(1)
    size = rows * columns
    heights_m = [0.0, *(chance.uniform(-2, 2) for _point in range(size - 1))]
    pairs = [(at, at + 1) for at in range(size) if (at + 1) % columns]
    pairs += [(at, at + columns) for at in range(size - columns)]
    pairs += [chance.sample(range(size), 2) for _tie in range(ties)]
    chance.shuffle(pairs)
    lines = [f"P{a},P{b},{heights_m[b] - heights_m[a] + chance.gauss(0, 0.0001):.5f},0.2" for a, b in pairs]
    path.write_text("\n".join(["from,to,dh_m,stdev_mm", *lines]))
    return path


def main():
    holds = []
    with scratch() as folder:
        for name, ties in (("grid", 0), ("grid with 250 long ties", 250)):
            cost = run(*GEOMON, "adjust", write_network(folder / "net.csv", 50, 100, ties), "--fix", "P0=0", "--json")
            holds += [
                report(f"{name}, time", cost.wall_s, 10, " s"),
                report(f"{name}, memory", cost.memory_mb, 500, " MB"),
            ]
    return not all(holds)


if __name__ == "__main__":
    sys.exit(main())
