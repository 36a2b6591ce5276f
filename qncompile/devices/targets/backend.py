"""What the rest of the compiler asks of a vendor."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, ClassVar, NamedTuple

import numpy as np

from qncompile.devices.native.instructions import Instruction
from qncompile.devices.native.program import NativeFigures, NativeProgram
from qncompile.devices.targets.spec import TargetSpec
from qncompile.devices.targets.vendor import Vendor
from qncompile.gates.circuit.model import Counts, Program
from qncompile.gates.cost.model import CostModel
from qncompile.gates.cost.two_qubit import TWO_QUBIT_GATES
from qncompile.support.errors import InputError


class Extras(NamedTuple):
    """What a back end adds to these entries of the manifest."""

    resources: dict[str, Any]
    forecast: dict[str, Any]
    warnings: list[str]


class Backend(Vendor, ABC):
    """Each is one module of `vendors`, and imports the vendor's libraries only when it runs."""

    readers: ClassVar[Mapping[str, Callable[[str], Iterator[Instruction]]]] = {}  # by file suffix

    @abstractmethod
    def compile(self, program: Program, target: TargetSpec, rounding: float) -> NativeProgram:
        """The program's files, in which each classical bit keeps its meaning."""

    @abstractmethod
    def rough_figures(self, program: Program, target: TargetSpec) -> NativeFigures:
        """Counted on the graph of subroutines, without expanding it."""

    def estimate(self, program: Program, target: TargetSpec) -> NativeFigures:
        """The best figures that can be had quickly."""
        return self.rough_figures(program, target)

    def cost_model(self, target: TargetSpec) -> CostModel:
        """What the optimiser minimises."""
        return TWO_QUBIT_GATES

    def extras(
        self, runs: Sequence[tuple[Program, int]], success: float, target: TargetSpec
    ) -> Extras:
        """`runs` pairs each program with its shots. The first is the Newton step itself, and
        `success` is the chance that one of its shots is accepted."""
        return Extras({}, {}, [])

    def checked_files(self, files: Mapping[str, str], target: TargetSpec) -> Mapping[str, str]:
        """The stored files that `readers` can read. Refuses what the target would not take."""
        return files

    def result_qubits(self, files: Mapping[str, str]) -> tuple[int, ...]:
        """The qubit that each bit reads, if the service reports by qubit and not by bit."""
        return ()

    def simulator(self, target: TargetSpec) -> str:
        """What `sample` runs on."""
        return f"Aer, with the gates and error rates of {target.name}"

    def sample(
        self, native: NativeProgram, target: TargetSpec, shots: int, rng: np.random.Generator
    ) -> Counts:
        """Simulate the native program on this computer. Portable text has none, and is refused."""
        raise no_error_rates(target)

    def sample_seconds(self, figures: NativeFigures, shots: int) -> float:
        """Roughly how long `sample` takes. A LimitError if it would refuse."""
        return 0.0


def no_error_rates(target: TargetSpec) -> InputError:
    return InputError(
        f"{target.name} has no error rates to simulate", hint="choose a device as the target"
    )
