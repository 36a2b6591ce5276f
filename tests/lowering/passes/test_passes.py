from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from scipy import sparse

import qncompile
from qncompile import ir
from qncompile.frontend import parse
from qncompile.gates.circuit.metrics import cx_count
from qncompile.gates.cost.two_qubit import TWO_QUBIT_GATES
from qncompile.gates.simulators.sparse import SparseSimulator
from qncompile.gates.simulators.state import State
from qncompile.gates.synthesis.synthesiser import Synthesiser
from qncompile.ir.node import rewrite, walk
from qncompile.ir.sharing import share_flags
from qncompile.lowering.encodings import encodings
from qncompile.lowering.methods.newton import NewtonStep
from qncompile.lowering.methods.paper import PaperStep
from qncompile.lowering.passes import rewrites
from qncompile.lowering.passes.plan import Plan
from qncompile.lowering.passes.search import passes
from qncompile.step.equations import Point
from qncompile.step.errors import InapplicableError
from qncompile.step.operators.explicit import Explicit
from qncompile.step.operators.layout import Layout
from qncompile.step.problem import Problem
from qncompile.step.trial import Trial
from tests import systems
from tests.judge import assert_is_newton, newton
from tests.strategies import graphs, random_inverse

RULES = [rewrites.flatten, rewrites.drop_identities, rewrites.merge_terms, share_flags]


@pytest.mark.parametrize("rule", RULES)
@settings(max_examples=50)
@given(node=graphs())
def test_rewrites_keep_the_meaning(rule, node):
    rewritten = rewrite(node, rule)
    assert np.allclose(ir.meaning(rewritten), ir.meaning(node))
    assert rewritten.scale <= node.scale * (1 + 1e-5)  # that of an inverse comes from a search
    missed = np.linalg.norm(ir.realised(rewritten) - ir.meaning(node), 2)
    assert missed <= rewritten.error + 1e-9 * node.scale


@pytest.mark.parametrize("seed", range(8))
def test_sharing_flags_keeps_the_error_of_an_inverse(seed):
    rng = np.random.default_rng(seed)
    node = random_inverse(rng, ir.Dense(ir.Table.of(rng.normal(size=(4, 4)))))
    shared = rewrite(node, share_flags)
    assert shared.error == pytest.approx(node.error)
    assert np.allclose(ir.meaning(shared), ir.meaning(node))
    qncompile.verify_node(shared)


def test_rewrites_have_their_effect():
    shift, twice = ir.Shift(1, 1), ir.combination([(2, ir.Shift(1, 1))])
    nested = ir.product(ir.product(shift, twice), shift)
    assert rewrite(nested, rewrites.flatten) == ir.combination(
        [(2, ir.product(shift, shift, shift))]
    )
    padded = ir.product(ir.Rewire((0,)), ir.Adjoint(ir.Adjoint(shift)))
    assert rewrite(padded, rewrites.drop_identities) == shift
    assert rewrite(ir.combination([(3, shift), (-1, shift)]), rewrites.merge_terms) == twice


def test_no_rewrite_changes_the_scale_under_a_polynomial():
    shift = ir.Shift(1, 1)
    node = ir.Qsvt(ir.combination([(3, shift), (-1, shift)]), ir.Chebyshev((0, 0.5)))
    assert np.allclose(ir.meaning(rewrite(node, rewrites.merge_terms)), ir.meaning(node))


def shuffled(equations, start, seed=0):
    rng = np.random.default_rng(seed)
    _, *rest = systems.plain(list(rng.permutation(equations)), start).splitlines()
    names = ", ".join(f"x{k + 1}" for k in rng.permutation(len(equations)))
    return "\n".join([f"var {names}", *rest, ""])


def newton_step(problem):
    return replace(NewtonStep.of(problem), structured=True, tuned=True)


CASES = [
    (shuffled(systems.line_equations(6, systems.BROYDEN), -1), newton_step, 1),
    (systems.plain(systems.grid_equations(2, 3), 1), newton_step, 1),
    (systems.plain(systems.line_equations(4, "2.5*{0} - {-1} - {1} - 1"), 1), newton_step, 1),
    (systems.plain(["x1^2 + 2*x1*x2 - 3", "x1 + 3*x2 - 3.2"], [1.2, 0.8]), newton_step, 2),
    (systems.ILL_CONDITIONED, newton_step, 1),
    (systems.SQRT2, PaperStep, 1),
]


@pytest.mark.slow
@pytest.mark.parametrize("each", passes(), ids=lambda each: each.name)
def test_whatever_a_pass_proposes_is_still_newtons_step(each):
    proposals = 0
    for text, method, steps in CASES:
        system = parse(text)
        start = system.start_vector()
        problem = Problem(Point(system.real_form(), start), steps, 0.05, Trial())
        wanted = newton(text, start, steps)
        for _, plan in each.proposals(Plan(method(problem))):
            try:
                circuit, lowered = plan.synthesiser()(plan.root), plan.lowered
            except InapplicableError:
                continue
            state = SparseSimulator().run(circuit, State.basis(0)).where_zero(circuit.flags)
            offset, weights = (t.to_array().ravel() for t in (lowered.offset, lowered.weights))
            found = offset + weights * plan.root.scale * state.vector(circuit.data)
            error = found[lowered.layout.indices] - wanted
            assert np.linalg.norm(error) <= 0.05 * np.linalg.norm(wanted - start)
            proposals += 1
    assert proposals


def test_hoisting_cancels_gates_between_queries():
    matrix = ir.Dense(ir.Table.of([[1, 2], [3, -1]]))
    node = ir.Qsvt(ir.product(ir.Shift(1, 1), matrix), ir.Chebyshev((0, 0.2, 0, 0.2, 0, 0.3)))
    assert cx_count(Synthesiser()(node)) < cx_count(Synthesiser(hoist=False)(node))


@pytest.mark.parametrize("ends", [("0", "0"), ("x8", "x1")])
def test_bands_and_rings_are_found_in_any_order(ends):
    equations = systems.line_equations(8, systems.BROYDEN, *ends)
    text = shuffled(equations, -1)
    built, in_order = (qncompile.build(parse(t)) for t in (text, systems.plain(equations, -1)))
    assert_is_newton(built, text)
    assert built.resources["encodings"] == ["banded"]
    assert built.resources["two_qubit_gates"] == in_order.resources["two_qubit_gates"]


def test_a_grid_is_found_in_equations_written_out():
    text = systems.plain(systems.grid_equations(3, 5), 1)
    built = qncompile.build(parse(text))
    assert_is_newton(built, text)
    assert "a 3 by 5 grid" in built.explain()


def test_a_varying_diagonal_leaves_the_bands_constant():
    text = systems.broyden(16, np.linspace(-1.4, -0.8, 16))
    built = qncompile.build(parse(text))
    assert_is_newton(built, text)
    bands = [node for node in walk(built.ir) if isinstance(node, ir.Band)]
    assert [band.forward.is_constant for band in bands] == [True]


def test_symmetry_lowers_the_degree():
    text = systems.plain(systems.line_equations(16, "2*{0} - {-1} - {1} - 1"), 1)
    built = qncompile.build(parse(text))
    assert_is_newton(built, text)
    assert built.resources["inversions"] == ["symmetric qsvt"]


def random_sparse(size):
    rng = np.random.default_rng(0)
    return np.eye(size)[rng.permutation(size)] * rng.uniform(1, 2, size)


@pytest.mark.parametrize(
    ("matrix", "best"),
    [
        (np.eye(16) * 3 - np.eye(16, k=1), "banded"),
        (np.kron(np.eye(8), [[1, 2], [-3, 0.5]]), "blocks"),
        (np.kron(np.eye(4)[::-1], np.diag([1, -1, -1, 1])) + np.eye(16), "pauli"),
        (np.random.default_rng(0).normal(size=(5, 5)), "dense"),
        (random_sparse(64), "walk"),
        (random_sparse(512), "sparse"),
    ],
)
def test_encoders(matrix, best):
    found = encodings(Explicit(Layout((len(matrix),)), sparse.csr_array(matrix)), TWO_QUBIT_GATES)
    assert best in [each.name for each in found[: 1 + (best == "blocks")]]
    for _, node in found:
        assert np.allclose(ir.meaning(node)[: len(matrix), : len(matrix)], matrix)


@pytest.mark.parametrize("name", ["circle_line", "three_quadrics", "broyden"])
def test_explain_ends_at_the_figures_of_the_manifest(name):
    estimate = qncompile.estimate(name)
    _, cx, qubits, *_ = estimate.explain().splitlines()[-1].split()
    assert [int(cx), int(qubits)] == [
        estimate.resources[key] for key in ("two_qubit_gates", "qubits")
    ]


def test_a_width_limit_is_met_or_refused_with_both_numbers():
    system = parse(systems.broyden(8))
    assert qncompile.estimate(system).resources["qubits"] > 9
    assert qncompile.estimate(system, max_qubits=9).resources["qubits"] <= 9
    with pytest.raises(qncompile.LimitError, match=r"has \d qubits, and --max-qubits is 3"):
        qncompile.estimate(system, max_qubits=3)
