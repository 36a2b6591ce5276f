"""What the circuits of each observable must read, from the amplitudes of the step's own circuit."""

from dataclasses import dataclass

import numpy as np

from qncompile.compiler.artifact.manifest import observables_of
from qncompile.compiler.artifact.placement import Placement
from qncompile.compiler.artifact.schema import Manifest
from qncompile.compiler.readout.observables import LOADING_SHARE
from qncompile.compiler.verification.linear import length
from qncompile.frontend import System
from qncompile.ir.table import Array
from qncompile.step.fields.quadratics import PRECISION, Quadratic, grid_sums
from qncompile.step.operators.layout import GridLayout

_EXPANDED_UNKNOWNS = 2**12  # a larger family is evaluated on its grid, which is quicker


@dataclass(frozen=True)
class Reading:
    """The norms of the two branches of a probe, whose squares differ by its number. A circuit
    that loads its weights roughly may miss each of the three by `tolerance`."""

    plus: float
    minus: float
    tolerance: float


def expected_readings(
    manifest: Manifest, system: System, readout: Placement, amplitudes: Array, newton: Array
) -> tuple[dict[int, Reading], list[str]]:
    """What each probe must read, by its component, and the faults in the manifest's `observed`.

    `newton` is the true iterate.
    """
    listed = observables_of(manifest)
    if tuple(each.name for each in listed) != system.observables:
        return {}, ["observed does not list the observables of the system"]
    readings, faults, a = {}, [], amplitudes[readout.index]
    for entry, exact in zip(listed, _quadratics(system) if listed else (), strict=True):
        where, offset = f"observed `{entry.name}`", readout.offset
        sizes = Quadratic(abs(exact.constant), np.abs(exact.linear), np.abs(exact.squares))
        rounding = PRECISION * sizes(np.abs(offset))
        if not abs(entry.constant - exact(offset)) <= 2 * rounding:
            faults.append(f"{where}: constant should be {exact(offset):.12g}")
        missed = abs(exact(offset + readout.scale * a) - exact(newton))
        if not missed <= entry.margin + rounding:
            faults.append(f"{where} is {missed:.3g} from Newton's, which is more than its margin")
        weights = {1: exact.gradient(offset) * readout.scale, 2: exact.squares * readout.scale**2}
        for part in entry.parts:
            own = weights.pop(part.degree, 0 * a) / (part.factor or np.nan)
            spare = max(0, entry.margin - missed) / abs(part.factor or np.nan)
            tolerance = min(LOADING_SHARE * manifest["epsilon"] * length(a), spare)
            if part.degree == 1:
                before, after = np.ones(1), np.array([own @ a])
            else:
                before, after = amplitudes, np.zeros(len(amplitudes))
                after[readout.index] = own * a
            plus, minus = (length(before + sign * after) / 2 for sign in (1, -1))
            readings[part.component] = Reading(plus, minus, tolerance)
        if any(abs(own @ a**degree) > entry.margin + rounding for degree, own in weights.items()):
            faults.append(f"{where} has no circuits for one of its terms")
    return readings, faults


def _quadratics(system: System) -> list[Quadratic]:
    family = system.family() if system.size > _EXPANDED_UNKNOWNS else None
    if family is None or (every := grid_sums(system)) is None:
        return Quadratic.listed(system)
    listed = GridLayout(family.shape, parts=family.parts).in_order
    return [
        Quadratic(each.constant, listed(each.linear.to_array()), listed(each.squares.to_array()))
        for each in every
    ]
