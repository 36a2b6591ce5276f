"""`prev()`: the start at the first time step, and the root before at each later one."""

import numpy as np
import pytest

import qncompile
from qncompile import InputError
from qncompile.frontend import parse
from tests.families import load_family

HEATED = """param n = 7, step_number = 1
let t = step_number/10
var u[1..n]
let u[0] = t, u[n+1] = u[n]
for i in 1..n: u[i] - prev(u[i]) = prev(u[i-1] + u[i+1]) + t*u[i]^2
for i in 1..n: start u[i] = i + t
"""


def residual(system, x):
    return system.equations().residual(np.array(x, float)).tolist()


def test_it_is_the_start_and_follows_a_new_one():
    system = parse("x^2 = prev(x) + 1\nstart x = 3")
    assert residual(system, [0]) == [-4]
    assert residual(system.with_start(8), [0]) == [-9]
    assert residual(system.guessing({"x": 8}), [0]) == [-4]
    assert residual(system.after({"x": 2}), [0]) == [-3]


@pytest.mark.parametrize(
    ("equation", "value"),
    [("x = prev(w)", -3), ("exp(x) = prev(log(w - 2))", 1), ("1/(x + 1) = prev(1/x)", 0.5)],
)
def test_it_reaches_through_definitions_in_every_algebra(equation, value):
    system = parse(f"var x\nlet w = x + 1\n{equation}\nstart x = 2")
    assert residual(system, [0]) == [value]


def test_denominators_are_cleared_round_it():
    system = parse("1/x = prev(x + 1)\nstart x = 2")
    assert system.real_form().residual(np.array([1.0])).tolist() == [-2]


def test_a_long_chain_of_definitions_is_worked_out_in_both_times():
    chain = "var x\nlet c[0] = x\nfor i in 1..500: let c[i] = c[i-1] + 1\n"
    assert residual(parse(f"{chain}c[500] = 2*prev(c[500])\nstart x = 1"), [7]) == [507 - 1002]


def test_the_condensate_is_the_step_that_was_written_with_old_values():
    ours, written = qncompile.load("condensate"), load_family("condensate", 32)
    x = np.random.default_rng(0).normal(size=64)
    assert np.allclose(residual(ours, x), residual(written, x))
    assert np.allclose(ours.family().residual_at(x), written.family().residual_at(x))


def test_a_family_of_any_size_stays_symbolic():
    family = qncompile.load("condensate", set={"n": 2**40}).family()
    assert np.abs(family.residual.at([[0, 0], [1, 2**40 - 1]])).max() < 10


def test_the_start_and_prev_see_the_step_number_before():
    system, x = parse(HEATED), np.linspace(1, 2, 7)

    def expected(before, t):
        padded = np.array([t - 0.1, *before, before[-1]])
        return x - before - padded[:-2] - padded[2:] - t * x**2

    start, family = np.arange(1.0, 8), system.family()
    assert np.array_equal(system.start_vector(), start)
    assert np.array_equal(family.start.to_array()[0], start)
    assert np.allclose(residual(system, x), expected(start, 0.1))
    assert np.allclose(family.residual_at(x)[0], expected(start, 0.1))
    assert np.allclose(residual(system.after(system.named(3 * start)), x), expected(3 * start, 0.2))
    later = system.after(family.start * 2).after(family.start * 3)
    assert np.allclose(later.family().residual_at(x)[0], expected(3 * start, 0.3))
    assert np.allclose(residual(later, x), expected(3 * start, 0.3))


def test_a_complex_path_stays_complex_where_its_root_is_real():
    system = parse("z^2 = prev(z)\nstart z = I")
    assert system.after({"z": 1 + 0j}).start_vector().tolist() == [1, 0]


def test_an_artifact_keeps_the_time_step(tmp_path):
    qncompile.build("predators", start="v=2,p=0.5").write(tmp_path)
    assert "prev(v)" in (tmp_path / "manifest.json").read_text()
    assert qncompile.verify(tmp_path).passed


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("x = prev(prev(x))\nstart x = 1", "1:10: `prev` looks back only one"),
        ("var x\nlet w = prev(x)\nx = prev(w)\nstart x = 1", "looks back only one"),
        ("x = 2\nstart x = prev(x)", "`prev` has no value here"),
        ("x = 2*prev(x)\nstart x = prev(x)", "`prev` has no value here"),
        ("var x\nparam a = prev(x)\nx = a\nstart x = 1", "`prev` has no value here"),
        ("x = 2*prev(x)", "has no start"),
    ],
)
def test_refusals(text, cause):
    with pytest.raises(InputError, match=cause):
        qncompile.solve(parse(text))
