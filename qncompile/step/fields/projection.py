"""Bringing an exact product back to few nodes, with new cuts wherever it needs them."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np
from scipy import sparse

from qncompile.step.fields.field import Field, along
from qncompile.step.fields.pieces import Pieces


def projected(field: Field, axes: Sequence[Pieces], allowed: float) -> Field:
    """On these axes or finer ones of their order, and within `allowed` of the field in norm."""
    for number, axis in enumerate(axes):
        if axis != field.axes[number]:
            field = _along_one(field, number, axis, allowed / len(axes))
    return field


def _along_one(field: Field, number: int, target: Pieces, allowed: float) -> Field:
    before, after = field.axes[:number], field.axes[number + 1 :]
    others = tuple(a for a in range(len(field.axes)) if a != number)
    while True:
        fine = field.axes[number].joined(target)
        field = field.on((*before, fine, *after))
        kept = along(_least_squares(fine, target), field.envelopes, number + 2)
        spread = target.resampling(fine)
        dropped = np.abs(field.envelopes - along(spread, kept, number + 2)) ** 2
        masses = (dropped.sum(axis=(0, 1)) * field.weights).sum(axis=others)
        firsts = [fine.slices[k].start for k in np.searchsorted(fine.starts, target.starts)]
        # The norm of a sum of w waves is at most sqrt(w) times that of their envelopes.
        most = allowed / math.sqrt(len(field.waves) * len(target.starts))
        unresolved = np.flatnonzero(np.add.reduceat(masses, firsts) > most**2)
        if not (cuts := _cuts(target, fine, unresolved.tolist())):
            return Field((*before, target, *after), field.waves, kept)
        target = replace(target, starts=tuple(sorted({*target.starts, *cuts})))


@lru_cache(maxsize=1024)
def _least_squares(fine: Pieces, target: Pieces) -> sparse.csr_array:
    """Gauss's rule makes both bases orthogonal, so that takes only the weights."""
    weighted = target.resampling(fine).T.multiply(fine.weights)
    return sparse.csr_array(weighted.multiply(1 / target.weights[:, None]))


def _cuts(target: Pieces, fine: Pieces, pieces: list[int]) -> list[int]:
    """For each of these pieces, the field's own cuts within it, or else its middle."""
    cuts = []
    for piece in pieces:
        start, length = target.starts[piece], target.rules[piece].length
        if length > target.order:
            own = [at for at in fine.starts if start < at < start + length]
            cuts += own or [start + length // 2]
    return cuts
