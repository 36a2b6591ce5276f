"""From a program to a checked native program, or to an estimate of one."""

import math
from collections import Counter
from contextlib import suppress

from qncompile.backends.braket_text import write_braket
from qncompile.backends.checks import check_fits, check_gate_count, check_native, gate_limit
from qncompile.backends.equivalence import check_equivalent
from qncompile.backends.fidelity import PULSES_PER_ENTANGLER, routing_overhead
from qncompile.backends.flatten import check_expandable
from qncompile.backends.native import NativeFigures, NativeProgram, figures_of
from qncompile.backends.target import Target
from qncompile.circuit import metrics
from qncompile.circuit.model import Program
from qncompile.support.errors import InputError, LimitError

_BEYOND_SAVING = 5  # times the gate limit: refused at once, without minutes of optimising
_QUICK_GATES = 5_000  # about 2,000 CX, which compile in a few seconds
_PULSE_AND_ENTANGLER = {
    "quantinuum": ("u1q", "rzz"),
    "ionq": ("gpi2", "zz"),
    "rigetti": ("rx", "cz"),
}


def compile_program(program: Program, target: Target) -> NativeProgram:
    """The program in the target's native gates, with the same meaning for each classical bit."""
    _check_target(program, target)
    check_expandable(program)
    if (gates := rough_figures(program, target).gates) > _BEYOND_SAVING * gate_limit(target):
        check_gate_count(gates, target)
    # Each back end imports its vendor's libraries, which takes seconds.
    if target.vendor == "quantinuum":
        from qncompile.backends.quantinuum import quantinuum_circuit, quantinuum_files

        circuit = quantinuum_circuit(program, target)
        files = quantinuum_files(circuit, target)
    else:
        from qncompile.backends.braket_circuit import braket_circuit

        circuit = braket_circuit(program, target)
        files = {".qasm": write_braket(circuit[0], verbatim=target.vendor != "braket")}
    check_native(circuit, target)
    if target.vendor != "braket":  # a simulator gets the program's own gates
        check_equivalent(program, circuit)
    return NativeProgram(**vars(figures_of(circuit)), circuit=circuit, files=files)


def estimate_native(program: Program, target: Target) -> NativeFigures:
    """The compiled figures if compiling is quick, else figures counted without expanding.

    A circuit with more gates than the target takes is still estimated; `forecast` warns of it.
    """
    _check_target(program, target)
    if metrics.total_gates(program) <= _QUICK_GATES:
        with suppress(LimitError):
            return compile_program(program, target)
    return rough_figures(program, target)


def _check_target(program: Program, target: Target) -> None:
    if target.vendor == "portable":
        raise InputError(f"{target.name} is a portable target, and has no native gates")
    check_fits(program.qubits, len(program.stages), target)


def rough_figures(program: Program, target: Target) -> NativeFigures:
    """Counted on the graph of subroutines, with typical overheads."""
    counts = metrics.total_counts(program)
    gates = counts.total()
    del counts["swap"]  # only renames qubits
    cx = counts.pop("cx", 0)
    if target.vendor == "braket":
        counts["cnot"] = cx
    else:
        pulse, entangler = _PULSE_AND_ENTANGLER[target.vendor]
        entanglers = math.ceil((cx + counts["cz"]) * routing_overhead(target, program.qubits))
        pulses = program.qubits + math.ceil(entanglers * PULSES_PER_ENTANGLER[target.vendor])
        counts = Counter({pulse: pulses, entangler: entanglers})
        if target.vendor == "rigetti":
            counts["rz"] = pulses
    return NativeFigures(
        qubits=program.qubits,
        gate_counts=dict(sorted((+counts).items())),
        depth=metrics.depth(program) * counts.total() // max(gates, 1),
        measured_qubits=program.measured,
        resets=program.resets,
        exact=False,
    )
