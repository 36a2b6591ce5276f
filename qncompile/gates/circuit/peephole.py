"""Local rewrites that keep a subroutine's unitary exactly, global phase included."""

import math
from collections import defaultdict
from dataclasses import replace
from weakref import WeakSet

from qncompile.gates.circuit.metrics import per_subroutine
from qncompile.gates.circuit.model import ROTATIONS, Call, Gate, Operation, Subroutine, inlined

_LOOK_BACK = 12  # how many commuting operations a gate may pass to reach its partner
_NEGLIGIBLE = 1e-13  # radians: what rounding leaves of angles that cancel
_WRAPPER_OPERATIONS = 3  # a subroutine this short is inlined, so that its gates can cancel
_NEGATED_BY = {"ry": ("x", "z"), "rz": ("x",)}
_SIMPLIFIED: WeakSet[Subroutine] = WeakSet()  # so that callers share them, rather than copies


def simplified(subroutine: Subroutine) -> Subroutine:
    """Inline wrappers, cancel inverse pairs and merge rotations, here and in every callee."""
    if subroutine not in _SIMPLIFIED:
        subroutine = _simplify(subroutine)
        _SIMPLIFIED.add(subroutine)
    return subroutine


@per_subroutine
def _simplify(subroutine: Subroutine) -> Subroutine:
    window, phase = _Window(), subroutine.phase
    for op in subroutine.operations:
        if isinstance(op, Gate):
            window.add(op)
            continue
        call = op._replace(subroutine=simplified(op.subroutine))
        if call.times == 1 and _is_wrapper(call.subroutine):
            phase += -call.subroutine.phase if call.inverse else call.subroutine.phase
            for inner in inlined(call):
                window.add(inner)
        else:
            window.add(call)
    return replace(subroutine, operations=window.operations(), phase=phase)


def _is_wrapper(subroutine: Subroutine) -> bool:
    """Parametric ones are not inlined, so that no gate count depends on the value of a phase."""
    return len(subroutine.operations) <= _WRAPPER_OPERATIONS and not (
        subroutine.is_parametric or subroutine.is_wide
    )


def basis_kept(op: Operation, wire: int) -> str:
    """The Pauli on `wire` that the operation is known to commute with, or ""."""
    if isinstance(op, Call):
        return "z" if op.qubits.index(wire) in _read_only(op.subroutine) else ""
    if op.name == "cx":
        return "z" if wire == op.qubits[0] else "x"
    return {"z": "z", "rz": "z", "cz": "z", "x": "x", "ry": "y"}.get(op.name, "")


@per_subroutine
def _read_only(subroutine: Subroutine) -> frozenset[int]:
    written = {w for op in subroutine.operations for w in op.qubits if basis_kept(op, w) != "z"}
    return frozenset(range(subroutine.width)) - written


def _undoes(first: Operation, second: Operation) -> bool:
    if isinstance(first, Call):
        return isinstance(second, Call) and first == second._replace(
            inverse=not second.inverse, purpose=first.purpose
        )
    if isinstance(second, Call) or first.name != second.name or first.name in ROTATIONS:
        return False
    return first.qubits == second.qubits or (
        first.name != "cx" and first.qubits == second.qubits[::-1]
    )


class _Window:
    """The operations so far, with those on each wire in a stack."""

    def __init__(self) -> None:
        self._kept: list[Operation | None] = []
        self._on_wire: defaultdict[int, list[int]] = defaultdict(list)

    def operations(self) -> tuple[Operation, ...]:
        return tuple(op for op in self._kept if op is not None)

    def add(self, op: Operation) -> None:
        rotates = isinstance(op, Gate) and op.name in ROTATIONS
        if not op.qubits or (self._merge(op) if rotates else self._cancel(op)):
            return
        for wire in op.qubits:
            self._on_wire[wire].append(len(self._kept))
        self._kept.append(op)

    def _recent(self, wire: int) -> list[tuple[int, Operation]]:
        places = self._on_wire[wire][: -_LOOK_BACK - 1 : -1]
        return [(place, op) for place in places if (op := self._kept[place]) is not None]

    def _remove(self, place: int, op: Operation) -> None:
        self._kept[place] = None
        for wire in op.qubits:
            stack = self._on_wire[wire]
            del stack[stack.index(place, max(0, len(stack) - _LOOK_BACK))]

    def _cancel(self, op: Operation) -> bool:
        partner = self._reachable(op, op.qubits[0])
        if partner is None or any(self._reachable(op, w) != partner for w in op.qubits[1:]):
            return False
        self._remove(partner, op)
        return True

    def _reachable(self, op: Operation, wire: int) -> int | None:
        """Where an operation that undoes `op` stands, if `op` commutes with all between."""
        basis = basis_kept(op, wire)
        for place, earlier in self._recent(wire):
            if _undoes(earlier, op):
                return place
            if not basis or basis_kept(earlier, wire) != basis:
                break
        return None

    def _merge(self, gate: Operation) -> bool:
        assert isinstance(gate, Gate)
        wire, angle = gate.qubits[0], gate.angle
        if _vanishes(gate):
            return True
        for place, earlier in self._recent(wire):
            if isinstance(earlier, Gate) and earlier.name in _NEGATED_BY[gate.name]:
                angle = -angle
            elif isinstance(earlier, Gate) and _turn_alike(earlier, gate):
                self._kept[place] = merged = earlier._replace(angle=earlier.angle + angle)
                if _vanishes(merged):
                    self._remove(place, merged)
                return True
            elif basis_kept(earlier, wire) != basis_kept(gate, wire):
                break
        return False


def _turn_alike(first: Gate, second: Gate) -> bool:
    return first._replace(angle=second.angle, purpose=second.purpose) == second


def _vanishes(rotation: Gate) -> bool:
    angle = rotation.angle if rotation.parametric else math.remainder(rotation.angle, 2 * math.tau)
    return abs(angle) < _NEGLIGIBLE
