"""The further circuits that signs and amplitude estimation need."""

from qncompile import ir
from qncompile.gates.circuit.model import Call, Subroutine
from qncompile.gates.synthesis.builder import Builder, nots
from qncompile.gates.synthesis.logic import all_zero
from qncompile.gates.synthesis.synthesiser import Synthesiser


def interference(column: ir.Node, reference: ir.Table, synthesiser: Synthesiser) -> Subroutine:
    """Accepted amplitudes (r + a) / 2 where the last data wire is 0, and (r - a) / 2 where it is 1.

    a is the column's block and r the normalised reference. The two probabilities differ by r a,
    which is linear in a, so it shows both sign and size.
    """
    builder = Builder(column.outputs + 1)
    *data, selector = builder.data
    block = synthesiser(column, True)
    builder.gate("h", selector)
    with builder.conjugated(nots([selector])):
        builder.embed(synthesiser(ir.Column(reference), True), selector, data, [])
    builder.embed(block, selector, data, builder.flags(len(block.flags)))
    builder.gate("h", selector)
    return builder.finish("interference", builder.data)


def hadamard_test(during: ir.Node, before: ir.Node | None, synthesiser: Synthesiser) -> Subroutine:
    """Accepted amplitudes (a + D a) / 2 where the last data wire is 0, and (a - D a) / 2 where it
    is 1. D is the block of `during`, and a that of the column `before`, or else the number 1."""
    builder = Builder(during.outputs + 1)
    *data, selector = builder.data
    if before:
        column = synthesiser(before)
        builder.embed(column, None, data, builder.flags(len(column.flags)))
    block = synthesiser(during, True)
    builder.gate("h", selector)
    builder.embed(block, selector, data, builder.flags(len(block.flags)))
    builder.gate("h", selector)
    return builder.finish("hadamard_test", builder.data)


def branch(during: ir.Node, before: ir.Node | None, sign: int) -> ir.Node:
    """What `hadamard_test` accepts for one value of its last data wire, as a node of its own."""
    both = ir.combination([(during.scale, ir.Identity(during.outputs)), (sign, during)])
    return ir.product(both, before) if before else both


def component_probe(column: ir.Node, index: int) -> ir.Node:
    """A number whose block is (1 + a[index]) / 2, so that its size tells the sign of a[index]."""
    basis = ir.Column(ir.Table.from_points(column.outputs, [index], [1.0]))
    return branch(ir.product(ir.Adjoint(basis), column), None, 1)


class Grover:
    """Amplitude amplification: a column's success amplitude sin(t) becomes sin((2 power + 1) t).

    The circuits have the column's flags on their first data wires. None may be measured early.
    """

    def __init__(self, block: Subroutine) -> None:
        self._block, self.flags = block, len(block.flags)
        builder = self._builder()
        _reflect(builder, builder.data[: self.flags])
        self._prepare(builder, inverse=True)
        _reflect(builder, builder.data)
        self._prepare(builder, inverse=False)
        self._iterate = builder.finish("grover_iterate")

    def circuit(self, power: int) -> Subroutine:
        builder = self._builder()
        self._prepare(builder, inverse=False)
        if power:
            builder.embed(self._iterate, None, builder.data, [])
            call = builder.operations.pop()
            assert isinstance(call, Call)
            builder.operations.append(call._replace(times=power))
        return builder.finish("amplified", builder.data)

    def _builder(self) -> Builder:
        return Builder(self.flags + len(self._block.data))

    def _prepare(self, builder: Builder, *, inverse: bool) -> None:
        flags, data = builder.data[: self.flags], builder.data[self.flags :]
        builder.embed(self._block, None, data, flags, inverse=inverse)


def _reflect(builder: Builder, wires: list[int]) -> None:
    """Negate the state in which these wires are all 0."""
    if wires:
        with all_zero(builder, wires, 2) as zero:
            builder.gate("cz" if len(zero) == 2 else "z", *zero)
