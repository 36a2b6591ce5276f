"""Equations with functions, from the text to the circuit and the root."""

from pathlib import Path

import mpmath
import numpy as np
import pytest
import sympy
from scipy.optimize import brentq

import qncompile
from qncompile.frontend import parse
from qncompile.runtime.answers.convergence import natural_sizes, root_near
from qncompile.support.errors import InputError
from tests.judge import assert_is_newton
from tests.systems import plain

STORED = Path(__file__).parents[1] / "compiler/artifact"
MIXED = plain(
    ["exp(x1) - x2/x3 - 1", "sin(x1*x2) + x3^1.5 - 2", "log(x2) + 2^x3 - 3"], [0.5, 1.2, 1]
)
RATIO = "0.01/w = 0.5 - 0.2*w + 0.002/w\nstart w = 0.5"


def test_the_circuit_takes_newtons_step(tmp_path):
    built = qncompile.build(parse(MIXED))
    assert_is_newton(built, MIXED)
    built.write(tmp_path)
    assert built.manifest["format"] == 4
    assert qncompile.verify(tmp_path).passed


def test_verify_sees_another_function(tmp_path):
    qncompile.build(parse(MIXED)).write(tmp_path)
    manifest = tmp_path / "manifest.json"
    manifest.write_text(manifest.read_text().replace("sin(", "tan("))
    assert not qncompile.verify(tmp_path).passed


@pytest.mark.parametrize("version", [1, 4])
def test_a_stored_ratio_keeps_the_meaning_that_it_was_built_with(version):
    """The same text: format 1 cleared its denominators, and format 4 does not."""
    assert qncompile.verify(STORED / f"format-{version}/ratio").faults == []


@pytest.mark.parametrize("options", [{"steps": 2}, {"lowering": "paper"}], ids=str)
def test_methods_that_need_monomials_clear_denominators_and_refuse_the_rest(options, tmp_path):
    built = qncompile.build("2/x = x", start=1.3, **options)
    built.write(tmp_path)
    assert "were cleared" in built.manifest["warnings"][0]
    assert qncompile.verify(tmp_path).passed
    for function in (qncompile.build, qncompile.solve):
        with pytest.raises(InputError, match="`exp` of a variable is not polynomial") as caught:
            function("exp(x) = 2", start=1, **options)
        assert "leave out --steps and --lowering" in caught.value.hint


def test_a_start_leads_where_newtons_method_on_the_written_equation_does():
    assert qncompile.solve(parse(RATIO)).root["w"] == pytest.approx(2.48389626793)


def test_a_polynomial_that_is_too_long_to_multiply_out():
    solution = qncompile.solve("1000*((1 + r)^360 - 1) = 1e6*r", start=0.006, simulator="sparse")
    assert solution.converged
    assert solution.root["r"] == pytest.approx(
        brentq(lambda r: (1 + r) ** 360 - 1 - 1e3 * r, 1e-3, 1e-2)
    )


@pytest.mark.parametrize("function", [qncompile.build, qncompile.estimate, qncompile.solve])
def test_a_start_outside_the_domain_is_refused(function):
    with pytest.raises(InputError, match="has no value at the start"):
        function("log(x) = 1", start=-1)


@pytest.mark.parametrize("tol", [None, 1e-3, 10.0])
@pytest.mark.parametrize(
    ("text", "x"),
    [
        ("exp(-x)", 40.0),
        ("exp(-x)", 800.0),  # F underflows
        ("1/x", 1e200),
        ("sin(x) - 2", 1e17),  # the step is below the last digit
        ("exp(1e17*(x - 1))", 1.0),
        ("atan(x) - pi/2 - 1e-15", 1e14),
        ("atan(x) - pi/2", 1.633123935319537e16),  # a root, if pi is rounded
        ("atan(x) - 1.5707963267948966", 1.633123935319537e16),
        ("x/(3*x + 1) - 1/3", 6004799503160661.0),
        ("1/tan(x)^2 + 1e-30", np.pi / 2),
        ("sqrt(x - 1) + 1e-12", 1 + 2e-16),  # the tangent's root is outside the domain
        ("1e-20/(x - 1)", 1 + 1e-9),  # the sign changes, but at a pole
        ("abs(x - 1) + 1e-13", 1 + 1e-12),
    ],
)
def test_a_small_residual_is_not_taken_for_a_root(text, x, tol):
    equations, x = parse(text).equations(), np.array([x])
    assert root_near(equations, x, tol, natural_sizes(equations, x), 0 * x) is None


def drawn(seed):
    """Two equations that have a root, or for an odd seed just miss having one."""
    rng = np.random.default_rng(seed)
    a, b, c = np.round(rng.uniform(0.3, 2, 3), 2)
    gap = 10.0 ** -rng.integers(1, 13) * (1 if seed % 2 else -1)
    u = f"(x1 - {a}*x2)"
    never_negative = rng.choice(
        [f"cosh({u}) - 1", f"1 - cos({u})", f"exp(-{u})", f"1/(1 + {u}^2)", f"log(1 + {u}^2)"]
    )
    other = rng.choice([f"sinh(x2) - {b}", f"x2 + tanh(x1) - {b}", f"{c + 1}^x2 - {b}"])
    return [f"{never_negative} + ({gap})", str(other)], rng.uniform(-1, 2, 2).round(2)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
def test_converged_is_never_false(seed):
    equations, start = drawn(seed)
    system = parse(plain(equations, start))
    solution = qncompile.solve(system, simulator="sparse", max_iterations=40, seed=seed)
    assert solution.converged == (seed % 2 == 0), solution.message
    if solution.converged:
        exact = sympy.lambdify(sympy.symbols("x1 x2"), sympy.sympify(equations), "mpmath")
        with mpmath.workdps(40):
            root = mpmath.findroot(exact, solution.vector().tolist())
        assert solution.vector() == pytest.approx([float(each) for each in root], rel=5e-7)
