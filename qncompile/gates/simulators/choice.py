"""Which simulator runs a program. A new one is listed in `_candidates`."""

import math
from contextlib import suppress
from typing import Literal, TypeAlias

from qncompile.gates.circuit.model import Program
from qncompile.gates.simulators.compiled import CompiledSimulator
from qncompile.gates.simulators.execution import Accepted, Simulator
from qncompile.gates.simulators.matrix_product import MatrixProductSimulator
from qncompile.gates.simulators.partwise import PartwiseSimulator
from qncompile.gates.simulators.state_vector import StateVectorSimulator
from qncompile.support.errors import LimitError

SimulatorName: TypeAlias = Literal["auto", "aer", "sparse"]

_QUICK = 0.5  # seconds; a simulator this fast is taken without estimating the others' times


def simulate(program: Program, name: SimulatorName = "auto", *, trusted: bool = False) -> Accepted:
    """On the first simulator that is quick, else on the fastest that can finish.

    `trusted` skips the checks that a program straight from synthesis does not need.
    """
    refusals: list[LimitError] = []
    slow: list[tuple[float, Simulator]] = []
    for simulator in _candidates(trusted)[name]:
        try:
            if (seconds := simulator.seconds(program)) <= _QUICK:
                return simulator.accepted(program)
            slow.append((seconds, simulator))
        except LimitError as limit:
            refusals.append(limit)
    for _, simulator in sorted(slow, key=lambda pair: pair[0]):
        try:
            return simulator.accepted(program)
        except LimitError as limit:
            refusals.append(limit)
    raise refusals[-1]


def least_seconds(program: Program, name: SimulatorName = "auto") -> float:
    """Roughly how long `simulate` would take on a trusted program."""
    times = [math.inf]
    for simulator in _candidates(True)[name]:
        with suppress(LimitError):
            times.append(simulator.seconds(program))
    return min(times)


def _candidates(trusted: bool) -> dict[SimulatorName, list[Simulator]]:
    aer: list[Simulator] = [StateVectorSimulator()]
    sparse: list[Simulator] = [CompiledSimulator(), PartwiseSimulator(trusted=trusted)]
    return {"auto": [*aer, *sparse, MatrixProductSimulator()], "aer": aer, "sparse": sparse}
