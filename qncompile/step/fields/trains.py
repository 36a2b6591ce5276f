"""A field as a tensor train: a product of small matrices, one for each bit of the index."""

import math
from dataclasses import replace

import numpy as np

from qncompile import ir
from qncompile.ir.formulas import completed
from qncompile.ir.table import Array, Table, qubits_for
from qncompile.step.fields.field import Field

_MAX_RANK = 32  # the gates for each bit grow as its square
_NOISE = 1e-14  # in the eigenvalues of a Gram matrix of trace 1
_EXACT = 1e-6  # the error of columns that other circuits rely on being orthonormal


def column_of(field: Field, tolerance: float) -> tuple[ir.Node, float] | None:
    """The field as a column on the padded register, and its error relative to the field's norm."""
    if (found := _cores(field, len(field.axes), tolerance)) is None:
        return None
    cores, last, error = found
    train = ir.Train(qubits_for(field.shape[0]), tuple(map(Table.of, cores)))
    return ir.combination([(last.item(), train)]), error


def columns_of(field: Field) -> tuple[ir.Node, float] | None:
    """Orthonormal columns, which the field's last axis counts, and a bound on the norm of their
    error. Any padding gets more of them."""
    if (found := _cores(field, len(field.axes) - 1, _EXACT)) is None:
        return None
    (*cores, final), last, error = found
    left, _, right = np.linalg.svd(final @ last[:, : field.shape[-1]], full_matrices=False)
    cores.append(completed(left @ right)[:, : last.shape[1]])
    # Making the columns orthonormal again moves them no further than the truncation did.
    train = ir.Train(qubits_for(field.shape[0]), tuple(map(Table.of, cores)))
    return train, 2 * error * field.norm


def _cores(field: Field, axes: int, tolerance: float) -> tuple[list[Array], Array, float] | None:
    """One for each bit of the first axes, what the last one leaves, and the relative error.

    From the top bit down, both halves of each function found so far are kept as far as they are
    independent. What is dropped at different bits is orthogonal, so its squares add up.
    """
    halvings = [a for a in range(axes) for _ in range(qubits_for(field.axes[a].size))]
    rest, spare, cores = field.padded() * (1 / field.norm), tolerance**2, list[Array]()
    for axis in [None, *halvings]:
        rest = rest if axis is None else _halved(rest, axis)
        squares, vectors = np.linalg.eigh(rest.gram())
        tails = np.cumsum(np.maximum(squares, 0))
        allowed = max(spare, 0) / math.sqrt(len(halvings) + 1 - len(cores))
        dropped = min(int(np.searchsorted(tails, allowed)), len(tails) - 1)
        # A register holds a power of two of them anyway.
        rank = min(2 ** qubits_for(len(tails) - dropped), np.count_nonzero(squares > _NOISE))
        if rank > _MAX_RANK:
            return None
        if rank < len(tails):
            # The eigenvalues have lost the digits of a part that is below sqrt(rounding).
            spare -= _mixed(rest, vectors[:, :-rank]).norm ** 2
        cores.append(vectors[:, : -rank - 1 : -1])
        rest = _mixed(rest, cores[-1])
    last = rest.to_array().reshape(rest.shape[0], -1) * field.norm
    return cores, last, math.sqrt(max(0, tolerance**2 - spare))


def _mixed(field: Field, columns: Array) -> Field:
    return replace(field, envelopes=np.tensordot(columns.T, field.envelopes, 1))


def _halved(field: Field, number: int) -> Field:
    """Component 2c + b is component c on half b of the axis."""
    axis, half = field.axes[number], field.axes[number].size // 2
    target = axis.cut({start % half for start in axis.starts}, half)
    low, high = (field.moved(number, target, by) for by in (0, half))
    envelopes = np.stack([low.envelopes, high.envelopes], axis=1)
    return replace(low, envelopes=envelopes.reshape(-1, *envelopes.shape[2:]))
