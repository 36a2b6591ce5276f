import cmath
import json
import math
from pathlib import Path

import numpy as np
import pytest
from scipy.sparse.linalg import spsolve

from qncompile.frontend import System, examples, load, parse
from tests.frontend.checks import assert_round_trip, refusal_of

GRIDS = Path(__file__).resolve().parents[3] / "shared" / "workloads" / "grids"
FIVE_BUS = examples()["five_bus"].read_text("utf-8")

# Every trap at once: gaps and disorder in the numbers, a slack at 12 degrees, shunts, a tap with a
# phase shift, parallel and open branches, two generators on a bus, one on a PQ bus, a PV bus whose
# generator is off, and an isolated bus with a branch and a generator.
AWKWARD = """function s = awkward
s.baseMVA = 50;
s.bus = [
   30  1  25  9  1.5  6  1  0.97  -3  110  1  1.1  0.9;
    7  3   5  1  0    0  1  1.00  12  110  1  1.1  0.9;
   12  2  10  4  0   -2  1  1.00   0  110  1  1.1  0.9;
  101  2  14  5  0    0  1  1.00   0  110  1  1.1  0.9;
    4  4   9  9  0    0  1  1.00   0  110  1  1.1  0.9;
    5  1  12 -3  0    0  1  1.00   0  110  1  1.1  0.9;
];
s.gen = [
    7   0  0  99 -99  1.04  100  1  99  0;
   12  15  2  99 -99  1.02  100  1  99  0;
   12   8  1  99 -99  1.02  100  1  99  0;
   12  70  0  99 -99  0.90  100  0  99  0;
  101  40  0  99 -99  1.05  100  0  99  0;
    5   6  2  99 -99  1.10  100  1  99  0;
    4  20  0  99 -99  1.00  100  1  99  0;
];
s.branch = [
    7   30  0.02  0.10  0.04  0 0 0  0     0  1 -360 360;
   30    7  0.03  0.14  0.02  0 0 0  0     0  1 -360 360;
    7   12  0.01  0.08  0.03  0 0 0  1.03 -4  1 -360 360;
  101   12  0.00  0.12  0.00  0 0 0  0.96  0  1 -360 360;
   30  101  0.04  0.16  0.05  0 0 0  0     3  1 -360 360;
    5   30  0.05  0.15  0.01  0 0 0  0     0  1 -360 360;
    5   12  0.01  0.02  0.00  0 0 0  0     0  0 -360 360;
    4    5  0.01  0.05  0.00  0 0 0  0     0  1 -360 360;
];
"""
# From PYPOWER's runpf, as magnitude and degrees.
AWKWARD_VOLTAGES = {
    "V[30]": (1.0263648195, 10.9098786291),
    "V[12]": (1.02, 14.5791474199),
    "V[101]": (0.9963478589, 10.9547844989),
    "V[5]": (1.0355862754, 9.6554949744),
}
FIVE_BUS_VOLTAGES = {
    "V[2]": (1.01, 0.8611021488),
    "V[3]": (1.0029896917, -2.0554450473),
    "V[4]": (0.9997498353, -3.2695152766),
    "V[10]": (1.0138869497, -5.2557531358),
}
SHIFTED = """function mpc = shifted
mpc.baseMVA = 1;
mpc.bus = [1 3 0 0 0 0 1 1 0;
           2 1 0.05 0.01 0 0 1 0.99 -149;
           3 1 0.1 0.03 0 0 1 0.97 -151];
mpc.gen = [1 0 0 10 -10 1 1 1];
mpc.branch = [1 2 0.03 0.14 0 0 0 0 1 150 1;
              2 3 0.2 0.08 0 0 0 0 0 0 1;];
"""
SHIFTED_VOLTAGE = -0.8473650137 - 0.4642284240j


def voltages(system: System) -> dict[str, complex]:
    form, x = system.real_form(), system.start_vector()
    for _ in range(7):
        x = x - spsolve(form.jacobian(x).tocsc(), form.residual(x))
    return system.named(x)


@pytest.mark.parametrize(
    ("text", "expected"),
    [(AWKWARD, AWKWARD_VOLTAGES), (FIVE_BUS, FIVE_BUS_VOLTAGES)],
    ids=["a", "b"],
)
def test_voltages_agree_with_pypower(text: str, expected: dict) -> None:
    system = parse(text)
    assert system.names() == list(expected)
    assert system.warnings == ()
    shown = parse(system.to_poly()).polar(voltages(system))
    assert np.array(list(shown.values())) == pytest.approx(np.array([*expected.values()]), abs=1e-8)
    assert_round_trip(system)


def start_of(system: System) -> np.ndarray:
    """A row of magnitude and degrees for each bus."""
    return np.array([*system.polar(system.named(system.start_vector())).values()])


def test_the_start_is_flat_at_the_slacks_angle_where_a_path_avoids_each_shift() -> None:
    system = parse(AWKWARD.replace("1.03 -4", "1.03 0"))
    assert set(system.named(system.start_vector()).values()) == {cmath.rect(1, math.radians(12))}
    assert system.with_start("V[12]=1.02").start_vector()[2:4].tolist() == [1.02, 0]


@pytest.mark.parametrize(
    ("old", "new", "degrees"),
    [
        ("", "", [-150, -150]),
        ("1 2 0.03", "2 1 0.03", [150, 150]),
        ("0 0 0 0 0 0 1;", "0 0 0 0 0 330 1;", [-150, -120]),
        ("1 3 0 0 0 0 1 1 0", "1 3 0 0 0 0 1 1 20", [-130, -130]),
    ],
)
def test_the_start_follows_phase_shifts(old: str, new: str, degrees: list[int]) -> None:
    system = parse(SHIFTED.replace(old, new))
    assert start_of(system) == pytest.approx(np.array([[1, each] for each in degrees]))
    assert abs(voltages(system)["V[3]"]) == pytest.approx(abs(SHIFTED_VOLTAGE), abs=1e-3)
    assert_round_trip(system)


def test_a_shifted_feeder_reaches_its_working_voltage() -> None:
    assert voltages(parse(SHIFTED))["V[3]"] == pytest.approx(SHIFTED_VOLTAGE, abs=1e-9)


def test_each_island_starts_from_its_own_slack() -> None:
    text = SHIFTED.replace("1 150 1;", "1 150 0;").replace("2 1 0.05", "2 3 0.05")
    text = text.replace("1 1 1];", "1 1 1; 2 0 0 9 -9 1 1 1];")
    assert start_of(parse(text)) == pytest.approx(np.array([[1, -149]]))


def test_the_stored_start_is_the_table_of_buses() -> None:
    stored = np.array([[0.99, -149], [0.97, -151]])
    assert start_of(parse(SHIFTED, start="stored")) == pytest.approx(stored)
    assert start_of(load(parse(SHIFTED), start="stored")) == pytest.approx(stored)
    assert "is no case" in refusal_of("x = 1", "stored").cause
    for magnitude in ("0", "NaN", "Inf"):
        text = SHIFTED.replace("0.97", magnitude)
        assert parse(text).has_start
        assert refusal_of(text, "stored").place.line == 5


@pytest.mark.parametrize(
    ("code", "same_as"),
    [
        (
            "[PQ, PV, REF, NONE, BUS_I, BUS_TYPE, PD, QD] = idx_bus;\n"
            "mpc.bus(:, [PD, QD]) = mpc.bus(:, [PD, QD]) / 0.5;",
            {"0.05 0.01": "0.1 0.02", "0.1 0.03": "0.2 0.06"},
        ),
        (
            "[~, ~, X, R] = idx_brch;\nv = mpc.bus(2, 1) * 1e3; s = mpc.baseMVA * 1e6;\n"
            "mpc.branch(:, X) = mpc.branch(:, X) / (v^2 / s);",
            {"0.03 0.14": "0.0075 0.14", "0.2 0.08": "0.05 0.08"},
        ),
        (
            "define_constants\np = mpc.bus(:, PD);\nmpc.bus(:, PD) = 0;\n"
            "mpc.bus(:, QD) = p .* mpc.bus(:, BUS_TYPE) * sin(acos(0));",
            {"0.05 0.01": "0 0.05", "0.1 0.03": "0 0.1"},
        ),
        ("mpc.bus(3, 3:4) = -2^2 / 2^3^2 + 2.^-1;", {"0.1 0.03": "0.4375 0.4375"}),
        ("k = find(mpc.bus);\nmpc.baseMVA = mpc.baseMVA * 2;", {"MVA = 1": "MVA = 2"}),
    ],
)
def test_arithmetic_on_columns_is_interpreted(code: str, same_as: dict[str, str]) -> None:
    text = SHIFTED
    for old, new in same_as.items():
        assert text.count(old) == 1
        text = text.replace(old, new)
    assert parse(SHIFTED + code).to_poly() == parse(text).to_poly() != parse(SHIFTED).to_poly()


def test_each_bus_has_its_equations_in_its_own_rows_with_a_strong_diagonal() -> None:
    system = load("five_bus")
    slopes = np.abs(system.real_form().jacobian(system.start_vector()).toarray())
    assert (slopes.diagonal() > 0.9 * slopes.max(axis=1)).all()
    assert system.equation_lines(9)[:2] == ["abs2(V[2]) = 1.01^2", "re(V[2]*conj(I[2])) = 0.5"]


def test_other_unknowns_are_not_shown_in_polar_form() -> None:
    system = parse("polar v[1..1]\ncomplex z\nv[1] = z; z = 2*I")
    assert system.polar({"v[1]": 2j, "z": 2j}) == {"v[1]": (2, 90)}


@pytest.mark.parametrize(
    "edits",
    [
        {"mpc": "grid"},
        {"mpc.": "", "function mpc": "function [baseMVA, bus, gen, branch]"},
        {"function mpc = five_bus": "mpc = struct();", ";\n": "\n"},
        {"0.015  0.090": "0.015, ... a note\n 9d-2"},
        {"= 100;": "= 300/sqrt(9); % mpc.baseMVA = 1;", "  150 -150": " Inf -Inf"},
        {"mpc.gen =": "%{\nmpc.bus(:, 3) = 0;\n%{\n%}\nx(\n%}\nmpc.gen ="},
        {"mpc.gen =": "mpc.bus_name = {'50% [old'; 'it''s'};\nmpc.gencost(:, 1) = 2;\nmpc.gen ="},
        {"mpc.gen =": "define_constants\n[PQ, PV] = idx_bus;\nkv = mpc.bus(1, 10);\nmpc.gen ="},
        {"360;\n];": "360;\n];\nreturn;\nmpc.bus(:, 3) = 0;"},
    ],
)
def test_other_spellings_of_one_case(edits: dict[str, str]) -> None:
    text = FIVE_BUS
    for old, new in edits.items():
        assert old in text
        text = text.replace(old, new)
    assert parse(text).to_poly() == load("five_bus").to_poly()


@pytest.mark.parametrize(
    "code",
    [
        "mpc.bus(:, [PD, QD]) = mpc.bus(:, [PD, QD]) / 1e3;",
        "mpc.branch = mpc.branch(1:5, :);",
        "mpc.gen = [1 0 0 9 -9 1 100 1 9 0] * 2;",
        "mpc.bus(:, 3) = mpc.bus(:, 3) / mpc.bus(:, 8);",
        "mpc.bus(:, 3) = mpc.bus(:, 3)';",
        "mpc.bus(:, 3) = mpc.bus(:, [3 4]);",
        "mpc.bus(:, 3) = mpc.bus(:, 3) + mpc.gen(:, 2);",
        "mpc.bus(:, 3) = sqrt(-1);",
        "mpc.bus(:, 3) = 1 / 0;",
        "mpc.bus(:, 3) = 2 * '5' + 1;",
        "mpc.bus(:, 99) = 0;",
        "mpc.bus(0, 3) = 0;",
        "mpc.bus(end, :) = [];",
        "mpc.bus(mpc.bus(:, 2) == 1, 3) = 0;",
        "mpc.bus(:, 3) += 1;",
        "k = 2; k = rand; mpc.bus(:, 3) = k;",
        "k = 2; k(1) = 3; mpc.bus(:, 3) = k;",
        "k = 2; [k, n] = size(mpc.bus); mpc.bus(:, 3) = k;",
        f"mpc.bus(:, 3) = {'(' * 99}1{')' * 99};",
        "mpc = scale_load(2, mpc);",
        "[mpc, ok] = change(mpc);",
        "mpc.('bus') = [];",
        "mpc(1).bus = [];",
        "mpc.baseMVA *= 2;",
        "if heavy, mpc.baseMVA = 10; end",
        "for k = 1:3, mpc.baseMVA = 10; end",
        "load other_case",
    ],
)
def test_code_that_could_change_the_tables_is_refused_with_its_line(code: str) -> None:
    error = refusal_of(FIVE_BUS + code)
    assert "nothing is run" in error.hint
    assert error.place.line == FIVE_BUS.count("\n") + 1


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("    10   1", "     4   1", "listed twice"),
        ("    10   1", "    11   1", "bus 10 is not in the table"),
        ("    10   1", "    10   5", "no bus type 5"),
        ("0.98    0     1", "0.98    0     0", "from a slack bus to bus 10"),
        ("0.004  0.120", "0 0", "no impedance"),
        ("0.004  0.120", "0.120", "this row has 12 values"),
        ("0.004", "NaN", "must be a finite number"),
        ("0.004", "r", "`r` is not a number"),
        (".0", ",0", "values"),
        ("100    1 ", "100    0 ", "no slack bus"),
        ("= 100;", "= 0;", "positive number"),
        ("360;\n];", "360;", "never closed"),
        ("mpc.gen", "mpc.generators", "no values for `mpc.gen`"),
    ],
)
def test_faulty_cases_are_refused(old: str, new: str, words: str) -> None:
    assert words in str(refusal_of(FIVE_BUS.replace(old, new)))


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("1.03   100    1", "1.03   100    0", "bus 2 is the slack"),
        ("120    0;", "120    0; 2 0 0 9 -9 1.02 100 1 9 0", "the last one's, 1.02"),
        ("mpc.gen", "mpc.dcline = [1 2];\nmpc.gen", "DC lines are left out"),
    ],
)
def test_matpowers_own_choices_are_followed_with_a_warning(old: str, new: str, words: str) -> None:
    [warning] = parse(FIVE_BUS.replace(old, new)).warnings
    assert words in warning


@pytest.mark.shared
def test_the_public_cases_give_pypowers_voltages() -> None:
    for name, entry in json.loads((GRIDS / "expected.json").read_text("utf-8")).items():
        expected = {bus: complex(*parts) for bus, parts in entry["root"].items()}
        assert voltages(load(GRIDS / name)) == pytest.approx(expected, abs=1e-9)
