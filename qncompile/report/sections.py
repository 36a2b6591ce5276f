"""The parts of a report that describe one compiled step."""

from collections import Counter, defaultdict
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from qncompile import backends
from qncompile.artifact.compilation import Compilation
from qncompile.circuit import metrics, staging
from qncompile.circuit.model import Gate, Subroutine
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
    plan = compilation.plan
    circuit = plan.synthesiser(counting=True)(plan.root)
    # Merging small subroutines into their callers would lose the names that tell their purpose.
    unmerged = replace(plan.synthesiser(counting=True), cancel=False)(plan.root)
    final = metrics.total_cx(staging.deferred(circuit, circuit.data))
    sections = [_gates(unmerged, final), _devices(circuit, compilation.target)]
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
    matrix = step.frame.solve.matrix.listed if isinstance(step, NewtonStep) else None
    if not (matrix and matrix.is_small):
        return np.zeros(0)
    return np.asarray(np.linalg.svd(matrix.matrix.toarray(), compute_uv=False))


def _gates(circuit: Subroutine, final_cx: int) -> Section:
    spent: defaultdict[str, Counter[str]] = defaultdict(Counter)
    for subroutine, uses in metrics.use_counts(circuit).items():
        name = subroutine.name.removeprefix("c_").removesuffix("_core")
        if name not in _LOGIC:  # these count towards whoever calls them
            own = [
                op
                for op in subroutine.operations
                if isinstance(op, Gate) or op.subroutine.name in _LOGIC
            ]
            gates = metrics.gate_counts(Subroutine(name, subroutine.width, tuple(own)))
            for gate, number in gates.items():
                kind = "cx" if gate in metrics.CX_COST else "single"
                purpose = _PURPOSES.get(name, "joining the parts")
                spent[purpose][kind] += uses * number * metrics.CX_COST.get(gate, 1)
    total = sum(gates.total() for gates in spent.values())
    bars = [
        (purpose, gates.total() / total, f"{count(gates['cx'])} CX + {count(gates['single'])}")
        for purpose, gates in sorted(spent.items(), key=lambda item: -item[1].total())
    ]
    caption = (
        "CX gates + one-qubit gates in each part of the step's own circuit. Once the parts are "
        f"merged, and before it is fitted to a device, it has {count(final_cx)} CX."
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
