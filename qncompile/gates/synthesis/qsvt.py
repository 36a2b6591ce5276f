"""The QSVT sequence: queries and their inverses, with projector phases between them.

A query is one use of the block encoding, and a projector phase is a rotation that depends on
whether its flags are all 0.

One more flag, between two Hadamards, gives every phase both signs and so selects the real part.
The first and last phases act where the flags are known to be 0, so they merge into one rotation
of that flag.
"""

from collections.abc import Sequence
from functools import cache

import numpy as np

from qncompile import ir
from qncompile.gates.circuit.hoist import SplitQuery, split_query
from qncompile.gates.circuit.model import Call, Operation, Subroutine, inlined, inverted
from qncompile.gates.circuit.peephole import simplified
from qncompile.gates.circuit.specialise import switched_on
from qncompile.gates.synthesis.builder import Builder, wiring
from qncompile.gates.synthesis.logic import all_zero
from qncompile.gates.synthesis.rotations import multiplexed


def qsvt(
    builder: Builder,
    node: ir.Qsvt,
    block: Subroutine,
    phases: Sequence[float] | None,
    *,
    hoist: bool,
) -> None:
    """Without `phases`, the circuit has the right gate counts and no meaning.

    Under a control only the phases and one odd query are controlled: the others then cancel in
    pairs. All queries must be one unitary, so they are that query with its control removed.
    """
    control, degree, operand = builder.control, node.polynomial.degree, node.operand
    has_control = len(block.data) > operand.data_qubits
    query = simplified(switched_on(block)) if has_control else block
    flags, (real_part,) = builder.flags(len(query.flags)), builder.flags(1)
    before, after = ([*query.data[n:], *query.flags] for n in (operand.inputs, operand.outputs))
    direct = max(builder.thrift.direct_flags - (control is not None), 1)
    needs_scratch = max(len(before), len(after)) > direct
    split = SplitQuery((), query, (), before, after)
    if hoist and not (has_control and query.is_wide):
        split = split_query(query, before, after, keep_scratch=needs_scratch)

    with builder.scratch(len(query.scratch)) as scratch:
        wires = wiring(query, None, builder.data, flags, scratch)
    head, tail = (_placed(part, wires) for part in (split.head, split.tail))

    def projector(tested: Sequence[int], phase: float) -> None:
        _projector_phase(builder, [wires[wire] for wire in tested], real_part, phase, direct)

    def query_pair(first: float, second: float) -> None:
        projector(split.after, first)
        builder.call(split.core, *wires, inverse=True)
        projector(split.before, second)
        builder.call(split.core, *wires)

    builder.gate("h", real_part)
    _projector_phase(builder, [], real_part, phases[0] if phases else 1.0, direct)
    if has_control:
        builder.embed(block, control, builder.data, flags)
        builder.operations += inverted(tail)
    else:
        builder.operations += head
        builder.call(split.core, *wires)
    pairs = (degree - 1) // 2
    if phases:
        for pair in range(pairs):
            query_pair(phases[2 * pair + 1], phases[2 * pair + 2])
    elif pairs:
        builder.repeat(lambda: query_pair(1.0, 1.0), pairs)
    if degree % 2:
        builder.operations += tail
    else:
        projector(split.after, phases[-1] if phases else 1.0)
        builder.call(split.core, *wires, inverse=True)
        builder.operations += inverted(head)
    builder.gate("h", real_part)


@cache
def projector_phase(flags: int, direct: int) -> Subroutine:
    """What stands between two queries with this many flags, for pricing."""
    builder = Builder(flags + 1)
    _projector_phase(builder, builder.data[:-1], builder.data[-1], 1.0, direct)
    return builder.finish("projector")


def _placed(operations: Sequence[Operation], wires: tuple[int, ...]) -> list[Operation]:
    return inlined(Call(Subroutine("part", len(wires), tuple(operations)), wires))


def _projector_phase(
    builder: Builder, tested: Sequence[int], real_part: int, phase: float, direct: int
) -> None:
    """exp(i phase (2 P - 1) Z), where P projects `tested` on 0 and Z acts on `real_part`."""
    control = [] if builder.control is None else [builder.control]

    def rotate(wires: Sequence[int], accepted: int) -> None:
        rotation = _rotation(len(wires), accepted, bool(control))
        builder.operations.append(Call(rotation, (*control, *wires, real_part), argument=phase))

    if len(tested) <= direct:
        rotate(tested, 0)
    else:
        with all_zero(builder, tested, direct) as zero:
            rotate(zero, 2**direct - 1)


@cache
def _rotation(count: int, accepted: int, controlled: bool) -> Subroutine:
    builder = Builder(count + 1, controlled=controlled)
    angles = np.where(np.arange(2**count) == accepted, -2.0, 2.0)
    gates = multiplexed("rz", angles, builder.control, builder.data[:-1], builder.data[-1])
    builder.operations += [gate._replace(parametric=gate.name == "rz") for gate in gates]
    return builder.finish("projector_phase")
