"""What the rest of the compiler needs to know of a vendor."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

from qncompile.gates.cost.two_qubit import TWO_QUBIT_GATES

if TYPE_CHECKING:
    import numpy as np

    from qncompile.devices.native.matrices import GateSet
    from qncompile.devices.native.program import NativeFigures, NativeProgram
    from qncompile.devices.readback import Instruction
    from qncompile.devices.targets.target import Target
    from qncompile.gates.circuit.model import Counts, Program
    from qncompile.gates.cost.model import CostModel


class Extras(NamedTuple):
    """What a back end adds to these entries of the manifest."""

    resources: dict[str, Any]
    forecast: dict[str, Any]
    warnings: list[str]


class Backend(ABC):
    """Each is one module of `vendors`, and imports the vendor's libraries only when it runs."""

    vendor: ClassVar[str]  # what a target file calls it
    optional_keys: ClassVar[tuple[str, ...]] = ()  # of a target file, that this vendor supports
    gates: ClassVar[GateSet] = {}  # that it writes; none if it keeps the program's subroutines
    readers: ClassVar[Mapping[str, Callable[[str], Iterator[Instruction]]]] = {}  # by file suffix
    pulses_per_entangler: ClassVar[float] = 0.0  # the mean over compiled QSVT circuits
    service: ClassVar[str] = ""  # the module of `runtime.cloud` that submits its jobs
    currency: ClassVar[str] = "USD"
    has_simulator: ClassVar[bool] = False  # one of the vendor's own, for noiseless local runs

    @abstractmethod
    def compile(self, program: Program, target: Target, rounding: float) -> NativeProgram:
        """The program's files, in which each classical bit keeps its meaning."""

    @abstractmethod
    def rough_figures(self, program: Program, target: Target) -> NativeFigures:
        """Counted on the graph of subroutines, without expanding it."""

    def estimate(self, program: Program, target: Target) -> NativeFigures:
        """The best figures that can be had quickly."""
        return self.rough_figures(program, target)

    def cost_model(self, target: Target) -> CostModel:
        """What the optimiser minimises."""
        return TWO_QUBIT_GATES

    def extras(self, runs: Sequence[tuple[Program, int]], success: float, target: Target) -> Extras:
        """For programs and their shots, the step's own first, whose chance of `success` it is."""
        return Extras({}, {}, [])

    def checked_files(self, files: Mapping[str, str], target: Target) -> Mapping[str, str]:
        """The stored files that `readers` can read. Refuses what the target would not take."""
        return files

    def result_qubits(self, files: Mapping[str, str]) -> tuple[int, ...]:
        """The qubit that each bit reads, if the service reports by qubit and not by bit."""
        return ()

    def simulator(self, target: Target) -> str:
        """What `sample` runs on."""
        return f"Aer, with the gates and error rates of {target.name}"

    def sample(
        self, native: NativeProgram, target: Target, shots: int, rng: np.random.Generator
    ) -> Counts:
        """Shots on this computer."""
        from qncompile.devices.noise.simulation import run_noisy

        return run_noisy(native, target, shots, rng)

    def sample_seconds(self, figures: NativeFigures, shots: int) -> float:
        """Roughly how long `sample` takes. A LimitError if it would refuse."""
        from qncompile.devices.noise.simulation import noisy_seconds

        return noisy_seconds(figures, shots)
