"""Stand-ins must give Aer's amplitudes or none, however a caller misuses a block encoding."""

import numpy as np
import pytest

from qncompile.gates.circuit.model import Call, Gate, Program, Stage, Subroutine
from qncompile.gates.circuit.specialise import switched_on
from qncompile.gates.simulators import partwise
from qncompile.gates.simulators.partwise import PartwiseSimulator
from qncompile.gates.simulators.state_vector import StateVectorSimulator
from qncompile.gates.synthesis.rotations import multiplexed
from qncompile.support.errors import LimitError

# Wire 0 is a control, 1 the data, 2 to 6 flags, 7 scratch and 8 takes the phases.
FLAGS, WIRES = (2, 3, 4, 5, 6), tuple(range(8))


def controlled_query(*extra):
    rng = np.random.default_rng(0)
    gates = [Gate("cx", (0, 1))]
    for wire in (1, *FLAGS):
        gates += multiplexed("ry", rng.uniform(-1, 1, 2), 0, [1 if wire > 1 else 2], wire)
    gates += [Gate("cx", (1, 7)), Gate("cz", (0, 7)), Gate("cx", (1, 7))]
    return Subroutine("c_query", 8, (*gates, *extra), scratch=(7,), flags=FLAGS)


CONTROLLED = controlled_query()
QUERY = switched_on(CONTROLLED)
FIRST, FORWARD, BACK = Call(CONTROLLED, WIRES), Call(QUERY, WIRES[1:]), Call(QUERY, WIRES[1:], True)


def projector(tested=FLAGS):
    return multiplexed("rz", np.eye(2 ** len(tested))[0] * 1.3, None, tested, 8)


def sequence(first=FIRST, between=(), back=BACK, tested=FLAGS):
    return [first, *projector(tested), *between, back, *projector(), FORWARD]


MISUSES = {
    "dirty flags": [FORWARD, FORWARD],
    "dirty flags under a control": [FIRST, FIRST],
    "flags raised together": [
        Gate("ry", (2,), 1.0),
        Gate("cx", (2, 3)),
        Gate("cx", (2, 4)),
        FORWARD,
    ],
    "dirty scratch": [Gate("h", (7,)), FORWARD, Gate("h", (7,))],
    "a flag left out of the projector": sequence(tested=FLAGS[1:]),
    "a phase on one flag": sequence(between=[Gate("z", (3,))]),
    "a phase on two flags": sequence(between=[Gate("cz", (3, 4))]),
    "data changed under a flag": sequence(between=[Gate("cx", (2, 1))]),
    "flags in another order": sequence(back=BACK._replace(qubits=(1, 3, 2, 4, 5, 6, 7))),
    "the same block with another rest": sequence(
        first=Call(controlled_query(Gate("cz", (2, 3))), WIRES)
    ),
}


def program(operations, nested):
    if nested:
        caller = Subroutine("caller", 9, tuple(operations), scratch=(7,), flags=(*FLAGS, 8))
        operations = [Call(caller, tuple(range(9)))]
    spread = [Gate("h", (wire,)) for wire in (0, 1, 8)[: 3 - nested]]
    body = Subroutine("stage", 9, (*spread, *operations))
    return Program(9, (Stage(body, tuple(range(9))),), (0, 1))


def is_aers(found, program):
    return found.state.distance(StateVectorSimulator().accepted(program).state) < 1e-9


@pytest.mark.parametrize("nested", [False, True])
def test_a_sound_sequence_keeps_its_stand_ins(nested):
    sound = program(sequence(), nested)
    found = PartwiseSimulator().accepted(sound)
    assert found.parts == 2 + nested
    assert is_aers(found, sound)


@pytest.mark.parametrize("nested", [False, True])
@pytest.mark.parametrize("name", MISUSES)
def test_a_misused_subroutine_is_opened_or_refused(name, nested, monkeypatch):
    misused = program(MISUSES[name], nested)
    assert is_aers(PartwiseSimulator().accepted(misused), misused)
    monkeypatch.setattr(partwise, "_SECONDS_TO_REOPEN", 0)
    with pytest.raises(LimitError, match="too large to simulate whole"):
        PartwiseSimulator().accepted(misused)
