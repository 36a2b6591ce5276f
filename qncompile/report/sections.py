"""The parts of a report that describe one compiled step."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from qncompile import backends
from qncompile.artifact.compilation import Compilation
from qncompile.circuit import metrics, staging
from qncompile.circuit.model import Gate, Program, Subroutine
from qncompile.ir.table import Array
from qncompile.methods.newton import NewtonStep
from qncompile.report import charts
from qncompile.report.summaries import TITLES, count, price, share

_SHOTS = 1000
_PURPOSES = {
    "band": "shifts and bands",
    "column": "state preparation",
    "dense": "dense data",
    "diagonal": "diagonals",
    "match": "monomials",
    "multiplexed": "block data",
    "pauli": "Pauli terms",
    "permutation": "look-up tables",
    "projector_phase": "projector phases",
    "all_zero": "testing flags",
    "sum": "selecting terms",
}
_LOGIC = ("and_gate", "toffoli")


class Section(NamedTuple):
    title: str
    caption: str
    chart: str


def step_sections(compilation: Compilation) -> list[Section]:
    circuit = compilation.plan.synthesiser(counting=True)(compilation.plan.root)
    sections = [_gates(staging.deferred(circuit, circuit.data)), _devices(circuit)]
    return [_polynomial(compilation), *sections] if compilation.plan.lowered.reports else sections


def _polynomial(compilation: Compilation) -> Section:
    step, spectrum = compilation.plan.lowered.reports[0], _spectrum(compilation)
    xs = np.linspace(0, step.reach, 400)
    marks = (spectrum, step.response(spectrum))
    caption = (
        f"What the circuit applies in place of 1/x (dashed): {TITLES[step.solver]} of degree "
        f"{count(step.degree)}. The scaled Jacobian's singular values lie in the shaded band."
    )
    chart = charts.polynomial_chart(xs, step.response(xs), (step.low, step.high), marks, "x")
    return Section("Inversion polynomial", caption, chart)


def _spectrum(compilation: Compilation) -> Array:
    step = compilation.plan.step
    matrix = step.frame.solve.matrix.listed if isinstance(step, NewtonStep) else None
    if not (matrix and matrix.is_small):
        return np.zeros(0)
    return np.asarray(np.linalg.svd(matrix.matrix.toarray(), compute_uv=False))


def _gates(program: Program) -> Section:
    spent: Counter[str] = Counter()
    for subroutine, uses in metrics.use_counts(program.stages[0].body).items():
        name = subroutine.name.removeprefix("c_").removesuffix("_core")
        if name not in _LOGIC:  # these count towards whoever calls them
            own = [
                op
                for op in subroutine.operations
                if isinstance(op, Gate) or op.subroutine.name in _LOGIC
            ]
            cx = metrics.cx_count(Subroutine(name, subroutine.width, tuple(own)))
            spent[_PURPOSES.get(name, "the rest")] += uses * cx
    total = spent.total()
    bars = [
        (name, cx / total, f"{count(cx)} ({cx / total:.0%})")
        for name, cx in spent.most_common()
        if cx
    ]
    chart = charts.bar_chart(bars, bars[0][1] if bars else 1, "CX gates by purpose")
    return Section(
        "Where the gates go", f"{count(total)} CX in the step's own circuit, all-to-all.", chart
    )


def _devices(circuit: Subroutine) -> Section:
    bars = []
    for target in filter(lambda target: target.is_device, backends.list_targets()):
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
        f"The share of shots free of errors, and the price of {_SHOTS:,} shots, estimated from "
        "published rates and typical overheads. Nothing here ran on a device."
    )
    return Section("Fidelity and price", caption, charts.bar_chart(bars, 1, "Fidelity by device"))
