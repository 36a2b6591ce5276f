"""Decoding, amplitude estimation, and the paper's estimation routines."""

import numpy as np
import pytest

import qncompile
from qncompile import ir
from qncompile.compiler.artifact.placement import Placement
from qncompile.compiler.readout import READOUTS
from qncompile.compiler.readout.experiment import Design
from qncompile.compiler.readout.grover import Schedule
from qncompile.compiler.readout.likelihood import estimate_amplitude
from qncompile.compiler.readout.quantum_scalars import Estimator
from qncompile.frontend import parse
from qncompile.runtime.sampling.samplers import LocalSampler
from tests import systems


def grover_runs(amplitude, schedule, rng, fidelity=1.0):
    """Bit 0 is the flag, and bit 1 an error bit."""
    for power in schedule.powers:
        uses = 2 * power + 1
        chance = fidelity**uses * (np.sin(uses * np.arcsin(amplitude)) ** 2 - 0.5) + 0.5
        hits = int(rng.binomial(schedule.shots, chance))
        design = Design("norm", "norm", schedule.shots, 2, (0,), (1,), hit_bits=1, power=power)
        yield design, {0: hits, 1: schedule.shots - hits}


@pytest.mark.parametrize("fidelity", [1.0, 0.95])
def test_intervals_cover_at_their_stated_rate(fidelity):
    rng, schedule = np.random.default_rng(0), Schedule((0, 1, 2, 4, 8), 100)
    covered = 0
    for amplitude in rng.uniform(0.02, 0.98, 150):
        found = estimate_amplitude(grover_runs(amplitude, schedule, rng, fidelity), 0.9, fidelity)
        covered += found.low <= amplitude <= found.high
    assert 0.83 <= covered / 150 <= 0.97


def test_shots_that_tripped_an_error_flag_are_discarded():
    runs = list(grover_runs(0.3, Schedule((0, 1, 2), 100), np.random.default_rng(0)))
    spoiled = [(design, counts | {2: 500, 3: 70}) for design, counts in runs]
    assert estimate_amplitude(spoiled) == estimate_amplitude(runs)


@pytest.mark.parametrize("readout", ["sampling", "amplitude-estimation"])
def test_signs_come_back_with_honest_error_bars(readout):
    built = qncompile.build(
        parse(systems.plain(["x1 - 1", "x2 + 2", "x3 - 3"], 0)), readout=readout
    )
    experiments = built._artifact.experiments
    where = Placement.of(built.manifest["readout"], 3, built._artifact.system)
    sampler, scores = LocalSampler(np.random.default_rng(0), "sparse"), []
    for _ in range(15):
        runs = list(
            zip((each.design for each in experiments), sampler.run(experiments), strict=True)
        )
        decoded = READOUTS[readout].decode(runs, where.index)
        scores += list((decoded.amplitudes - np.array([1, -2, 3]) / where.scale) / decoded.errors)
        assert np.allclose(where.scale * decoded.amplitudes, [1, -2, 3], atol=0.5)
    assert 0.6 < np.sqrt(np.mean(np.square(scores))) < 1.4


@pytest.fixture
def estimator():
    return Estimator(np.random.default_rng(0))


MATRIX = np.array([[2.0, 1, 0], [0, -1, 0.5], [0.3, 0, 1.5]])
VECTOR = np.array([1.0, -2, 0.5])


def test_norm_and_signed_overlap(estimator):
    column = ir.Column(ir.Table.of(VECTOR))
    image = ir.product(ir.Dense(ir.Table.of(-MATRIX)), column)
    norm, overlap = estimator.norm(image), estimator.overlap(column, image)
    assert norm.low <= np.linalg.norm(MATRIX @ VECTOR) <= norm.high <= 1.011 * norm.low
    assert overlap.low <= -VECTOR @ MATRIX @ VECTOR <= overlap.high < overlap.low + 0.5


@pytest.mark.parametrize("matrix", [MATRIX, MATRIX.T @ MATRIX])
def test_extreme_singular_values(estimator, matrix):
    node, support = ir.Dense(ir.Table.of(matrix)), ir.Table.of([1, 1, 1])
    largest, *_, smallest = np.linalg.svd(matrix, compute_uv=False)
    high, low = (
        estimator.largest_singular_value(node, support),
        estimator.smallest_singular_value(node, support),
    )
    assert 0.8 * high.high <= high.low <= largest <= high.high
    assert 0.8 * low.high <= low.low <= smallest <= low.high


@pytest.mark.slow
@pytest.mark.parametrize("lowering", ["vector", "paper"])
def test_quantum_bounds_hold_and_give_a_right_circuit(lowering, tmp_path):
    quantum, classical = (
        qncompile.build(parse(systems.broyden(3)), bounds=bounds, lowering=lowering, optimization=1)
        for bounds in ("quantum", "classical")
    )
    pairs = zip(
        quantum.manifest["classical_inputs"], classical.manifest["classical_inputs"], strict=True
    )
    for estimated, computed in pairs:
        if estimated["name"] in ("sigma_min", "sigma_max", "gamma", "iterate_norm"):
            assert estimated["origin"] == "estimated by a circuit"
            assert (
                estimated["interval"][0] - 1e-9
                <= computed["value"]
                <= estimated["interval"][1] + 1e-9
            )
    quantum.write(tmp_path)
    assert qncompile.verify(tmp_path).faults == []


def test_screening_ranks_by_the_largest_residual():
    starts = {"x=2,y=-1": 4, "x=0.7,y=0.72": 0.02, "x=0,y=0": 1, "x=1,y=0.6": 0.4}
    ranked = qncompile.screen("circle_line", starts=list(starts))
    for candidate, residual in zip(ranked, sorted(starts.values()), strict=True):
        assert candidate.interval[0] <= residual <= candidate.interval[1] + 1e-12
    assert [candidate.start["x"] for candidate in ranked] == [0.7, 1, 0, 2]
