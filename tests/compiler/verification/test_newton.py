import numpy as np
import pytest
from scipy import sparse

from qncompile.compiler.verification import newton
from qncompile.compiler.verification.linear import solved
from qncompile.frontend import parse
from qncompile.support.errors import SingularJacobianError
from tests import judge, systems


@pytest.mark.parametrize("steps", [1, 3])
@pytest.mark.parametrize(
    ("family", "equations", "start"),
    [
        (systems.grid_family(3, 5), systems.grid_equations(3, 5), 1),
        (
            systems.line_family(9, systems.BROYDEN, -1),
            systems.line_equations(9, systems.BROYDEN),
            -1,
        ),
    ],
    ids=["grid", "line"],
)
def test_both_forms_give_sympys_iterate(family, equations, start, steps, monkeypatch):
    wanted = judge.newton(systems.plain(equations, start), start, steps)
    for limit in (0, 100):
        monkeypatch.setattr(newton, "_EXPANDED_UNKNOWNS", limit)
        found = newton.newton_iterate(parse(family), steps)
        assert np.allclose(found.start + found.move, wanted, rtol=1e-12, atol=0)


@pytest.mark.parametrize("size", [30, 3000])
@pytest.mark.parametrize("diagonal", [2.0, 5.0])
def test_units_do_not_matter(size, diagonal):
    rng = np.random.default_rng(size)
    rows, columns = (10 ** rng.uniform(-12, 12, size) for _ in range(2))
    plain = sparse.diags_array([-1.0, diagonal, -1.0], offsets=[-1, 0, 1], shape=(size, size))
    wanted = rng.uniform(1, 2, size)
    matrix = sparse.diags_array(rows) @ plain @ sparse.diags_array(columns)
    found, _ = solved(matrix.tocsr(), rows * (plain @ wanted))
    assert np.allclose(found * columns, wanted, rtol=1e-8, atol=0)


def test_a_singular_matrix_is_refused():
    with pytest.raises(SingularJacobianError):
        solved(sparse.csr_array([[1.0, 2.0], [2.0, 4.0]]), np.ones(2))
