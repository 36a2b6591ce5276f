"""Parts of a step that are known beforehand, and without which the rest is smooth.

Where the start misses a fixed end's value, F has a spike there, whose size gives the miss. A lift
is a plain blend of those misses across the grid. It solves nothing: J times it is subtracted from
the right side, and the circuit finds what remains.
"""

import itertools
from collections.abc import Iterator, Sequence
from functools import reduce
from operator import add, mul
from typing import NamedTuple

from qncompile.frontend import Family
from qncompile.frontend.families.family import Ends
from qncompile.frontend.families.formula import Formula
from qncompile.frontend.families.terms import FUNCTIONS, PI, Term, applied
from qncompile.lowering.forms.banded import blocks
from qncompile.step.errors import InapplicableError


class _Face(NamedTuple):
    """One fixed end. It lies at the index `beyond`, and there the step should be `miss`."""

    axis: int
    beyond: int
    miss: Formula

    @property
    def distance(self) -> Term:
        return (Term.index(self.axis) - self.beyond) * (1 if self.beyond < 0 else -1)


def lifts(family: Family, base: Formula) -> Iterator[Formula]:
    """Those to try on top of `base`, simplest first. Minus the start serves if that is rough."""
    try:
        faces = list(_faces(family, family.residual + family.derivative(base)))
    except InapplicableError:
        faces = []
    axes = sorted({face.axis for face in faces})
    if not (base and faces):
        yield base
    if faces:
        yield base + reduce(lambda lift, axis: _mended(lift, faces, axis), axes, base * 0)
    if len(axes) > 1:
        yield base + _blended(faces)


def to_the_boundary(family: Family, base: Formula) -> Formula:
    """`base`, mended so that the start plus it has the written values just past each fixed end.

    Where the equations do not name those, the spikes in F give them, to within about h^2.
    """
    if family.boundary is None:
        return next(itertools.islice(lifts(family, base), not base, None), base)
    faces = [
        _Face(axis, beyond, values - family.start.repeated(axis, beyond))
        for (axis, beyond), values in family.boundary.items()
    ]
    axes = sorted({face.axis for face in faces})
    return reduce(lambda lift, axis: _mended(lift, faces, axis), axes, base)


def _faces(family: Family, residual: Formula) -> Iterator[_Face]:
    fixed = [axis for axis, ends in enumerate(family.ends, 1) if ends == Ends.FIXED]
    for axis in fixed:
        size = family.shape[axis]
        for outward, last in ((-1, 0), (1, size - 1)):
            # The last row has no band that leads outward, so the row before it lends its own.
            leading = {
                o: b.repeated(axis, last - outward)
                for o, b in family.bands.items()
                if o[axis] == outward
            }
            inverse = blocks.inverse(blocks.on_site(_inner(leading, fixed, axis)), family.shape)
            [spike] = _inner({(): residual.repeated(axis, last)}, fixed, axis).values()
            yield _Face(axis, last + outward, blocks.times(inverse, spike))


def _inner(bands: blocks.Bands, fixed: Sequence[int], own: int) -> blocks.Bands:
    """Without what the other axes' ends do to the rows next to them."""

    def continued(formula: Formula, axis: int) -> Formula:
        last = formula.shape[axis] - 1
        first, final = range(1), range(last, last + 1)
        edges = formula.continued(axis, 1, first) + formula.continued(axis, last - 1, final)
        return formula.only(axis, range(1, last)) + edges

    others = [axis for axis in fixed if axis != own]
    return {offset: reduce(continued, others, band) for offset, band in bands.items()}


def _mended(lift: Formula, faces: Sequence[_Face], axis: int) -> Formula:
    """Made right at both ends of an axis. Earlier axes stay right if corners agree (Coons)."""
    own = (face for face in faces if face.axis == axis)
    return lift + _blended([f._replace(miss=f.miss - lift.repeated(axis, f.beyond)) for f in own])


def _nearness(face: _Face, other: _Face) -> Term:
    """0 on the other face. Round a corner it is the angle, which leaves the least singularity."""
    if face.axis == other.axis:
        return other.distance
    if face.axis > other.axis:
        return PI / 2 - _nearness(other, face)
    return applied(FUNCTIONS["atan"], other.distance / face.distance)


def _blended(faces: Sequence[_Face]) -> Formula:
    """The misses, each weighted by how much nearer its face is than every other."""
    weights = [
        reduce(mul, (_nearness(face, other) for other in faces if other is not face))
        for face in faces
    ]
    whole = reduce(add, weights)
    return reduce(add, (f.miss * (w / whole) for f, w in zip(faces, weights, strict=True)))
