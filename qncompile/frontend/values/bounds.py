"""The interval that each unknown must keep to."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from qncompile.frontend import boxes
from qncompile.frontend.algebra.equations import Vector
from qncompile.frontend.algebra.evaluator import Evaluator
from qncompile.frontend.algebra.real_form import RealCoordinates
from qncompile.frontend.algebra.regions import regions_of
from qncompile.frontend.algebra.scope import Region, Unknown
from qncompile.frontend.model import Model
from qncompile.frontend.syntax.tree import Assignment, Bound
from qncompile.frontend.values.start import each_value


class UnknownBounds(NamedTuple):
    """Both ends are included: a strict bound is kept as the next float inside it."""

    low: Vector
    high: Vector

    def hold_at(self, x: Vector) -> bool:
        return bool(((self.low <= x) & (x <= self.high)).all())


def bounded_regions(model: Model) -> Iterator[tuple[Unknown, Region, Bound]]:
    evaluator = Evaluator(model.scope)
    for bound in model.program.bounds:
        target, _, limit, loops = bound
        for unknown in [model.scope.unknowns[target.name]] if target.name else model.unknowns:
            regions = [Region(unknown.box, limit, {})]
            if target.indices:
                regions = regions_of(evaluator, Assignment(target, limit, loops))
            yield from ((unknown, region, bound) for region in regions)


def listed_bounds(model: Model, coordinates: RealCoordinates) -> UnknownBounds | None:
    if not model.program.bounds:
        return None
    evaluator = Evaluator(model.scope)
    low, high = np.full(coordinates.size, -np.inf), np.full(coordinates.size, np.inf)
    for unknown, region, (_, relation, _, _) in bounded_regions(model):
        places = coordinates.elements(
            model.unknowns.index(unknown), np.arange(len(low), dtype=float)
        )
        own = places[boxes.slices(boxes.relative_to(unknown.box, region.box))].astype(int).ravel()
        limits = np.real(each_value(evaluator, region)).astype(float)
        ends, inwards, tighter = (low, 1, np.maximum) if ">" in relation else (high, -1, np.minimum)
        if "=" not in relation:
            limits = np.nextafter(limits, inwards * np.inf)
        ends[own] = tighter(ends[own], limits)
    return UnknownBounds(low, high)
