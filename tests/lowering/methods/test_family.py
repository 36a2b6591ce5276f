import re

import numpy as np
import pytest
from hypothesis import given
from scipy import sparse

import qncompile
from qncompile import ir
from qncompile.frontend import System, parse
from qncompile.gates.cost.two_qubit import TWO_QUBIT_GATES
from qncompile.lowering.encodings import bands
from qncompile.step.operators.banded import Banded
from qncompile.step.operators.layout import Layout
from tests import systems
from tests.judge import assert_is_newton
from tests.strategies import seeds

STENCILS = [
    (16, systems.BROYDEN, -1, "0", "0"),
    (11, systems.BROYDEN, -1, "-0.5", "1"),
    (13, "9*{0} + {0}^3 - {-2} + 2*{1}*{0} - {3} - 1", 0.5, "2", "-1"),
    (12, "2.2*{0} + 0.1*{0}^2 - {-1} - {1} - 1", 0.5, "0", "1"),
]


@pytest.fixture
def unexpandable(monkeypatch):
    monkeypatch.setattr(System, "real_form", lambda self: pytest.fail("the family was expanded"))


@pytest.mark.slow
@pytest.mark.usefixtures("unexpandable")
@pytest.mark.parametrize("options", [{}, {"inversion": "qsvt"}, {"optimization": 0}])
@pytest.mark.parametrize(("n", "template", "start", "left", "right"), STENCILS)
def test_lines(n, template, start, left, right, options):
    built = qncompile.build(parse(systems.line_family(n, template, start, left, right)), **options)
    assert_is_newton(built, systems.plain(systems.line_equations(n, template, left, right), start))
    assert {entry["origin"] for entry in built.manifest["classical_inputs"][:2]} == {"proven bound"}


@pytest.mark.usefixtures("unexpandable")
@pytest.mark.parametrize("shape", [(4, 4), (3, 5)])
def test_grids(shape):
    built = qncompile.build(parse(systems.grid_family(*shape)))
    assert_is_newton(built, systems.plain(systems.grid_equations(*shape), 1))


@pytest.mark.usefixtures("unexpandable")
def test_a_ring_with_a_stepped_start():
    family = systems.line_family(16, systems.BROYDEN, "-1, x[5..9] = -2", "x[n]", "x[1]")
    start = np.where((np.arange(16) >= 4) & (np.arange(16) < 9), -2, -1)
    explicit = systems.plain(systems.line_equations(16, systems.BROYDEN, "x16", "x1"), start)
    assert_is_newton(qncompile.build(parse(family)), explicit)


@pytest.mark.slow
@pytest.mark.usefixtures("unexpandable")
@pytest.mark.parametrize(
    ("example", "n", "start"),
    [
        ("broyden", 2**20, None),
        ("broyden", 10**6, "x[1..500] = -2"),
        ("reaction_diffusion", 65, None),
    ],
)
def test_large_families_build_and_verify(example, n, start, tmp_path):
    built = qncompile.build(example, set={"n": n}, start=start)
    assert all(len(text) < 10**5 for text in built.files.values())
    built.write(tmp_path)
    result = qncompile.verify(tmp_path)
    assert result.faults == []
    assert result.passed

    changed = re.sub(r"(gate c_band_1 .*\n  ry\()", r"\g<1>1+", built.qasm)
    (tmp_path / "circuit.qasm").write_text(changed)
    assert "from Newton's" in qncompile.verify(tmp_path).faults[0]


@pytest.mark.parametrize(
    ("n", "template", "start", "options", "message"),
    [
        (32, "{0}^3 - 0.03*{0} - 1", 0.1, {}, "singular"),
        (32, "{0}^2 - 2", 2**0.5, {}, "already a root"),
        (64, "3*{0} - {-1} - {1} - 1", 0, {"sigma_min": 2.5}, "do not hold"),
    ],
)
def test_no_circuit_is_built_from_rounding_or_false_bounds(n, template, start, options, message):
    with pytest.raises(qncompile.InputError, match=message):
        qncompile.build(parse(systems.line_family(n, template, start)), **options)


def test_a_large_family_whose_terms_cancel_is_evaluated_exactly():
    family = parse(systems.line_family(2**20, "({0} - 1000)^5 - 2", 1001.1))
    manifest = qncompile.estimate(family).manifest
    length = abs(manifest["readout"]["scale"]) * manifest["resources"]["success_probability"] ** 0.5
    assert length == pytest.approx((2 - 1.1**5) / (5 * 1.1**4) * 2**10)


def test_a_large_family_with_no_provable_bound_asks_for_one():
    family = parse(systems.line_family(2**20, "{0}^2 - {-1} - 2*{1} - 1", 1))
    with pytest.raises(qncompile.LimitError, match="--sigma-min"):
        qncompile.estimate(family)
    assert qncompile.estimate(family, sigma_min=0.5).manifest["accuracy"]["error"] is None


@given(seed=seeds)
def test_bands_encode_their_matrix_and_bound_its_spectrum(seed):
    rng = np.random.default_rng(seed)
    layout = Layout(tuple(rng.integers(2, 7, rng.integers(1, 3)).tolist()))
    size = layout.size
    matrix = np.diag(rng.choice([-4.0, 4.0, 3.0]) * np.ones(size))
    for offset in rng.integers(1 - size, size, 3).tolist():
        values = rng.normal(size=size - abs(offset)) if rng.random() < 0.3 else rng.normal()
        matrix += np.diag(values * np.ones(size - abs(offset)), offset)
    banded = Banded.find(sparse.csr_array(matrix), layout)
    encoded = ir.meaning(bands.shifted(banded, TWO_QUBIT_GATES).node)
    padding = np.setdiff1d(np.arange(len(encoded)), layout.slots)
    assert np.allclose(encoded[np.ix_(layout.slots, layout.slots)], matrix)
    assert not encoded[np.ix_(layout.slots, padding)].any()
    assert not encoded[np.ix_(padding, layout.slots)].any()
    values = np.linalg.svd(matrix, compute_uv=False)
    assert banded.bounds.low <= values[-1] + 1e-12
    assert banded.norm_bound() >= values[0] - 1e-12
