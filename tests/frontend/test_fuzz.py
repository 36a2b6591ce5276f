"""Damaged input is either refused with a message, or read as something that prints back."""

import random
import re
from collections.abc import Callable
from pathlib import Path

import pytest

from qncompile.frontend import System, examples, load, parse
from qncompile.support.errors import InputError
from tests.frontend.checks import SAMPLES, assert_round_trip
from tests.frontend.test_functions import FORMAT_2
from tests.frontend.test_pasted import PASTED
from tests.frontend.test_pasted_bounds import CASES
from tests.frontend.test_posted import SCRIPTS

ROUNDS = 400
FRAGMENTS = [
    *'+-*/^()[],;:=.#%`\\\n {}"\0\u00b2\u2212\ufffd',
    *"xynijI012",
    *["pi", "-1", "0.5", "1e308", "1e-320", "2j", "..", "x[1]", "[1,2]", "`I`", "END", "abs2("],
    *["\nlet ", "\nstart ", "\nvar ", "\ncomplex ", "\nparam ", "\nminimize ", "for i in 1..2: "],
    *["\nobserve m = ", "\npolar ", "/x", "^-1", "sum(", "max(1, ", "x(1)", "Sqrt[", "np.", ".^"],
    *["...\n", "//", "(*", "'", "@(x) ", "lambda x: ", "\nreturn ", "~", "&", "\\frac", "_{", "$"],
    *["<", ">=", " > 0", "inf", "sec(", "e^", "\\sin", "\\log_", "|", "\u00b0", "None", "ones(2)"],
]
SYSTEMS = SAMPLES | {
    name: re.sub("#.*", "", examples()[name].read_text("utf-8")).replace("n = 8", "n = 2")
    for name in ("broyden", "gross_pitaevskii", "reaction_diffusion", "quartic")
}
MATRIX = "%%MatrixMarket matrix coordinate real symmetric\n2 2 3\n1 1 4\n2 1 -1.5\n2 2 3e0\n"
STARTS = [
    "x=-1,x[2..n]=0.5+2j",
    "[1, 2, 3]",
    "1\n-2\n3",
    "for i in 1..n: x[i] = i/n",
    '{"root": {"x[1]": 1, "x[2]": [0, 1], "x[3]": 2}}',
]


def damaged(text: str, rng: random.Random) -> str:
    parts = re.findall(r"\w+|.|\n", text)
    for _ in range(rng.choice([1, 1, 2, 3])):
        at = rng.randrange(len(parts) + 1)
        parts[at : at + rng.randrange(3)] = [rng.choice(rng.choice([FRAGMENTS, [*parts, ""]]))]
    return "".join(parts)


def survivors(text: str, read: Callable[[str], System], rounds: int = ROUNDS) -> int:
    rng, count = random.Random(text), 0
    for _ in range(rounds):
        try:
            system = read(damaged(text, rng))
            system.family()
            is_polynomial = system.equations().is_polynomial
            system.bounds()
            if system.has_start:
                system.start_vector()
        except InputError as error:
            str(error)
            continue
        if is_polynomial:
            assert_round_trip(system)
        else:
            assert parse(system.to_poly()).to_poly() == system.to_poly()
        count += 1
    return count


@pytest.mark.slow
@pytest.mark.parametrize("name", SYSTEMS)
def test_damaged_systems(name: str) -> None:
    assert 0 < survivors(SYSTEMS[name], parse) < ROUNDS


@pytest.mark.parametrize("start", STARTS)
def test_damaged_starts(start: str) -> None:
    assert 0 < survivors(start, load("broyden", set="n=3").with_start) < ROUNDS


@pytest.mark.parametrize("name", PASTED)
def test_damaged_pasted_text(name: str) -> None:
    assert survivors(PASTED[name], parse, ROUNDS // 8) < ROUNDS // 8


@pytest.mark.slow
def test_damaged_bounds_and_functions() -> None:
    texts = [FORMAT_2, *(text for text, _ in (*CASES, *SCRIPTS.values()))]
    assert 0 < sum(survivors(text, parse, 10) for text in texts) < 10 * len(texts)


def test_damaged_ratios_and_observables() -> None:
    text = "var x[1..2]\nlet r = 1/x[1]\nr/(1 + r) = 2\nsum(1/x^2) = 3\nobserve m = sum(x^2)"
    assert 0 < survivors(text, parse) < ROUNDS


def test_damaged_grids() -> None:
    text = re.sub("%.*", "", examples()["five_bus"].read_text("utf-8"))
    assert 0 < survivors(re.sub(" +", " ", text), parse, ROUNDS // 2) < ROUNDS // 2


@pytest.mark.parametrize(
    ("text", "read"),
    [
        (MATRIX, lambda path: load(path, rhs=[1, 2])),
        (',name,value\n0,"y",0.5\n1,x,1D+00\n', lambda path: load("circle_line", start=path)),
        ("y;x\n0,5;-1,5\n", lambda path: load("circle_line", start=path)),
        (",0\n0,1.5\n1,2.5\n", lambda path: load([[1, 0], [0, 1]], rhs=path)),
    ],
    ids=["matrix", "names", "header", "right side"],
)
def test_damaged_tables(text: str, read: Callable[[Path], System], tmp_path: Path) -> None:
    def from_file(changed: str) -> System:
        (tmp_path / "table").write_text(changed, "utf-8")
        return read(tmp_path / "table")

    assert 0 < survivors(text, from_file, ROUNDS // 2) < ROUNDS // 2


def test_damaged_settings() -> None:
    system = load("lotka_volterra")
    assert 0 < survivors("n=2,dt=1/8", lambda text: load(system, set=text)) < ROUNDS
