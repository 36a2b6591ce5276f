"""Verifies a family too large for any state vector, by exact amplitudes of chosen unknowns."""

import math
from collections.abc import Mapping

import numpy as np

from qncompile.artifact.manifest import Manifest
from qncompile.artifact.readout import indices_at, values_at
from qncompile.circuit.model import Program
from qncompile.frontend import Stencil
from qncompile.ir.table import Indices, Table
from qncompile.lowering.family import linear_system, proven_bounds, trial_step
from qncompile.lowering.layout import Layout
from qncompile.simulators.light_cone import chosen_amplitudes
from qncompile.simulators.state import Amplitudes, scattered
from qncompile.support.errors import LimitError

_EDGES, _RANDOM = 12, 8
# Epsilon bounds a 2-norm. A banded error may gather on single entries by about this factor.
_POINTWISE = 10


def spot_check(
    manifest: Manifest, stencil: Stencil, programs: Mapping[str, Program]
) -> tuple[str, list[str]]:
    """How the check was made, and the faults that it found."""
    if any(len(program.stages) > 1 for program in programs.values()):
        raise LimitError(
            "a family of this size can be verified only with deferred flags",
            hint="verify a build without --mid-circuit",
        )
    step, readout = _newton_step(manifest, stencil), manifest["readout"]
    unknowns = _chosen(Layout(stencil.shape), step)
    indices = indices_at(readout["index"], unknowns)
    amplitudes = _amplitudes(programs["step"], indices)
    wanted = np.array([step.at(index) for index in indices.tolist()])
    wanted += values_at(manifest["start"], unknowns) - values_at(readout["offset"], unknowns)
    missed = (
        np.abs(values_at(readout["scale"], unknowns) * amplitudes - wanted).max() / step.largest
    )
    faults = []
    if not missed <= _POINTWISE * manifest["epsilon"]:
        faults.append(f"an unknown is off by {missed:.3g} of the step's largest entry")
    if "reference" in programs:
        even = 1 / math.sqrt(manifest["unknowns"])
        plus = _amplitudes(programs["reference"], indices)
        if not np.abs(2 * plus - even - amplitudes).max() <= 1e-6 * even:
            faults.append("reference.qasm does not read out the step of circuit.qasm")
    return (
        f"at {len(unknowns)} of {manifest['unknowns']:,} unknowns, as it is too large to run whole",
        faults,
    )


def _newton_step(manifest: Manifest, stencil: Stencil) -> Table:
    system = linear_system(stencil, "largest")
    low, high = proven_bounds(system)
    step = trial_step(system, low, high, manifest["epsilon"] / 100) if low > 0 else None
    if step is None:
        raise LimitError(
            "Newton's step for this family cannot be found without expanding it",
            hint="verify the same file at a smaller size, with --set",
        )
    return step


def _chosen(layout: Layout, step: Table) -> Indices:
    """Both ends, where the step changes along an axis, and some anywhere."""
    rng = np.random.default_rng(0)
    edges = [
        rng.choice(starts[starts < size], _EDGES)
        for starts, size in zip(step.starts, layout.shape, strict=True)
    ]
    anywhere = rng.integers(layout.size, size=_RANDOM)
    return np.unique([0, layout.size - 1, *np.ravel_multi_index(edges, layout.shape), *anywhere])


def _amplitudes(program: Program, indices: Indices) -> Amplitudes:
    (stage,) = program.stages
    wires = [stage.measured[bit] for bit in program.data_bits]
    flags = [
        stage.measured[bit] for bit in program.postselect_bits if bit not in program.error_bits
    ]
    return chosen_amplitudes(
        stage.body, flags, scattered(indices.astype(np.uint64), wires).tolist()
    )
