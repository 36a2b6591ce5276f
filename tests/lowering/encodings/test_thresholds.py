"""Seeded systems on both sides of each size at which the source changes its method.

The sizes come from the source's own constants, so the tests follow them.
"""

import math

import numpy as np
import pytest
from scipy import sparse

import qncompile
from qncompile import ir
from qncompile.api import building, starts
from qncompile.compiler import driver as compiler
from qncompile.compiler.artifact import placement
from qncompile.compiler.options import Options
from qncompile.compiler.readout import amplitude_estimation, observables
from qncompile.compiler.verification import linear
from qncompile.frontend import parse
from qncompile.gates.cost.two_qubit import TWO_QUBIT_GATES
from qncompile.gates.simulators import partwise
from qncompile.gates.synthesis import rotations, synthesiser
from qncompile.ir.evaluator import realised
from qncompile.lowering.encodings import bands, encodings, paulis, walk
from qncompile.lowering.forms import form
from qncompile.lowering.methods import nonlinear, paper
from qncompile.runtime.searches import screening
from qncompile.step import problem
from qncompile.step.equations import Point
from qncompile.step.operators import banded, spectrum
from qncompile.step.operators.explicit import Explicit
from qncompile.step.operators.layout import Layout
from qncompile.step.trial import Trial
from tests import systems

KINDS = ("irregular", "banded", "bordered", "complex")
# Past this, an irregular matrix may have too many masks for a walk.
WALKED = math.isqrt(walk._MAX_ANGLES)


def around(*thresholds):
    return sorted({size for each in thresholds for size in (each, each + 1)})


def seeded(kind, size):
    """A matrix with a heavy diagonal, for about `size` real unknowns."""
    rng = np.random.default_rng(size)
    size = (size + 1) // 2 if kind == "complex" else size
    index = np.arange(size)
    rows = np.tile(index, 2)
    columns = np.r_[index - 1, index + 1] if kind == "banded" else rng.integers(0, size, 2 * size)
    values = rng.uniform(0.2, 1, 2 * size) * rng.choice([-1, 1], 2 * size)
    if kind == "complex":
        values = values * np.exp(2j * np.pi * rng.random(2 * size))
    matrix = sparse.csr_array((values, (rows, columns % size)), (size, size)).tolil()
    if kind == "bordered":
        matrix[[0], :], matrix[:, [-1]] = (rng.normal(0, size**-0.5, s) for s in (size, (size, 1)))
    return (matrix + sparse.diags_array(rng.uniform(3, 4, size))).tocsr()


def system_of(kind, size):
    matrix = seeded(kind, size)
    return qncompile.load(matrix, rhs=np.random.default_rng(0).normal(size=matrix.shape[0]))


def point_of(kind, size):
    system = system_of(kind, size)
    return Point(system.real_form(), system.start_vector())


def assert_encoded(matrix, **options):
    size = matrix.shape[0]
    found = encodings(Explicit(Layout((size,)), matrix), TWO_QUBIT_GATES, **options)
    assert found
    for _, node in found:
        block = realised(node.expansion if isinstance(node, ir.Sparse) else node)
        assert np.allclose(block[:size, :size], matrix.toarray())
        assert np.allclose(block[:size, size:], 0)
        assert np.allclose(block[size:, :size], 0)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("size", [1, *around(WALKED, spectrum.DENSE_LIMIT)])
def test_every_size_is_encoded(kind, size):
    assert_encoded(point_of(kind, size).jacobian.matrix)


@pytest.mark.parametrize(
    "count",
    around(bands._FEW_BANDS, paulis._MAX_TERMS, banded._MAX_BANDS, walk._MAX_SEARCHED_SLOTS),
)
@pytest.mark.parametrize("pattern", [np.add, np.bitwise_xor])
@pytest.mark.parametrize("filled", [0.1, 1])
def test_every_number_of_bands_and_masks_is_encoded(count, pattern, filled):
    rng, size = np.random.default_rng(count), 64
    rows, offsets = np.indices((size, count)).reshape(2, -1)
    columns = pattern(rows, offsets)
    kept = (columns < size) & ((rows * offsets == 0) | (rng.random(len(rows)) < filled))
    entries = rng.uniform(1, 2, kept.sum()), (rows[kept], columns[kept])
    assert_encoded(sparse.csr_array(entries, (size, size)))


@pytest.mark.parametrize("structured", [False, True])
@pytest.mark.parametrize("entries", [2**k - less for k in range(1, 11) for less in (0, 1)])
def test_every_density_is_encoded(entries, structured):
    """Rows may be empty, as in the coefficients of a later step."""
    rng, size = np.random.default_rng(entries), 32
    places = np.divmod(rng.choice(size**2, entries, replace=False), size)
    matrix = sparse.csr_array((rng.uniform(1, 2, entries), places), (size, size))
    assert_encoded(matrix, structured=structured)


def test_a_matrix_is_encoded_though_every_encoder_declines(monkeypatch):
    monkeypatch.setattr("qncompile.lowering.encodings.ENCODERS", ())
    assert_encoded(seeded("irregular", 100))


def test_long_lines_are_single_terms_with_the_right_circuit():
    entries = seeded("bordered", 32).tocoo()
    items = zip(*(part.tolist() for part in (*entries.coords, entries.data)), strict=True)
    node = ir.Sparse(5, tuple(items))
    assert len(node.expansion.terms) < 16
    assert np.allclose(realised(node.expansion), entries.toarray())
    qncompile.verify_node(node)


def assert_compiles(kind, size, level, *, trial):
    """Without a `trial`, as in a round of `solve`."""
    settings = {"trial": Trial()} if trial else {"guess": problem.Guess()}
    point, options = point_of(kind, size), Options(optimization=level)
    lowered = compiler.compile_step(point, options, **settings).plan.lowered
    if trial:
        assert lowered.accuracy.measured <= options.epsilon
    if size <= 2 * spectrum.DENSE_LIMIT and not lowered.calibration and lowered.amplification == 1:
        weights = lowered.weights.to_array().ravel()
        step = (realised(lowered.root)[:, 0] * weights)[lowered.layout.indices]
        wanted = np.linalg.solve(point.jacobian.matrix.toarray(), point.linearised.right)
        allowed = options.epsilon * (1 if trial else weights.max() / weights[weights > 0].min())
        assert np.linalg.norm(step - wanted) <= allowed * np.linalg.norm(wanted)


def test_an_irregular_system_that_is_too_large_for_a_walk_compiles():
    assert_compiles("irregular", WALKED + 1, 1, trial=True)


@pytest.mark.slow
@pytest.mark.parametrize(("level", "trial"), [(0, True), (1, True), (2, True), (2, False)])
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    "size",
    around(
        synthesiser._SKETCHED_MOVES,
        2**problem._SIMULABLE_DATA_QUBITS,
        WALKED,
        spectrum.DENSE_LIMIT,
    ),
)
def test_every_level_compiles(kind, size, level, trial):
    assert_compiles(kind, size, level, trial=trial)


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["irregular", "bordered"])
@pytest.mark.parametrize(
    "size", around(int(spectrum._FACTORING_WORK ** (1 / 3)), rotations._LISTED_IN_A_SKETCH)
)
def test_large_systems_compile(kind, size):
    assert_compiles(kind, size, 1, trial=True)


@pytest.mark.slow
@pytest.mark.parametrize("size", around(placement._LISTED))
def test_a_long_manifest_places_every_unknown(size):
    system = system_of("banded", size)
    readout = qncompile.estimate(system, optimization=0).manifest["readout"]
    assert len(set(placement.Placement.of(readout, size, system).index)) == size


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "size"),
    [
        *(("irregular", size) for size in around(WALKED)),
        ("bordered", WALKED + 1),
        *(("banded", n) for n in around(2**partwise._MAX_DATA_QUBITS, linear._FACTORED_UNKNOWNS)),
    ],
)
def test_built_circuits_pass_verification(tmp_path, kind, size):
    qncompile.build(system_of(kind, size), epsilon=0.2).write(tmp_path)
    result = qncompile.verify(tmp_path)
    assert not result.faults
    assert result.error <= 0.2


def easy(size):
    """Well conditioned and regular, as the estimation circuits of these are simulated."""
    return parse(systems.line_family(size, "{0}^2 + 0.1*{1} - 2", 1))


@pytest.mark.parametrize("size", around(observables._FEW_UNKNOWNS))
def test_observables_compile(size):
    text = systems.line_family(size, systems.BROYDEN, -1) + "observe s = sum(i in 1..n: x[i])"
    assert qncompile.estimate(parse(text), optimization=0).manifest["observed"]


@pytest.mark.slow
@pytest.mark.parametrize("size", around(starts._LISTED_UNKNOWNS))
def test_a_start_is_assumed(size):
    text = systems.random_sparse_system(5 * size, seed=size).partition("start")[0]
    assert "no start" in qncompile.estimate(parse(text), optimization=0).manifest["warnings"][0]


@pytest.mark.slow
@pytest.mark.parametrize("size", around(building._FORECAST_UNKNOWNS))
def test_a_device_gets_a_forecast_of_a_small_solve(size):
    estimate = qncompile.estimate(system_of("banded", size), target="quantinuum/h2-2")
    assert ("solve" in estimate.manifest["forecast"]) == (size <= building._FORECAST_UNKNOWNS)


def estimated(size, **options):
    return qncompile.estimate(easy(size), optimization=1, epsilon=0.2, **options)


LIMITS = {
    "quantum bounds": (compiler._ESTIMATED_UNKNOWNS, lambda n: estimated(n, bounds="quantum")),
    "amplitude estimation": (
        amplitude_estimation._MAX_COMPONENTS,
        lambda n: estimated(n, readout="amplitude-estimation"),
    ),
    "screening": (
        screening._MAX_UNKNOWNS,
        lambda n: qncompile.screen(easy(n), candidates=1),
    ),
    "solving": (
        form.MOST_READ_OUT,
        lambda n: qncompile.solve(system_of("banded", n), max_iterations=1, shots=0),
    ),
    "several steps": (
        nonlinear._MAX_DEGREE,
        lambda n: qncompile.estimate(parse(f"x^{n} = 2\nstart x = 1.03"), steps=2, optimization=0),
    ),
    "the paper's lowering": (
        2 ** (paper._MAX_MATRIX_QUBITS // 2) - 1,
        lambda n: estimated(n, lowering="paper"),
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", LIMITS)
def test_a_limit_can_be_reached(name):
    limit, use = LIMITS[name]
    assert use(limit)


@pytest.mark.parametrize("name", LIMITS)
def test_past_a_limit_the_refusal_names_it(name):
    limit, use = LIMITS[name]
    named = paper._MAX_MATRIX_QUBITS if "paper" in name else limit
    with pytest.raises(qncompile.LimitError, match=rf"\b{named:,}\b"):
        use(limit + 1)
