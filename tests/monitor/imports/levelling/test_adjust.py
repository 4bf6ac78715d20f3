"""Adjustment with no site. Expected values are published ones, or worked by hand."""

import json
import subprocess
import sys
from datetime import date

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from geomon.common.errors import Question, Refusal
from geomon.demo import DATA
from geomon.ingest import File, ReadOptions
from geomon.monitor.imports.levelling.adjust import adjust_files, parse_heights
from tests.support import needs
from tests.support.levels import file, gsi_line

PUBLISHED = {
    "ghilani_12_6_fixed": (3, 0.651, {"B": (448.1087, 2.30), "C": (453.4685, 2.64), "D": (444.9436, 1.76)}),
    "krumm_fixed": (
        1,
        0.944,
        {"1": (93.4560, 5.78), "2": (107.7541, 6.73), "3": (103.4535, 6.69), "4": (100.4620, 7.46)},
    ),
    "niemeier_fixed": (
        4,
        3.394,
        {"1": (68.9235, 3.12), "2": (60.7153, 2.60), "3": (63.1938, 1.97), "4": (56.2838, 2.63), "5": (44.3226, 2.30)},
    ),
    "niemeier_free_datum": (
        4,
        3.394,
        {
            "1": (68.9249, 1.75),
            "2": (60.7167, 1.65),
            "3": (63.1952, 1.13),
            "4": (56.2852, 1.94),
            "5": (44.3240, 1.60),
            "6": (67.2294, 2.00),
        },
    ),
}


def table(*rows, header="from,to,dh_m"):
    return [file("\n".join([header, *(",".join(map(str, row)) for row in rows)]), "net.csv")]


def heights(result, *names):
    return pytest.approx([result.points[name].height_m for name in names], abs=1e-6)


@pytest.mark.parametrize("name", PUBLISHED)
def test_published_networks(name):
    folder = needs.shared("samples/public/levelling-networks")
    known_m = parse_heights([], File.at(folder / f"{name}.csv"))
    observed = File.at(folder / f"{name.removesuffix('_fixed').removesuffix('_free_datum')}_obs.csv")
    result = adjust_files([observed], known_m, free="free" in name)
    freedom, sigma0, points = PUBLISHED[name]
    assert (result.degrees_of_freedom, len(result.loops), result.sigma0) == (
        freedom,
        freedom,
        pytest.approx(sigma0, abs=5e-4),
    )
    for point, (height_m, sigma_mm) in points.items():
        assert result.points[point].height_m == pytest.approx(height_m, abs=5.1e-5)
        assert result.points[point].sigma_mm == pytest.approx(sigma_mm, abs=5.1e-3)
    assert ("no loop checks the levelling to 4, 5" in " ".join(result.warnings)) == (name == "krumm_fixed")


@given(st.integers(0, 10**6), st.booleans())
def test_any_network_agrees_with_dense_algebra(seed, free):
    random = np.random.default_rng(seed)
    size = int(random.integers(2, 12))
    pairs = [(int(random.integers(at)), at) for at in range(1, size)]
    pairs += [tuple(random.choice(size, 2, replace=False)) for _more in range(random.integers(1, 9))]
    dh_m, sigma_mm = random.normal(0, 0.002, len(pairs)).round(5), random.uniform(0.2, 2, len(pairs)).round(2)
    rows = [(f"N{a}", f"N{b}", f"{dh:.5f}", sigma) for (a, b), dh, sigma in zip(pairs, dh_m, sigma_mm, strict=True)]
    result = adjust_files(table(*rows, header="from,to,dh_m,stdev_mm"), {} if free else {"N0": 0}, free=free)
    design = np.array([np.eye(size)[b] - np.eye(size)[a] for a, b in pairs]) / sigma_mm[:, None]
    design[:, 0] *= free
    inverse = np.linalg.pinv(design.T @ design, rcond=1e-10)
    assert (inverse @ design.T @ (dh_m / sigma_mm)).tolist() == heights(result, *(f"N{at}" for at in range(size)))
    expected_mm = np.sqrt(inverse.diagonal().clip(0)) * result.sigma0
    assert [result.points[f"N{at}"].sigma_mm for at in range(size)] == pytest.approx(expected_mm, abs=1e-3)
    assert len(result.loops) >= len(pairs) - size + 1
    assert all(loop.points[0] == loop.points[-1] for loop in result.loops)


@pytest.mark.parametrize(
    ("weight", "figures"), [("stations", (1, 3)), ("length_km", (0.1, 0.3)), ("stdev_mm", (1, 3**0.5))]
)
def test_a_misclosure_is_shared_out_by_weight(weight, figures):
    rows = ("A", "B", 1.0008, figures[0]), ("B", "A", -1, figures[1])
    result = adjust_files(table(*rows, header=f"from,to,dh_m,{weight}"), {"A": 0})
    assert heights(result, "B") == [1.0006]
    assert result.loops[0].misclosure_mm == pytest.approx(0.8)


@pytest.mark.parametrize(("name", "allowed_mm"), [("I", 0.3), ("II", 1), ("III", 3), ("IV", 10)])
def test_a_line_between_benchmarks_closes_on_their_heights(name, allowed_mm):
    line = gsi_line(("R1", 5), ("1", 5.2), ("M1", 5.4), ("2", 5.1), ("R2", 4.999))
    result = adjust_files([file(line)], {"R2": 5, "R1": 5}, levelling_class=name)
    [loop] = result.loops
    assert (loop.misclosure_mm, loop.allowed_mm, loop.ok, loop.stations) == (
        pytest.approx(-1),
        allowed_mm,
        name != "I",
        4,
    )
    assert heights(result, "M1") == [5.4005]


def test_the_blunder_is_named():
    level = {"A": 0, "B": 1, "C": 2, "D": 3}
    rows = [(a, b, level[b] - level[a] + 0.012 * (a + b == "BD")) for a in level for b in level if a < b]
    result = adjust_files(table(*rows), {"A": 0})
    assert [(o.start, o.end) for o in result.observations if o.suspect] == [("B", "D")]
    assert "12.0 mm, is in B → D (net.csv, row 6)" in result.failures[-1]


@pytest.mark.parametrize("peg", ["1", "TP1", "ПП-1"])
def test_a_change_point_holds_only_within_its_line(peg):
    lines = [gsi_line(("R1", 0), (peg, h), (name, 2 * h), ("R1", 0)) for name, h in (("M1", 0.2), ("M2", -0.3))]
    for files in ([file("".join(lines))], [file(line) for line in lines]):
        result = adjust_files(files, {"R1": 0})
        assert heights(result, "M1", "M2", f"{peg}@1", f"{peg}@2") == [0.4, -0.6, 0.2, -0.3]
        assert [loop.ok for loop in result.loops] == [True, True]
    assert adjust_files(files, {"R1": 0}, same=[peg]).failures


@pytest.mark.parametrize("order", [1, -1])
def test_a_line_goes_on_from_the_number_that_another_ended_on(order):
    first, second = (
        gsi_line(("R1", 0), ("1", 0.1), ("2", 0.3)),
        gsi_line(("2", 0.3), ("1", 0.6), ("M1", 0.5), ("R1", 0)),
    )
    result = adjust_files([file(first), file(second)][::order], {"R1": 0})
    assert heights(result, "M1") == [0.5]
    assert [loop.stations for loop in result.loops] == [5]


def test_a_resumed_line_is_not_joined_to_one_that_came_between():
    between = gsi_line(("R1", 0), ("2", 0.9), ("M2", 0.7))
    text = gsi_line(("R1", 0), ("2", 0.3)) + between + gsi_line(("2", 0.3), ("M1", 0.5))
    assert heights(adjust_files([file(text)], {"R1": 0}), "M1", "M2") == [0.5, 0.7]


def test_one_name_for_every_change_point():
    result = adjust_files(
        [file(gsi_line(("R1", 0), ("X", 0.2), ("X", 0.5), ("M1", 0.6), ("X", 0.3), ("R1", 0)))], {"R1": 0}
    )
    assert heights(result, "M1") == [0.6]
    assert [(loop.stations, loop.ok) for loop in result.loops] == [(5, True)]


def test_sights_are_held_against_the_class():
    result = adjust_files([file(gsi_line(("R1", 0), ("M1", 0.2), ("R1", 0), sights_m=(41.2, 40)))], {"R1": 0})
    long, unequal, summed = result.warnings
    assert "41.200 m is longer than the 40 m of class II" in long
    assert "differ by 1.200 m; class II allows 0.4 m" in unequal
    assert "differ by 2.400 m; class II allows 2 m" in summed
    assert not result.failures


@pytest.mark.parametrize("sunk", ["R1", "R2", "R3"])
def test_a_benchmark_that_moved_is_left_out(sunk):
    known_m = {"R1": 1.0, "R2": 1.2, "R3": 0.9}
    now = [(name, height - 0.006 * (name == sunk)) for name, height in known_m.items()]
    files = [file(gsi_line(now[0], ("M1", 1.1), *now[1:], now[0]))]
    result = adjust_files(files, known_m)
    assert heights(result, "M1") == [1.1]
    assert (result.failures, result.benchmarks[sunk].in_datum) == ([], False)
    assert f"benchmark {sunk} has moved: it has sunk by 6.0 mm" in result.warnings[0]
    assert adjust_files(files, known_m, hold_all=True).failures


def test_two_benchmarks_that_disagree_fail_and_the_higher_is_held():
    result = adjust_files(
        [file(gsi_line(("R1", 0.994), ("M1", 1.1), ("R2", 1.2), ("R1", 0.994)))], {"R1": 1, "R2": 1.2}
    )
    assert "One of these two benchmarks may have moved" in result.failures[0]
    assert heights(result, "M1") == [1.1]


def test_refusals():
    apart = table(("A", "B", 1), ("C", "D", 1))
    with pytest.raises(Refusal, match="known height: C, D"):
        adjust_files(apart, {"A": 0})
    with pytest.raises(Refusal, match=r"no point 'A1'\. Did you mean 'A'"):
        adjust_files(apart, {"A1": 0})
    with pytest.raises(Refusal, match="must lie between"):
        adjust_files(apart, {"A": 1e300})
    with pytest.raises(Refusal, match="holds no levelling"):
        adjust_files([file("instrument,time,elevation_m\nM1,2025-03-14,1.234\n")])
    for pairs in (["A"], ["=1"], ["A=nan"], ["A=1", "a=2"]):
        with pytest.raises(Refusal, match="--fix"):
            parse_heights(pairs)


def test_a_table_of_several_surveys_needs_a_date():
    cycles = table(("A", "B", 1, "2025-03-14"), ("A", "B", 0.99, "2025-04-14"), header="from,to,dh_m,date")
    with pytest.raises(Question, match="--date"):
        adjust_files(cycles, {"A": 0})
    assert heights(adjust_files(cycles, {"A": 0}, options=ReadOptions(date=date(2025, 4, 14))), "B") == [0.99]


@pytest.mark.slow
def test_the_command_on_the_example_file():
    command = [sys.executable, "-m", "geomon", "adjust", DATA / "school-levelling.dat", "--class", "I"]
    command += ["--fix", "R1=-18.412", "--fix", "R2=-20,036"]
    done = subprocess.run([*command, "--json"], capture_output=True, text=True, check=True)
    document = json.loads(done.stdout)
    assert document["points"]["M1"]["height_m"] == pytest.approx(-19.3748, abs=3e-4)
    assert ([loop["ok"] for loop in document["loops"]], done.stderr) == ([True, True], "")
    assert "passes" in subprocess.run(command, capture_output=True, text=True, check=True).stdout


def test_leading_zeros_are_dropped_only_where_the_level_drops_them():
    table = File("net.csv", b"from,to,dh_m\n1,A,0.5\nA,001,0.25\n")
    assert adjust_files([table], {"1": 10}).points["001"].height_m == 10.75
    assert adjust_files([file(gsi_line(("1", 12), ("A", 12.3)))], {"001": 10}).points["A"].height_m == 10.3


@pytest.mark.parametrize("header", ["n_setups", "Section length (km)", "Кол. станций", "Xəttin uzunluğu (km)", "Вес"])
def test_a_column_of_weights_is_used_or_named(header):
    result = adjust_files([File("net.csv", f"from,to,dh_m,{header}\nA,B,1,1\nA,B,1.0004,3\n".encode())], {"A": 0})
    unread = any("weigh the same" in warning for warning in result.warnings)
    assert (result.points["B"].height_m, unread) == ((1.0002, True) if header == "Вес" else (1.0001, False))
