"""Which simulator runs a program. A new one is listed in `_candidates`."""

from typing import Literal, TypeAlias

from qncompile.circuit.model import Program
from qncompile.simulators.execution import Accepted, Simulator
from qncompile.simulators.partwise import PartwiseSimulator
from qncompile.simulators.state_vector import StateVectorSimulator
from qncompile.support.errors import LimitError

SimulatorName: TypeAlias = Literal["auto", "aer", "sparse"]

_QUICK = 0.5  # seconds


def simulate(program: Program, name: SimulatorName = "auto") -> Accepted:
    """On the first simulator that is quick, else on the fastest that can finish."""
    timed, refusals = [], []
    for simulator in _candidates()[name]:
        try:
            timed.append((max(simulator.seconds(program), _QUICK), simulator))
        except LimitError as limit:
            refusals.append(limit)
    for _, simulator in sorted(timed, key=lambda pair: pair[0]):
        try:
            return simulator.accepted(program)
        except LimitError as limit:
            refusals.append(limit)
    raise refusals[-1]


def _candidates() -> dict[SimulatorName, list[Simulator]]:
    aer: list[Simulator] = [StateVectorSimulator()]
    sparse: list[Simulator] = [PartwiseSimulator()]
    return {"auto": aer + sparse, "aer": aer, "sparse": sparse}
