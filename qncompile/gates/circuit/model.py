"""Gates, subroutines and measured programs.

Qubit 0 is the least significant bit of a basis index. Angles are radians, with
ry(t) = exp(-i t Y / 2) and rz(t) = exp(-i t Z / 2). Global phases are kept exactly.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple, TypeAlias

GateName: TypeAlias = Literal["h", "x", "z", "ry", "rz", "cx", "cz", "swap"]
ROTATIONS = frozenset({"ry", "rz"})  # every other gate is its own inverse

# Each flag may double the simulated state. This is a rule of thumb: a larger value lets more gates
# cancel across subroutines, and leaves larger pieces to simulate.
_WIDE_FLAGS = 5

Counts: TypeAlias = dict[int, int]
"""Shots by outcome. Bit k of an outcome is the program's classical bit k."""


class Gate(NamedTuple):
    """One gate. A `parametric` angle is a multiple of the enclosing subroutine's argument.

    A `purpose` is only for reports, and has no bearing on any rewrite.
    """

    name: GateName
    qubits: tuple[int, ...]
    angle: float = 0.0
    parametric: bool = False
    purpose: str = ""


class Call(NamedTuple):
    """`times` uses in a row of a subroutine or its inverse, with its wire k on `qubits[k]`.

    Its `purpose` also applies to the callee's operations that have none.
    """

    subroutine: "Subroutine"
    qubits: tuple[int, ...]
    inverse: bool = False
    argument: float = 0.0
    times: int = 1
    purpose: str = ""


Operation: TypeAlias = Gate | Call


@dataclass(frozen=True, eq=False)
class Subroutine:
    """exp(i phase) times its operations, first to last. Compared by identity, so cheap to share.

    The `scratch` wires are 0 on entry and, without hardware errors, on exit. A block encoding
    also names its `flags`, which start in 0 and are post-selected on 0, and its `fresh` wires,
    which start in 0 and end up holding data. Flags and scratch are its ancillas.
    """

    name: str
    width: int
    operations: tuple[Operation, ...] = field(repr=False)
    phase: float = 0.0
    scratch: tuple[int, ...] = ()
    flags: tuple[int, ...] = ()
    fresh: tuple[int, ...] = ()

    @property
    def data(self) -> list[int]:
        return [wire for wire in range(self.width) if wire not in self.flags + self.scratch]

    @cached_property
    def is_parametric(self) -> bool:
        return any(isinstance(op, Gate) and op.parametric for op in self.operations)

    @property
    def is_wide(self) -> bool:
        """Whether it has many flags. The optimiser then leaves it whole, so that a simulator can
        check it alone and replace it by its matrix."""
        return len(self.flags) >= _WIDE_FLAGS


@dataclass(frozen=True)
class Stage:
    """A body on all of a program's qubits, then measurements into the next classical bits."""

    body: Subroutine
    measured: tuple[int, ...]


@dataclass(frozen=True)
class Program:
    """Stages run from the all-zero state.

    Every bit outside `data_bits` is a flag, and a shot is accepted if all flags read 0. Data
    bits belong to the last stage. Qubits measured by an earlier stage are reset after it, and
    once a flag has read 1 the later stages may be skipped. `error_bits` are the flags on scratch
    qubits, which only a hardware error can set to 1.
    """

    qubits: int
    stages: tuple[Stage, ...]
    data_bits: tuple[int, ...]
    error_bits: tuple[int, ...] = ()

    @property
    def measured(self) -> tuple[int, ...]:
        """The qubit that each bit reads."""
        return tuple(qubit for stage in self.stages for qubit in stage.measured)

    @property
    def bits(self) -> int:
        return len(self.measured)

    @property
    def resets(self) -> int:
        return self.bits - len(self.stages[-1].measured)

    @property
    def postselect_bits(self) -> tuple[int, ...]:
        return tuple(bit for bit in range(self.bits) if bit not in self.data_bits)


def inverted(operations: Iterable[Operation]) -> list[Operation]:
    """The operations that undo these."""
    return [
        op._replace(inverse=not op.inverse)
        if isinstance(op, Call)
        else (op._replace(angle=-op.angle) if op.name in ROTATIONS else op)
        for op in reversed(list(operations))
    ]


def inlined(call: Call) -> list[Operation]:
    """One use of the callee, on the caller's qubits and without its global phase."""
    body: list[Operation] = []
    for op in call.subroutine.operations:
        qubits, purpose = tuple(call.qubits[wire] for wire in op.qubits), op.purpose or call.purpose
        if isinstance(op, Call):
            body.append(op._replace(qubits=qubits, purpose=purpose))
        else:
            angle = op.angle * call.argument if op.parametric else op.angle
            body.append(Gate(op.name, qubits, angle, False, purpose))
    return inverted(body) if call.inverse else body


def expanded(operations: Iterable[Operation]) -> Iterator[Gate]:
    """Every gate in order. Exponential in the nesting, so count before calling this."""
    for op in operations:
        if isinstance(op, Gate):
            yield op
        else:
            body = inlined(op)
            for _ in range(op.times):
                yield from expanded(body)


def subroutines(*roots: Subroutine) -> list[Subroutine]:
    """Each distinct subroutine once, callees before their callers."""
    ordered: dict[Subroutine, None] = {}

    def visit(subroutine: Subroutine) -> None:
        if subroutine not in ordered:
            for op in subroutine.operations:
                if isinstance(op, Call):
                    visit(op.subroutine)
            ordered[subroutine] = None

    for root in roots:
        visit(root)
    return list(ordered)
