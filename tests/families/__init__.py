"""Families with formulas, as `.poly` files in this folder, and the figures that some must meet."""

import json
import math
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

from qncompile.frontend import Family, System, load

FOLDER = Path(__file__).parent
JUDGE = FOLDER.resolve().parents[2] / "shared/tools/check_family.py"
MOST_QUBITS = 98


class Row(NamedTuple):
    """`n` gives a million unknowns and `huge` 2^40. At `small`, the step has the same `form`."""

    name: str
    n: int
    huge: int
    small: int
    form: str
    most_cx: float
    steps: int = 1
    epsilon: float = 1e-2


ROWS = [
    # Below this size the ends of ripple matter, and it needs bands.
    Row("ripple", 2**20, 2**40, 2**19, "waves", 5_000),
    Row("rod", 2**20 - 1, 2**40 - 1, 2**15 - 1, "modes_on_axis_1", 30_000),
    Row("rod", 2**20 - 1, 2**40 - 1, 511, "modes_on_axis_1", math.inf, epsilon=1e-4),
    Row("plate", 1023, 2**20 - 1, 255, "modes_on_axis_2", 100_000),
    Row("bratu", 1023, 2**20 - 1, 63, "modes_on_axis_2", 30_000),
    Row("burgers", 2**20, 2**40, 512, "modes_on_axis_1", 150_000),
    Row("condensate", 2**20, 2**40, 2**14, "modes_on_axis_1", 60_000),
    Row("edges", 2**20, 2**40, 512, "window_size", 60_000, steps=2, epsilon=5e-3),
]


def load_family(name: str, n: int) -> System:
    return load(FOLDER / f"{name}.poly", set={"n": n})


def family_of(name: str, n: int) -> Family:
    family = load_family(name, n).family()
    assert family is not None
    return family


def judged(name: str, n: int, folder: Path) -> dict:
    """What the outside judge reports of an artifact."""
    ran = subprocess.run([sys.executable, JUDGE, name, str(n), folder], capture_output=True)
    assert ran.stdout, ran.stderr
    return json.loads(ran.stdout)
