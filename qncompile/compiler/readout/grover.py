"""The circuits that estimate the success amplitude of one column."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from qncompile.compiler.readout.experiment import Experiment
from qncompile.gates.circuit.model import Program, Subroutine
from qncompile.gates.synthesis.readout import Grover

# The fewest shots of each circuit. With too few, the likelihood may peak at a wrong angle, and
# deeper circuits only sharpen that. A rule of thumb: more would cost queries for the same accuracy.
_SHOTS_PER_POWER = 100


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
            # The Cramer-Rao bound: one shot has a Fisher information of 4 (2 power + 1)^2.
            return 1 / (4 * deviation**2 * sum((2 * power + 1) ** 2 for power in powers))

        while shots_needed() > 2 * _SHOTS_PER_POWER and max(1, 2 * powers[-1]) <= max_power:
            powers.append(max(1, 2 * powers[-1]))
        return cls(tuple(powers), max(_SHOTS_PER_POWER, math.ceil(shots_needed())))

    def experiments(
        self,
        block: Subroutine,
        program: Callable[[Subroutine], Program],
        role: str = "norm",
        component: int | None = None,
    ) -> list[Experiment]:
        grover = Grover(block)
        stem = role if component is None else f"{role}-{component}"
        return [
            Experiment.of(
                f"{stem}-power-{power}",
                role,
                self.shots,
                program(grover.circuit(power)),
                power=power,
                hit_bits=grover.flags,
                component=component,
            )
            for power in self.powers
        ]
