"""What a readout is given, and what it must offer."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar, TypeAlias

from qncompile import ir
from qncompile.compiler.readout.experiment import Design, Experiment
from qncompile.compiler.readout.likelihood import Measured
from qncompile.gates.circuit.model import Counts
from qncompile.gates.synthesis.synthesiser import Synthesiser
from qncompile.ir.table import Array, Indices
from qncompile.lowering.passes.plan import Plan

Runs: TypeAlias = Sequence[tuple[Design, Counts]]

LEAST_SHOTS = 100  # a rule of thumb: with fewer, error bars from the normal approximation mislead


@dataclass(frozen=True)
class Subject:
    """A step whose amplitudes are wanted to a standard `deviation` each.

    `fidelity` is that of one use of it, and `shots` overrides the shots of every circuit.
    """

    plan: Plan
    synthesiser: Synthesiser
    deviation: float
    fidelity: float = 1.0
    shots: int | None = None

    def own_circuit(self, shots: int) -> Experiment:
        program = self.plan.program(self.synthesiser(self.plan.root))
        return Experiment.of("circuit", "step", shots, program)


@dataclass(frozen=True)
class Probe:
    """One number of an observable, to measure to a standard `deviation`.

    It is the expectation a . D a, where D is the block of `during` and a that of the column
    `before`. With no `before`, a is 1 and `during` encodes a single number.

    `amplitude` is about the norm of a. The number is also |a + D a|^2 / 4 - |a - D a|^2 / 4.
    """

    component: int
    during: ir.Node
    before: ir.Node | None
    deviation: float
    amplitude: float = 1.0


@dataclass(frozen=True, eq=False)
class Decoded:
    """The errors are statistical only. `norm` is the success amplitude, if it was estimated."""

    amplitudes: Array
    errors: Array
    norm: Measured | None = None


class Readout(ABC):
    """`name` is its word in --readout and in a manifest. `roles` are those of its circuits for
    the unknowns, and `probe_roles` those for an observable's term of each degree."""

    name: str
    roles: tuple[str, ...]
    probe_roles: ClassVar[Mapping[int, tuple[str, ...]]]

    @property
    def every_role(self) -> set[str]:
        return set(self.roles).union(*self.probe_roles.values())

    @abstractmethod
    def default_error(self, epsilon: float) -> float:
        """The sampling error that an artifact's default shots leave, as a fraction of the step."""

    @abstractmethod
    def circuits(self, subject: Subject) -> list[Experiment]:
        """The circuits that `decode` needs, with their shots."""

    def extra_circuits(self, subject: Subject) -> list[Experiment]:
        """Circuits that an artifact should hold, though `decode` can do without them."""
        return []

    @abstractmethod
    def decode(self, runs: Runs, index: Indices, fidelity: float = 1.0) -> Decoded:
        """The amplitudes at `index`, from counts alone."""

    @abstractmethod
    def probe_circuits(self, subject: Subject, probe: Probe) -> list[Experiment]:
        """The circuits that `decode_probe` needs. Each has the probe's `component`."""

    @abstractmethod
    def decode_probe(self, runs: Runs, fidelity: float = 1.0) -> Measured:
        """One probe's number, with a 95% interval, from the counts of its own circuits."""
