"""Tables as the norms print them, and a short way to run a calculator."""

import re

import pytest

from geomon.calculators import calculate, calculator
from tests.support.needs import shared

approx = pytest.approx
SOIL = "azdtn-2.15-1-soil-bases.txt"
MASONRY = "azdtn-2.17-1-masonry.txt"
ALUMINIUM = "azdtn-2.18-2-aluminium.txt"


def printed(file, first, last):
    """Each line of the text from `first` to `last`, as its cells."""
    lines = shared(f"norms/{file}").read_text("utf-8").split("\n")
    return [line.split("\t") for line in lines[first - 1 : last] if line.strip()]


def figure(cell):
    """The first number in a cell such as `1,5(15)` or `M100`; None for a dash."""
    found = re.search(r"\d+(,\d+)?", cell)
    return float(found[0].replace(",", ".")) if found else None


def run(name, **changes):
    """The calculator's own example with some keys changed; None drops a key."""
    values = calculator(name).example_values() | changes
    return calculate(name, **{key: value for key, value in values.items() if value is not None})


def results(name, **changes):
    return run(name, **changes).results
