"""The further circuits that signs and amplitude estimation need."""

from qncompile import ir
from qncompile.circuit.model import Call, Subroutine
from qncompile.synthesis.builder import Builder, nots
from qncompile.synthesis.logic import all_zero
from qncompile.synthesis.synthesiser import Synthesiser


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


def component_probe(column: ir.Node, index: int) -> ir.Node:
    """A number whose block is (1 + a[index]) / 2, so that its size tells the sign of a[index]."""
    basis = ir.Column(ir.Table.from_points(column.outputs, [index], [1.0]))
    component = ir.product(ir.Adjoint(basis), column)
    return ir.combination([(column.scale, ir.Identity(0)), (1, component)])


class Grover:
    """Turns a column's success amplitude sin(t) into sin((2 power + 1) t).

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
