"""Circuits for products, sums, adjoints and controls."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import TypeAlias

import numpy as np

from qncompile import ir
from qncompile.gates.circuit.model import Subroutine
from qncompile.gates.synthesis.builder import Builder, Control
from qncompile.gates.synthesis.logic import AND, all_zero, both, for_each_run
from qncompile.gates.synthesis.preparation import prepare

Blocks: TypeAlias = Callable[[ir.Node, bool], Subroutine]
"""The circuit of a node, with or without a control."""


def adjoint(builder: Builder, node: ir.Adjoint, blocks: Blocks) -> None:
    block = blocks(node.operand, builder.control is not None)
    flags = builder.flags(len(block.flags))
    builder.embed(block, builder.control, builder.data, flags, inverse=True)


def controlled(builder: Builder, node: ir.Controlled, blocks: Blocks) -> None:
    block = blocks(node.operand, True)
    with both(builder, builder.control, builder.data[-1]) as active:
        builder.embed(block, active, builder.data[:-1], builder.flags(len(block.flags)))


def tensor(builder: Builder, node: ir.Tensor, blocks: Blocks) -> None:
    split = node.low.data_qubits
    for factor, data in ((node.low, builder.data[:split]), (node.high, builder.data[split:])):
        block = blocks(factor, builder.control is not None)
        builder.embed(block, builder.control, data, builder.flags(len(block.flags)))


def product(builder: Builder, node: ir.Product, blocks: Blocks) -> None:
    factors = node.factors[::-1]
    live = builder.data[: node.inputs]
    spent: list[int] = []  # flags that earlier factors are done with
    for number, factor in enumerate(factors):
        block = blocks(factor, builder.control is not None)
        lasting = min(later.outputs for later in factors[number:])
        # Outputs that last to the end must grow on our own data wires; others go on flags.
        outputs = builder.data[len(live) : lasting]
        needed = max(0, factor.outputs - len(live) - len(outputs)) + len(block.flags)
        reused = spent[:needed] if node.share_flags and min(needed, len(spent)) > 1 else []
        _record_failure(builder, reused, [w for w in outputs if w in builder.data[: node.inputs]])
        flags = reused + builder.flags(needed - len(reused))
        spare = needed - len(block.flags)
        wires = live + outputs + flags[:spare]
        builder.embed(block, builder.control, wires, flags[spare:])
        live = wires[: factor.outputs]
        dropped = [wire for wire in wires[factor.outputs :] if wire not in builder.data]
        spent = flags[spare:] + dropped + spent[len(reused) :]


def _record_failure(builder: Builder, flags: Sequence[int], data: Sequence[int]) -> None:
    """Raise a new flag unless these wires are all 0, so that they can be used again."""
    if not flags and not data:
        return
    # With the control off the flags are 0 anyway, but data wires may hold anything.
    control = builder.control if data else None
    (failed,) = builder.flags(1)
    with all_zero(builder, [*flags, *data], 2 if control is None else 1) as zero:
        sources = zero if control is None else [control, *zero]
        if len(sources) == 2:
            builder.call(AND, *sources, failed)
        else:
            builder.gate("cx", sources[0], failed)
    builder.flip(control, failed)


def linear_combination(builder: Builder, node: ir.Sum, blocks: Blocks) -> None:
    """A linear combination of unitaries (LCU): prepare the weights' square roots, select a term,
    and unprepare."""
    control = builder.control
    if len(node.terms) == 1:
        if node.weights[0] < 0:
            builder.negate(control)
        block = blocks(node.terms[0], control is not None)
        builder.embed(block, control, builder.data, builder.flags(len(block.flags)))
        return
    # A term with no gates goes first: then selector 0 is idle, and can serve as "off".
    terms = sorted(node.weighted(), key=lambda item: not isinstance(item[1], ir.Identity))
    idle_first = isinstance(terms[0][1], ir.Identity)
    on_preparation, on_selection = (control, None) if idle_first else (None, control)
    amplitudes = np.sqrt([abs(weight) * term.scale for weight, term in terms])
    selectors = builder.flags((len(terms) - 1).bit_length())
    circuits = {k: blocks(term, True) for k, (_, term) in enumerate(terms) if k or not idle_first}
    flags = builder.flags(max(len(block.flags) for block in circuits.values()))
    leading_sign = terms[0][0] > 0

    def apply(number: int, active: Control) -> None:
        builder.embed(circuits[number], active, builder.data, flags)
        if (terms[number][0] > 0) != leading_sign:
            builder.negate(active)

    if not leading_sign:
        builder.negate(control)
    prepare(builder, on_preparation, ir.Table.of(amplitudes), selectors)
    if idle_first and len(terms) <= 3:
        for number in circuits:  # 01 and 10 need no decoding, as 11 never occurs
            apply(number, selectors[number - 1])
    else:
        runs = [(number, number + 1, partial(apply, number)) for number in circuits]
        for_each_run(builder, on_selection, selectors, runs, nothing_else=not idle_first)
    with builder.undoing():
        prepare(builder, on_preparation, ir.Table.of(amplitudes), selectors)
