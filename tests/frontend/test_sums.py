"""An observable's formulas against its expansion, which another evaluator makes."""

import numpy as np
import pytest

from qncompile.frontend import parse
from qncompile.step.fields.quadratics import Expansion, Quadratic, grid_sums
from qncompile.step.operators.layout import GridLayout

LINE = """param n = {n}, h = 1/n
var u[1..n], v[1..n]
let u[0] = 2, u[n+1] = u[n]
for i in 1..n: let w[i] = 1 + i*h
let whole = sum(i in 1..n: v[i])
for i in 1..n: u[i]^2 - u[i-1] + v[i] = 1
for i in 1..n: v[i]^3 = u[i]
start u = 1, v = 2
"""
SHEET = """param n = 20
complex z[0..n, 1..n]
for i in 0..n, j in 1..n: z[i,j]^2 = I
start z = 1 + I
"""


@pytest.mark.parametrize(
    ("system", "expression"),
    [
        (LINE, "sum(i in 1..n: u[i])/n"),
        (LINE, "sum(v) - 3*u[n/2] + v[1]^2 + 7"),
        (LINE, "sum(i in 0..n+1: (u[i] - sin(i*h))^2)"),
        (LINE, "sum(i in 1..n: w[i]*v[i])/sum(i in 1..n: w[i])"),
        (LINE, "-sqrt(h)*sum(i in 3..n-5: cos(9*i)*u[i+2]^2 - v[i-1] + u[4])"),
        (LINE, "2*whole"),
        (SHEET, "sum(i in 0..n, j in 1..n: abs2(z[i,j])*i/j)"),
        (SHEET, "sum(j in 1..n: j*sum(i in 0..n: im(exp(I*i)*z[i,j])))"),
        (SHEET, "sum(j in 1..n: re(z[3,j]))"),
    ],
)
def test_formulas_agree_with_the_expansion(system, expression):
    system = parse(f"{system.format(n=40)}observe a = {expression}")
    [sums], [listed], family = grid_sums(system), Quadratic.listed(system), system.family()
    in_order = GridLayout(family.shape, parts=family.parts).in_order
    assert sums.constant == pytest.approx(listed.constant, abs=1e-9)
    assert np.allclose(in_order(sums.linear.to_array()), listed.linear)
    assert np.allclose(in_order(sums.squares.to_array()), listed.squares)
    found = Expansion.of_sums(sums, family.start)
    assert found.value == pytest.approx(listed(system.start_vector()))


def test_a_sum_over_a_trillion_points_is_not_run_through():
    system = parse(f"{LINE.format(n=2**40)}observe a = h*sum(i in 1..n: w[i]*v[i]^2)")
    [sums] = grid_sums(system)
    assert Expansion.of_sums(sums, system.family().start).value == pytest.approx(6)


@pytest.mark.parametrize(
    "expression", ["sum(i in 1..n: re(z[i,i]))", "sum(i in 1..n, j in 1..n: j*re(z[i,1]))"]
)
def test_a_sum_across_the_axes_has_no_formula(expression):
    assert grid_sums(parse(f"{SHEET}observe a = {expression}")) is None
