import inspect
from pathlib import Path

import pytest

import qncompile
from qncompile import ir
from qncompile.api.report.purposes import PURPOSES, gates_by_purpose
from qncompile.ir.node import Derived

FAMILIES = Path(__file__).parents[2] / "families"
TWO_STEPS = {"steps": 2, "epsilon": 5e-4}
# A system, its options, and purposes that its circuit must show.
STEPS = {
    "reflection": (
        "five_bus",
        {"inversion": "reflection", "epsilon": 0.1},
        {"kernel reflection", "projector phases"},
    ),
    "series": ("broyden", {}, {"shifts and bands", "selecting terms"}),
    "staged": ("broyden", {"mid_circuit": True, "inversion": "qsvt"}, {"projector phases"}),
    "unoptimised": ("circle_line", {"optimization": 0, **TWO_STEPS}, {"monomials"}),
    "two steps": ("circle_line", TWO_STEPS, {"monomials"}),
    "paper": ("circle_line", {"lowering": "paper"}, {"look-up tables", "moving qubits"}),
    "modes": (
        FAMILIES / "rod.poly",
        {"set": "n=4095"},
        {"Fourier transforms", "amplitude amplification"},
    ),
    "waves": (FAMILIES / "ripple.poly", {"set": "n=1024"}, {"loading formulas"}),
    "window": (FAMILIES / "impurity.poly", {"set": "n=4096"}, {"placing values on the grid"}),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", STEPS)
def test_every_gate_of_the_circuit_has_a_purpose(name):
    system, options, wanted = STEPS[name]
    estimate = qncompile.estimate(system, **options)
    spent = gates_by_purpose(estimate._artifact.compilation.plan)
    assert wanted <= spent.keys() <= {*PURPOSES.values(), "amplitude amplification"}
    counts = estimate.manifest["circuits"][0]["figures"]["gate_counts"]
    one_qubit = sum(n for gate, n in counts.items() if gate not in ("cx", "cz", "swap"))
    assert sum(each.cx for each in spent.values()) == estimate.resources["two_qubit_gates"]
    assert sum(each.one_qubit for each in spent.values()) == one_qubit


def test_a_walk_is_charged_its_own_gates_for_each_query():
    plan = qncompile.solve("five_bus", max_iterations=1)._first_step.plan
    (walk,) = (node for node in ir.node.walk(plan.root) if isinstance(node, ir.Walk))
    queries = plan.lowered.reports[0].degree
    alone = plan.problem.cost.footprint(walk).gates
    charged = gates_by_purpose(plan)[PURPOSES[ir.Walk]].cx
    assert 0.95 * queries * alone <= charged <= queries * alone


def kinds(base):
    return {kind for child in base.__subclasses__() for kind in (child, *kinds(child))}


def test_every_kind_of_node_with_gates_of_its_own_has_a_purpose():
    ours = {kind for kind in kinds(ir.Node) if kind.__module__.startswith("qncompile")}
    primitive = {k for k in ours if not (inspect.isabstract(k) or issubclass(k, Derived))}
    assert primitive - {ir.Adjoint, ir.Identity, ir.Tensor} == PURPOSES.keys()
