"""A controlled subroutine with its control known to be 1."""

import math

from qncompile.gates.circuit.metrics import per_subroutine
from qncompile.gates.circuit.model import Call, Gate, Operation, Subroutine
from qncompile.gates.circuit.peephole import basis_kept


def switched_on(subroutine: Subroutine, control: int = 0) -> Subroutine:
    """Exactly the same unitary on the other wires, which keep their order.

    The control may only be read: as the source of a CX, or under a diagonal gate.
    """
    known = _versions(subroutine)
    if control not in known:
        known[control] = _specialise(subroutine, control)
    return known[control]


@per_subroutine
def _versions(subroutine: Subroutine) -> dict[int, Subroutine]:
    return {}


def _specialise(subroutine: Subroutine, control: int) -> Subroutine:
    def others(wires: tuple[int, ...]) -> tuple[int, ...]:
        return tuple(wire - (wire > control) for wire in wires if wire != control)

    operations: list[Operation] = []
    phase = subroutine.phase
    for op in subroutine.operations:
        qubits = others(op.qubits)
        if control not in op.qubits:
            operations.append(op._replace(qubits=qubits))
        elif basis_kept(op, control) != "z":
            raise ValueError(f"{subroutine.name} writes to its control")
        elif isinstance(op, Call):
            callee = switched_on(op.subroutine, op.qubits.index(control))
            operations.append(op._replace(subroutine=callee, qubits=qubits))
        elif qubits:
            operations.append(Gate("x" if op.name == "cx" else "z", qubits, purpose=op.purpose))
        else:
            phase += op.angle / 2 if op.name == "rz" else math.pi
    return Subroutine(
        subroutine.name.removeprefix("c_"),
        subroutine.width - 1,
        tuple(operations),
        phase,
        others(subroutine.scratch),
        others(subroutine.flags),
    )
