"""The way from a program to checked native gates, which every device's back end shares."""

import math
from abc import abstractmethod
from collections import Counter
from contextlib import suppress
from typing import ClassVar

import numpy as np

from qncompile.devices.native.equivalence import check_equivalent
from qncompile.devices.native.flatten import check_expandable
from qncompile.devices.native.program import NativeCircuit, NativeFigures, NativeProgram, figures_of
from qncompile.devices.noise.fidelity import rough_pulses_and_entanglers
from qncompile.devices.noise.simulation import noisy_seconds, run_noisy
from qncompile.devices.targets.backend import Backend
from qncompile.devices.targets.checks import check_fits, check_gate_count, check_native, gate_limit
from qncompile.devices.targets.spec import TargetSpec
from qncompile.gates.circuit import metrics
from qncompile.gates.circuit.model import Counts, Program
from qncompile.support.errors import LimitError

# A circuit with this many times the target's gate limit is refused at once, without minutes of
# optimising. It is a rule of thumb for more than the optimiser could remove.
_BEYOND_SAVING = 5
# `estimate` compiles a circuit of up to this size: about 2,000 CX, which take a few seconds.
_QUICK_GATES = 5_000


class NativeBackend(Backend):
    pulse_gates: ClassVar[tuple[str, ...]]  # the native gates that a typical one-qubit pulse takes
    entangler: ClassVar[str]  # the native two-qubit gate

    @abstractmethod
    def circuit(self, program: Program, target: TargetSpec) -> NativeCircuit: ...

    @abstractmethod
    def files(self, circuit: NativeCircuit, target: TargetSpec) -> dict[str, str]: ...

    def compile(self, program: Program, target: TargetSpec, rounding: float) -> NativeProgram:
        check_fits(program.qubits, len(program.stages), target)
        check_expandable(program)
        gates = self.rough_figures(program, target).gates
        if gates > _BEYOND_SAVING * gate_limit(target):
            check_gate_count(gates, target)
        circuit = self.circuit(program, target)
        check_native(circuit, target)
        check_equivalent(program, circuit, self.gates)
        files = self.files(circuit, target)
        return NativeProgram(**vars(figures_of(circuit)), circuit=circuit, files=files)

    def estimate(self, program: Program, target: TargetSpec) -> NativeFigures:
        """A circuit with more gates than the target takes is estimated too; `forecast` warns."""
        check_fits(program.qubits, len(program.stages), target)
        if metrics.total_gates(program) <= _QUICK_GATES:
            with suppress(LimitError):
                return self.compile(program, target, 0.0)
        return self.rough_figures(program, target)

    def rough_figures(self, program: Program, target: TargetSpec) -> NativeFigures:
        counts = self.rough_counts(program, target)
        return NativeFigures(
            qubits=program.qubits,
            gate_counts=dict(sorted((+counts).items())),
            depth=metrics.depth(program) * counts.total() // max(metrics.total_gates(program), 1),
            measured_qubits=program.measured,
            resets=program.resets,
            exact=False,
        )

    def rough_counts(self, program: Program, target: TargetSpec) -> Counter[str]:
        counts = metrics.total_counts(program)  # a swap only renames qubits, and is left out
        rough = rough_pulses_and_entanglers(target, counts["cx"] + counts["cz"], program.qubits)
        pulses, entanglers = map(math.ceil, rough)
        return Counter({self.entangler: entanglers, **dict.fromkeys(self.pulse_gates, pulses)})

    def sample(
        self, native: NativeProgram, target: TargetSpec, shots: int, rng: np.random.Generator
    ) -> Counts:
        return run_noisy(native, target, shots, rng)

    def sample_seconds(self, figures: NativeFigures, shots: int) -> float:
        return noisy_seconds(figures, shots)
