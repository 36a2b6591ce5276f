"""OpenQASM 3 over `stdgates.inc`, which keeps the program's subroutines and its global phase."""

from typing import ClassVar

from qncompile.devices.native.program import NativeFigures, NativeProgram
from qncompile.devices.portable.writer import decimals_for, write_qasm
from qncompile.devices.targets.backend import Backend
from qncompile.devices.targets.spec import TargetSpec
from qncompile.gates.circuit import metrics
from qncompile.gates.circuit.model import Program


class Portable(Backend):
    vendor = "portable"
    optional_keys: ClassVar[tuple[str, ...]] = ("mid_circuit",)

    def compile(self, program: Program, target: TargetSpec, rounding: float) -> NativeProgram:
        files = {".qasm": write_qasm(program, decimals_for(program, rounding))}
        return NativeProgram(**vars(self.rough_figures(program, target)), circuit=(), files=files)

    def rough_figures(self, program: Program, target: TargetSpec) -> NativeFigures:
        """Exact, with every two-qubit gate counted as the CX that it takes."""
        counts = metrics.total_counts(program)
        single = {name: n for name, n in sorted(counts.items()) if name not in metrics.CX_COST}
        return NativeFigures(
            qubits=program.qubits,
            gate_counts={"cx": metrics.total_cx(program), **single},
            depth=metrics.depth(program),
            measured_qubits=program.measured,
            resets=program.resets,
            exact=True,
        )
