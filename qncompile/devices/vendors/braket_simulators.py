"""Amazon Braket's simulators, which take the program's own gates, flat and under other names."""

from collections import Counter

import numpy as np

from qncompile.devices.native.flatten import flattened, without_swaps
from qncompile.devices.native.matrices import gate_set
from qncompile.devices.native.program import (
    NativeFigures,
    NativeGate,
    NativeProgram,
    NativeStage,
    compacted,
    rounded,
)
from qncompile.devices.noise.aer import check_simulable
from qncompile.devices.targets.spec import TargetSpec
from qncompile.devices.vendors.on_braket import OnBraket
from qncompile.gates.circuit import metrics
from qncompile.gates.circuit.model import Counts, Program
from qncompile.gates.simulators.execution import drawn

_SECONDS_PER_GATE, _SECONDS_PER_AMPLITUDE = 4.5e-4, 1e-8  # timed on the 9-bus grid, on one core


class BraketSimulator(OnBraket):
    vendor = "braket"
    optional_keys = ("device",)
    gates = gate_set("i", "h", "x", "z", "ry", "rz", "cnot", "cz")
    idle = (NativeGate("i", (0,)),)
    verbatim = False
    has_simulator = True

    def stage(self, program: Program, target: TargetSpec) -> NativeStage:
        ((gates, measured),) = compacted(without_swaps(flattened(program), program.qubits))
        renamed = [NativeGate(_name(g.name), g.qubits, (*map(rounded, g.angles),)) for g in gates]
        return NativeStage(renamed, measured)

    def rough_counts(self, program: Program, target: TargetSpec) -> Counter[str]:
        counts = metrics.total_counts(program)
        return Counter({_name(name): n for name, n in counts.items() if name != "swap"})

    def simulator(self, target: TargetSpec) -> str:
        return "Braket's local simulator"

    def sample_seconds(self, figures: NativeFigures, shots: int) -> float:
        check_simulable(figures.qubits, figures.gates)
        return figures.gates * (_SECONDS_PER_GATE + (1 << figures.qubits) * _SECONDS_PER_AMPLITUDE)

    def sample(
        self, native: NativeProgram, target: TargetSpec, shots: int, rng: np.random.Generator
    ) -> Counts:
        from braket.devices import LocalSimulator
        from braket.ir.openqasm import Program as Source

        check_simulable(native.qubits, native.gates)
        gates = [line for line in native.files[".qasm"].splitlines() if "= measure" not in line]
        # Given a list of qubits that is out of order, the simulator permutes its answer wrongly.
        source = Source(source="\n".join([*gates, "#pragma braket result probability"]))
        chances = LocalSimulator().run(source, shots=0).result().values[0]
        by_qubit, bits = np.reshape(chances, (2,) * native.qubits), len(native.measured_qubits)
        by_bit = np.moveaxis(by_qubit, native.measured_qubits[::-1], range(bits))
        hits = drawn(by_bit.reshape(1 << bits, -1).sum(axis=1), shots, rng)
        return {int(outcome): int(hits[outcome]) for outcome in np.flatnonzero(hits)}


def _name(gate: str) -> str:
    return "cnot" if gate == "cx" else gate
