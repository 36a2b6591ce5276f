"""The measured programs that read out one block-encoded column."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

from qncompile import ir
from qncompile.circuit.model import Program, Subroutine
from qncompile.passes.plan import Plan
from qncompile.support.errors import LimitError
from qncompile.synthesis.readout import Grover, component_probe, interference
from qncompile.synthesis.synthesiser import Synthesiser

Role: TypeAlias = Literal["step", "reference", "norm", "component"]
Stager: TypeAlias = Callable[[Subroutine, list[int]], Program]

_SHOTS_A_POWER = 100
_MAX_COMPONENTS = 64


@dataclass(frozen=True)
class Design:
    """What a circuit is for, and how to read its bits.

    Amplitude estimation counts a hit where the first `hit_bits` data bits are all 0, after
    `power` Grover iterates.
    """

    name: str
    role: Role
    shots: int
    bits: int
    data_bits: tuple[int, ...]
    error_bits: tuple[int, ...]
    hit_bits: int = 0
    power: int = 0
    component: int | None = None

    @property
    def flag_mask(self) -> int:
        return (1 << self.bits) - 1 - sum(1 << bit for bit in self.data_bits)


@dataclass(frozen=True)
class Experiment:
    design: Design
    program: Program


@dataclass(frozen=True)
class Schedule:
    """The Grover powers to run, and the shots of each."""

    powers: tuple[int, ...]
    shots: int

    @classmethod
    def reaching(cls, deviation: float, max_power: float = math.inf) -> "Schedule":
        """Doubling powers until the angle of the amplitude has this standard deviation."""
        powers = [0]

        def shots_needed() -> float:
            return 1 / (4 * deviation**2 * sum((2 * power + 1) ** 2 for power in powers))

        while shots_needed() > 2 * _SHOTS_A_POWER and max(1, 2 * powers[-1]) <= max_power:
            powers.append(max(1, 2 * powers[-1]))
        return cls(tuple(powers), max(_SHOTS_A_POWER, math.ceil(shots_needed())))


def _experiment(name: str, role: Role, shots: int, program: Program, **details: Any) -> Experiment:
    bits = (program.bits, program.data_bits, program.error_bits)
    return Experiment(Design(name, role, shots, *bits, **details), program)


def step_experiment(plan: Plan, synthesiser: Synthesiser, shots: int) -> Experiment:
    circuit = synthesiser(plan.root)
    return _experiment("circuit", "step", shots, plan.program(circuit, circuit.data))


def reference_experiment(plan: Plan, synthesiser: Synthesiser, shots: int) -> Experiment:
    """Interference with the even superposition of all unknowns."""
    circuit = interference(plan.root, plan.lowered.layout.occupied(), synthesiser)
    return _experiment("reference", "reference", shots, plan.program(circuit, circuit.data))


def norm_experiments(
    block: Subroutine, schedule: Schedule, stage: Stager, component: int | None = None
) -> list[Experiment]:
    """Estimate the success amplitude of a column's circuit, which is its norm over its scale."""
    grover = Grover(block)
    role: Role = "norm" if component is None else "component"
    stem = role if component is None else f"{role}-{component}"
    details = {"hit_bits": grover.flags} | ({} if component is None else {"component": component})
    circuits = ((power, grover.circuit(power)) for power in schedule.powers)
    return [
        _experiment(
            f"{stem}-power-{power}", role, schedule.shots, stage(c, c.data), power=power, **details
        )
        for power, c in circuits
    ]


def component_experiments(
    plan: Plan, synthesiser: Synthesiser, schedule: Schedule
) -> Sequence[Experiment]:
    """Estimate every unknown, with its sign."""
    layout = plan.lowered.layout
    if layout.size > _MAX_COMPONENTS:
        raise LimitError(
            f"amplitude estimation needs circuits for each of the {layout.size:,} unknowns; "
            f"the limit is {_MAX_COMPONENTS}",
            hint="use --readout sampling",
        )
    probes: Iterator[ir.Node] = (component_probe(plan.root, at) for at in layout.indices.tolist())
    return [
        experiment
        for component, probe in enumerate(probes)
        for experiment in norm_experiments(synthesiser(probe), schedule, plan.program, component)
    ]
