"""Finds the ends of a QSVT query that cancel between the query and its inverse.

A query is one use of the block encoding. Its ends are then run once, outside the loop of queries.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

from qncompile.gates.circuit.metrics import cx_count
from qncompile.gates.circuit.model import Call, Gate, Operation, Subroutine, inlined
from qncompile.gates.circuit.peephole import basis_kept


@dataclass(frozen=True)
class SplitQuery:
    """head, core, tail in turn equal the query.

    Seen from the core, the projectors on the inputs and outputs test the wires `before` and
    `after`.
    """

    head: Sequence[Operation]
    core: Subroutine
    tail: Sequence[Operation]
    before: Sequence[int]
    after: Sequence[int]


def split_query(
    query: Subroutine, before: Sequence[int], after: Sequence[int], *, keep_scratch: bool
) -> SplitQuery:
    """Split a query whose projectors test the wires `before` and `after` for 0.

    With `keep_scratch` the scratch wires are 0 between cores, for the projectors to use.
    """
    operations, phase = list(query.operations), query.phase
    name = query.name
    for end in (0, -1):
        while operations and _can_open(call := operations[end], alone=len(operations) == 1):
            assert isinstance(call, Call)
            if 2 * cx_count(call.subroutine) > cx_count(query):  # the costliest part gives the name
                name = call.subroutine.name
            operations = (
                [*operations[:-1], *inlined(call)] if end else inlined(call) + operations[1:]
            )
            phase += -call.subroutine.phase if call.inverse else call.subroutine.phase
    pinned = query.scratch if keep_scratch else ()
    head, operations, before = _peel(operations, before, pinned)
    tail, operations, after = _peel(operations[::-1], after, pinned)
    if not head and not tail:
        return SplitQuery((), query, (), before, after)
    touched = {wire for op in head + tail for wire in op.qubits}
    core = replace(
        query,
        name=f"{name}_core",
        operations=tuple(operations[::-1]),
        phase=phase,
        scratch=tuple(wire for wire in query.scratch if wire not in touched),
        flags=(),
        fresh=(),
    )
    return SplitQuery(head, core, tail[::-1], before, after)


def _can_open(op: Operation, *, alone: bool) -> bool:
    if not isinstance(op, Call) or op.times != 1:
        return False
    return alone or (bool(op.subroutine.flags) and not op.subroutine.is_wide)


def _peel(
    operations: list[Operation],
    tested: Sequence[int],
    pinned: Collection[int],
) -> tuple[list[Operation], list[Operation], list[int]]:
    """Move to the front whatever commutes with the projector and with all that it passes."""
    peeled: list[Operation] = []
    rest: list[Operation] = []
    blocked, tested = set(pinned), list(tested)
    for op in operations:
        free = blocked.isdisjoint(op.qubits)
        if free and isinstance(op, Gate) and op.name == "swap":
            tested = [sum(op.qubits) - wire if wire in op.qubits else wire for wire in tested]
            peeled.append(op)
        elif free and all(basis_kept(op, wire) == "z" for wire in op.qubits if wire in tested):
            peeled.append(op)
        else:
            blocked.update(op.qubits)
            rest.append(op)
    return peeled, rest, tested
