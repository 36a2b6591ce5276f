"""A field as a tensor train: a product of small matrices, one for each bit of the index."""

import math
from dataclasses import replace

import numpy as np

from qncompile import ir
from qncompile.fields.field import Field
from qncompile.ir.table import Table, qubits_for


def column_of(field: Field, tolerance: float, max_rank: int = 32) -> tuple[ir.Node, float] | None:
    """The field as a column on the padded register, and its error relative to the field's norm.

    From the top bit down, both halves of each function found so far are kept as far as they are
    independent. What is dropped at different bits is orthogonal, so its squares add up.
    """
    bits = [qubits_for(size) for size in field.shape]
    rest = field.padded() * (1 / field.norm)
    spare, left = tolerance**2, sum(bits[1:]) + 1
    cores = []
    for axis in [None, *(a for a, count in enumerate(bits[1:]) for _ in range(count))]:
        rest = rest if axis is None else _halved(rest, axis)
        squares, vectors = np.linalg.eigh(rest.gram())
        tails = np.cumsum(np.maximum(squares, 0))
        dropped = min(int(np.searchsorted(tails, spare / math.sqrt(left))), len(tails) - 1)
        # A register holds a power of two of them anyway.
        rank = min(2 ** qubits_for(len(tails) - dropped), np.count_nonzero(squares > 1e-14))
        if rank > max_rank:
            return None
        spare, left = spare - (tails[-rank - 1] if rank < len(tails) else 0), left - 1
        kept = vectors[:, : -rank - 1 : -1]
        cores.append(kept)
        rest = replace(rest, envelopes=np.tensordot(kept.T, rest.envelopes, 1))
    last = rest.to_array().item()
    train = ir.Train(bits[0], tuple(map(Table.of, cores)))
    return ir.combination([(last * field.norm, train)]), math.sqrt(max(0, tolerance**2 - spare))


def _halved(field: Field, number: int) -> Field:
    """Component 2c + b is component c on half b of the axis."""
    axis, half = field.axes[number], field.axes[number].size // 2
    target = axis.cut({start % half for start in axis.starts}, half)
    low, high = (field.moved(number, target, by) for by in (0, half))
    envelopes = np.stack([low.envelopes, high.envelopes], axis=1)
    return replace(low, envelopes=envelopes.reshape(-1, *envelopes.shape[2:]))
