"""Each lemma against its formula, on a non-symmetric system, and the lowering as a whole."""

from functools import reduce
from types import SimpleNamespace

import numpy as np
import pytest

import qncompile
from qncompile import ir
from qncompile.frontend import PolynomialMap, parse
from qncompile.lowering.methods import lemmas
from tests.judge import assert_is_newton, newton
from tests.systems import CIRCLE_LINE, CUBIC_HYPERBOLA, SQRT2

N = 4


def kron(*factors):
    return reduce(np.kron, factors, np.eye(1))


@pytest.fixture(params=[1, 2])
def case(request):
    p, rng = request.param, np.random.default_rng(0)
    forms = [
        {tuple(sorted(rng.integers(N, size=2 * p).tolist())): rng.normal() for _ in range(5)}
        for _ in range(N)
    ]
    z, r = rng.normal(size=N) / 2, rng.normal(size=N)
    r /= np.linalg.norm(r)
    registers, equations = lemmas.Registers(2, p), PolynomialMap(N, tuple(forms))
    coefficients = lemmas.coefficient_matrix(forms, registers)
    return SimpleNamespace(
        p=p,
        z=z,
        registers=registers,
        coefficients=coefficients,
        gradients=lemmas.gradient_matrix(coefficients, registers),
        rho=lemmas.outer_product(ir.Column(ir.Table.of(z))),
        reference=ir.Column(ir.Table.of(r)),
        factor=(r @ z) ** (2 * p - 1) / np.sqrt(N),
        residual=equations.residual(z),
        jacobian=equations.jacobian(z).toarray(),
    )


def diagonal_blocks(node):
    size = 2**node.inputs // N
    matrix = ir.meaning(node).reshape(N, size, N, size)
    assert np.allclose(matrix * (1 - np.eye(N))[:, None, :, None], 0)
    return [matrix[i, :, i] for i in range(N)]


def test_outer_product(case):
    assert np.allclose(ir.meaning(case.rho), np.outer(case.z, case.z))


def test_coefficient_matrix(case):
    copies = kron(*[case.z[:, None]] * case.p)[:, 0]
    for block, value in zip(diagonal_blocks(case.coefficients), case.residual, strict=True):
        assert np.allclose(block, block.T)
        assert copies @ block @ copies == pytest.approx(value)


def test_gradient_matrix(case):
    others = kron(*[case.z[:, None]] * (case.p - 1), np.eye(N))
    for block, gradient in zip(diagonal_blocks(case.gradients), case.jacobian, strict=True):
        assert np.allclose(others.T @ block @ others @ case.z, gradient)


def test_gradient_blocks_and_jacobian(case):
    blocks = lemmas.gradient_blocks(case.gradients, case.rho, case.registers)
    copies = [np.outer(case.z, case.z)] * (case.p - 1)
    for block, gradient in zip(diagonal_blocks(blocks), case.jacobian, strict=True):
        assert np.allclose(block, kron(*copies, np.outer(gradient, case.z)))
    matrix = lemmas.jacobian(blocks, case.reference, case.registers)
    assert np.allclose(ir.meaning(matrix), case.factor * case.jacobian)
    assert not np.allclose(case.jacobian, case.jacobian.T)


def test_residual_blocks_and_outer_product(case):
    blocks = lemmas.residual_blocks(case.coefficients, case.rho, case.registers)
    for block, value in zip(diagonal_blocks(blocks), case.residual, strict=True):
        assert np.allclose(block, value * kron(*[np.outer(case.z, case.z)] * case.p))
    outer = lemmas.residual_outer_product(blocks, case.reference, case.registers)
    assert np.allclose(ir.meaning(outer), case.factor * np.outer(case.residual, case.z))


def test_inverse_jacobian(case):
    high, *_, low = np.linalg.svd(case.jacobian, compute_uv=False)
    inverse = lemmas.inverse_jacobian(ir.Dense(ir.Table.of(case.jacobian)), low, high, 1e-6)
    assert np.linalg.norm(ir.realised(inverse) @ case.jacobian - np.eye(N), 2) <= 1e-6


def test_newton_update(case):
    step = np.array([0.1, -0.2, 0.3, 0.05])
    update = lemmas.newton_update(
        case.rho, ir.Dense(ir.Table.of(np.outer(step, case.z))), case.z @ case.z
    )
    assert np.allclose(ir.meaning(update), np.outer(case.z - step, case.z - step))


def test_uniform_amplification():
    small = ir.product(
        ir.Diagonal(ir.Table.of([1, 0.3, 0.01, 50])), ir.Diagonal(ir.Table.of([1, 1, 1, 0]))
    )
    amplified = lemmas.uniform_amplification(small, 1, 1e-5)
    assert amplified.scale < 2.5
    assert np.abs(ir.realised(amplified) - np.diag([1, 0.3, 0.01, 0])).max() <= 1e-5


def test_the_gates_give_newtons_step():
    assert_is_newton(qncompile.build(parse(SQRT2), lowering="paper"), SQRT2)


@pytest.mark.parametrize(("text", "steps"), [(CIRCLE_LINE, 2), (CUBIC_HYPERBOLA, 1)])
def test_with_exact_inverses_it_is_newtons_method(text, steps):
    estimate = qncompile.estimate(parse(text), lowering="paper", steps=steps, epsilon=1e-7)
    column = ir.meaning(estimate.ir)[:, 0]
    assert np.allclose(
        column[1:3] / column[0], newton(text, estimate.manifest["start"], steps), atol=1e-7
    )


@pytest.mark.slow
@pytest.mark.parametrize("steps", [1, 2])
def test_verify_goes_subroutine_by_subroutine(steps, tmp_path):
    built = qncompile.build("circle_line", lowering="paper", steps=steps)
    built.write(tmp_path)
    result = qncompile.verify(tmp_path)
    assert result.faults == []
    assert result.passed
    assert "subroutine by subroutine" in result.method or steps == 1

    angle = built.qasm.index("ry(", built.qasm.index("gate c_diagonal_1")) + 3
    (tmp_path / "circuit.qasm").write_text(f"{built.qasm[:angle]}0.05+{built.qasm[angle:]}")
    changed = qncompile.verify(tmp_path)
    assert changed.unchecked or "from Newton's" in changed.faults[0]
