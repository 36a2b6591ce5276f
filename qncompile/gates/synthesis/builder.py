"""Collects the gates of one subroutine and hands out its wires."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple, TypeAlias

from qncompile.gates.circuit.metrics import cx_count
from qncompile.gates.circuit.model import Call, Gate, GateName, Operation, Subroutine, inverted

Control: TypeAlias = int | None
"""The wire that switches an operation on, or None for always."""


class Thrift(NamedTuple):
    """What synthesis saves on, where it has a choice. By default that is CX gates.

    QSVT's projector phase is a rotation controlled by all the flags. AND gates first reduce those
    to `direct_flags` controls. Each further control doubles the rotations, and saves two AND gates.
    """

    cost: Callable[[Subroutine], float] = cx_count
    direct_flags: int = 3


FEWEST_CX = Thrift()


class Builder:
    """The control, if there is one, is wire 0. The data wires follow it.

    A `sketch` is built only to be priced: its gates must be right in number, not in effect.
    """

    def __init__(
        self,
        data: int,
        *,
        controlled: bool = False,
        thrift: Thrift = FEWEST_CX,
        sketch: bool = False,
    ) -> None:
        self.thrift, self.sketch = thrift, sketch
        self.control: Control = 0 if controlled else None
        self.data = list(range(controlled, controlled + data))
        self.operations: list[Operation] = []
        self.phase = 0.0
        self._width = controlled + data
        self._flags: list[int] = []
        self._scratch: list[int] = []
        self._lent = 0

    def flags(self, count: int) -> list[int]:
        """New wires, to be post-selected on 0."""
        wires = self._new_wires(count)
        self._flags += wires
        return wires

    @contextmanager
    def scratch(self, count: int) -> Iterator[list[int]]:
        """Wires in 0, which the borrower must return in 0."""
        self._scratch += self._new_wires(max(0, self._lent + count - len(self._scratch)))
        self._lent += count
        yield self._scratch[self._lent - count : self._lent]
        self._lent -= count

    def gate(self, name: GateName, *qubits: int, angle: float = 0.0) -> None:
        if angle or name not in ("ry", "rz"):
            self.operations.append(Gate(name, qubits, float(angle)))

    def flip(self, control: Control, target: int) -> None:
        if control is None:
            self.gate("x", target)
        else:
            self.gate("cx", control, target)

    def negate(self, control: Control) -> None:
        """Multiply the state by -1."""
        if control is None:
            self.phase += math.pi
        else:
            self.gate("z", control)

    def call(self, subroutine: Subroutine, *qubits: int, inverse: bool = False) -> None:
        self.operations.append(Call(subroutine, qubits, inverse))

    def embed(
        self,
        block: Subroutine,
        control: Control,
        data: Sequence[int],
        flags: Sequence[int],
        *,
        inverse: bool = False,
    ) -> None:
        """Call a block encoding, on as many of `flags` as it needs and on borrowed scratch."""
        with self.scratch(len(block.scratch)) as scratch:
            self.call(block, *wiring(block, control, data, flags, scratch), inverse=inverse)

    @contextmanager
    def undoing(self) -> Iterator[None]:
        """Apply the inverse of whatever is added inside."""
        first, phase = len(self.operations), self.phase
        yield
        self.operations[first:] = inverted(self.operations[first:])
        self.phase = 2 * phase - self.phase

    @contextmanager
    def conjugated(self, operations: Iterable[Operation]) -> Iterator[None]:
        """Apply `operations` on entry and their inverse on exit."""
        operations = list(operations)
        self.operations += operations
        yield
        self.operations += inverted(operations)

    def repeat(self, add_gates: Callable[[], None], times: int) -> None:
        """Add gates `times` over, at the price of storing them once."""
        first = len(self.operations)
        add_gates()
        body = Subroutine("repeated", self._width, tuple(self.operations[first:]))
        self.operations[first:] = [Call(body, tuple(range(self._width)), times=times)]

    def cost_of(self, add_gates: Callable[[], None]) -> float:
        """What `add_gates` would add. It may borrow scratch, but not take flags."""
        before = dict(vars(self))
        self.operations, self._scratch = [], list(self._scratch)
        add_gates()
        cost = self.thrift.cost(self.finish("trial"))
        vars(self).update(before)
        return cost

    def finish(self, name: str, fresh: Sequence[int] = ()) -> Subroutine:
        return Subroutine(
            name if self.control is None else f"c_{name}",
            self._width,
            tuple(self.operations),
            self.phase,
            tuple(self._scratch),
            tuple(self._flags),
            tuple(fresh),
        )

    def _new_wires(self, count: int) -> list[int]:
        self._width += count
        return list(range(self._width - count, self._width))


def wiring(
    block: Subroutine,
    control: Control,
    data: Sequence[int],
    flags: Sequence[int],
    scratch: Sequence[int],
) -> tuple[int, ...]:
    """The caller's wire for each wire of a block encoding."""
    wires = dict(zip(block.data, [*([] if control is None else [control]), *data], strict=True))
    wires.update(zip(block.flags, flags, strict=False))
    wires.update(zip(block.scratch, scratch, strict=False))
    return tuple(wires[wire] for wire in range(block.width))


def nots(wires: Iterable[int]) -> list[Gate]:
    return [Gate("x", (wire,)) for wire in wires]


def selected(mask: int, wires: Sequence[int]) -> list[int]:
    """The wires whose bit is set in `mask`."""
    return [wire for position, wire in enumerate(wires) if mask >> position & 1]
