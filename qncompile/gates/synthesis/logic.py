"""Reversible logic: conjunctions, branching on index bits, and adders.

A control is only ever read here, which is what lets `circuit.specialise` remove it.
"""

import math
from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache, partial
from typing import TypeAlias

from qncompile.gates.circuit.model import Subroutine
from qncompile.gates.synthesis.builder import Builder, Control, nots

Action: TypeAlias = Callable[[Control], None]


def _relative_toffoli() -> Subroutine:
    builder = Builder(3)
    for angle, control in ((1, 0), (1, 1), (-1, 0)):
        builder.gate("ry", 2, angle=angle * math.pi / 4)
        builder.gate("cx", control, 2)
    builder.gate("ry", 2, angle=-math.pi / 4)
    return builder.finish("and_gate")


def _toffoli() -> Subroutine:
    builder = Builder(3)
    builder.gate("h", 2)
    for control, sign in ((1, -1), (0, 1), (1, -1), (0, 1)):
        builder.gate("cx", control, 2)
        builder.gate("rz", 2, angle=sign * math.pi / 4)
    builder.gate("h", 2)
    builder.gate("rz", 0, angle=math.pi / 4)
    for sign in (1, -1):
        builder.gate("rz", 1, angle=sign * math.pi / 4)
        builder.gate("cx", 0, 1)
    builder.phase = math.pi / 8
    return builder.finish("toffoli")


AND = _relative_toffoli()
"""A relative-phase Toffoli in 3 CX. Its sign is wrong only if the target is 1 and the AND is 0."""

TOFFOLI = _toffoli()


@contextmanager
def both(builder: Builder, control: Control, wire: int) -> Iterator[int]:
    """A wire that holds `control` AND `wire`."""
    if control is None:
        yield wire
        return
    with builder.scratch(1) as (result,):
        builder.call(AND, control, wire, result)
        yield result
        builder.call(AND, control, wire, result, inverse=True)


@contextmanager
def all_zero(builder: Builder, wires: Sequence[int], keep: int) -> Iterator[list[int]]:
    """At most `keep` wires that are all 1 exactly when `wires` were all 0.

    The wires are scrambled meanwhile, so whatever happens inside may only read the result.
    """
    if len(wires) <= keep:
        with builder.conjugated(nots(wires)):
            yield list(wires)
    elif keep == 1:
        with all_zero(builder, wires, 2) as pair, both(builder, *pair) as result:
            yield [result]
    else:
        spared, reduced = wires[: keep - 2], wires[keep - 2 :]
        ladder, results = _ladder(len(reduced))
        with builder.scratch(1) as (scratch,), builder.conjugated(nots(spared)):
            qubits = (*reduced, scratch)
            builder.call(ladder, *qubits)
            yield [*spared, *(qubits[wire] for wire in results)]
            builder.call(ladder, *qubits, inverse=True)


@cache
def _ladder(count: int) -> tuple[Subroutine, tuple[int, int]]:
    """Reduce `count` negated wires to two, with count - 2 ANDs and a single scratch wire.

    Once the AND of two wires is known to be 1 they are known too, and serve as scratch for the
    following ones (Khattar and Gidney's conditionally clean ancillas).
    """
    builder = Builder(count + 1)
    builder.operations += nots(range(count))

    def store(first: int, second: int, target: int) -> int:
        builder.gate("x", target)
        builder.call(AND, first, second, target)
        return target

    builder.call(AND, 0, 1, count)
    pending = [store(wire, wire + 1, wire - 1) for wire in range(2, count - 1, 2)]
    if count % 2:
        pending.append(count - 1)
    last = pending.pop()
    while pending:
        earlier = pending.pop()
        last = store(earlier, last, earlier - 1)
    return builder.finish("all_zero"), (count, last)


def branch(
    builder: Builder, control: Control, bit: int, on_zero: Action | None, on_one: Action | None
) -> None:
    """Run each action under a control that also requires its value of `bit`."""
    if control is not None and on_zero and on_one:
        with builder.scratch(1) as (active,):
            builder.call(AND, control, bit, active)
            on_one(active)
            builder.gate("cx", control, active)
            on_zero(active)
            with builder.conjugated(nots([bit])):
                builder.call(AND, control, bit, active, inverse=True)
        return
    for action, negated in ((on_one, []), (on_zero, [bit])):
        if action:
            with builder.conjugated(nots(negated)), both(builder, control, bit) as active:
                action(active)


def for_each_run(
    builder: Builder,
    control: Control,
    wires: Sequence[int],
    runs: Sequence[tuple[int, int, Action]],
    *,
    nothing_else: bool = False,
) -> None:
    """Run each (start, stop, action) where the index on `wires` lies in [start, stop).

    The runs are disjoint and sorted. An action is repeated for each aligned block of its run.
    With `nothing_else`, the index is known to lie in some run, which saves tests.
    """
    starts, stops = [run[0] for run in runs], [run[1] for run in runs]

    def visit(first: int, level: int, control: Control) -> None:
        start, stop, action = runs[bisect_left(stops, first + 1)]
        if start <= first and first + 2**level <= stop:
            action(control)
            return
        half = 2 ** (level - 1)
        low, high = (
            partial(visit, begin, level - 1)
            if bisect_left(stops, begin + 1) < bisect_left(starts, begin + half)
            else None
            for begin in (first, first + half)
        )
        if nothing_else and low and not high:
            low(control)
        else:
            branch(builder, control, wires[level - 1], low, high)

    if runs:
        visit(0, len(wires), control)


def add_constant(
    builder: Builder, control: Control, wires: Sequence[int], amount: int, overflow: int | None
) -> None:
    """Add 0 <= amount < 2^len(wires), wrapping around, or else raising the flag `overflow`."""
    for position in range(len(wires)):
        if amount >> position & 1:
            # A run of ones is cheaper as one subtraction and a carry, but may wrap twice.
            subtracts = overflow is None and amount >> position & 3 == 3
            amount += subtracts << position
            with builder.conjugated(nots(wires[position:] if subtracts else [])):
                increment(builder, control, wires[position:], overflow)


def increment(
    builder: Builder,
    carry: Control,
    wires: Sequence[int],
    overflow: int | None,
    beyond: Callable[[Control, int], None] | None = None,
) -> None:
    """Add `carry` to the number on `wires`. If given, `beyond` continues the addition: it is called
    with the carries into and out of the last wire."""
    lowest, *higher = wires
    if beyond and not higher:
        with both(builder, carry, lowest) as next_carry:
            beyond(carry, next_carry)
    elif not higher and overflow is not None:
        if carry is None:
            builder.gate("cx", lowest, overflow)
        else:
            builder.call(AND, carry, lowest, overflow)
    elif len(higher) == 1 and overflow is None and carry is not None:
        builder.call(TOFFOLI, carry, lowest, higher[0])
    elif higher:
        with both(builder, carry, lowest) as next_carry:
            increment(builder, next_carry, higher, overflow, beyond)
    builder.flip(carry, lowest)
