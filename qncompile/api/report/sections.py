"""The parts of a report that describe one compiled step."""

from typing import NamedTuple

import numpy as np

from qncompile import devices as backends
from qncompile.api.report import charts
from qncompile.api.report.purposes import gates_by_purpose
from qncompile.api.report.summaries import TITLES, count, price, share
from qncompile.compiler.artifact.compilation import Compilation
from qncompile.gates.circuit import staging
from qncompile.gates.circuit.model import Subroutine
from qncompile.ir.table import Array
from qncompile.lowering.methods.newton import NewtonStep
from qncompile.lowering.passes.plan import Plan

_SHOTS = 1000  # a round number, at which the prices of devices are compared


class Section(NamedTuple):
    title: str
    caption: str
    chart: str


def step_sections(compilation: Compilation) -> list[Section]:
    plan = compilation.plan
    circuit = plan.synthesiser(counting=True)(plan.root)
    sections = [_gates(plan), _devices(circuit, compilation.target)]
    inverts = plan.lowered.reports and plan.lowered.reports[0].response
    return [_polynomial(compilation), *sections] if inverts else sections


def _polynomial(compilation: Compilation) -> Section:
    step, spectrum = compilation.plan.lowered.reports[0], _spectrum(compilation)
    xs = np.linspace(0, step.reach, 400)
    assert step.response
    marks = (spectrum, step.response(spectrum))
    caption = (
        f"What the first step applies in place of 1/x (dashed): {TITLES[step.solver]} of "
        f"degree {count(step.degree)}. The scaled Jacobian's singular values lie in the "
        "shaded band."
    )
    chart = charts.polynomial_chart(xs, step.response(xs), (step.low, step.high), marks, "x")
    return Section("Inversion polynomial", caption, chart)


def _spectrum(compilation: Compilation) -> Array:
    step = compilation.plan.step
    matrix = step.frame.solve.matrix if isinstance(step, NewtonStep) else None
    if not (matrix and matrix.is_small):
        return np.zeros(0)
    return np.asarray(np.linalg.svd(matrix.to_array(), compute_uv=False))


def _gates(plan: Plan) -> Section:
    spent = gates_by_purpose(plan)
    total = sum(map(sum, spent.values()))
    bars = [
        (purpose, sum(gates) / total, f"{count(gates.cx)} CX + {count(gates.one_qubit)}")
        for purpose, gates in spent.items()
    ]
    caption = (
        "CX gates + one-qubit gates in each part of the step's own circuit. Before it is fitted "
        f"to a device, it has {count(sum(gates.cx for gates in spent.values()))} CX."
    )
    chart = charts.bar_chart(bars, bars[0][1] if bars else 1, "Gates by purpose")
    return Section("Where the gates go", caption, chart)


def _devices(circuit: Subroutine, chosen: backends.Target) -> Section:
    """The chosen device is left out, since a rough price would contradict its real forecast."""
    bars = []
    for target in backends.list_targets():
        if not target.is_hardware or target.name == chosen.name:
            continue
        stage = staging.mid_circuit if target.mid_circuit else staging.deferred
        program = stage(circuit, circuit.data)
        if target.qubits and program.qubits > target.qubits:
            bars.append((target.name, 0.0, f"too wide: {program.qubits} of {target.qubits} qubits"))
            continue
        figures = backends.rough_figures(program, target)
        cost = backends.forecast(figures, target, shots=_SHOTS, success_probability=1)
        fidelity = cost.fidelity or 0.0
        bars.append(
            (target.name, fidelity, f"{share(fidelity)}, {price(cost.price, cost.currency)}")
        )
    caption = (
        f"The share of shots free of errors, and the price of {_SHOTS:,} shots of the step's own "
        "circuit, estimated from published rates and typical overheads. Nothing here ran on a "
        "device."
    )
    title = f"Fidelity and price on {'other ' * chosen.is_device}devices"
    return Section(title, caption, charts.bar_chart(bars, 1, "Fidelity by device"))
