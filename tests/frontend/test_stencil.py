import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from qncompile.frontend import Monomial, PolynomialMap, System, load, parse
from qncompile.lowering.forms.exact_bands import ExactBands

FAMILIES = {
    "periodic": """
        var x[1..n]
        let x[0] = x[n], x[n+1] = x[1]
        for i in 1..n: 4*x[i] - x[i-1]*x[i+1] + x[i+1] = 1""",
    "boundary equations": """
        var x[0..n]
        for i in 1..n-1: x[i-1] - 3*x[i]^3 + x[i+1] = 1/n
        x[n] = x[n-1]
        x[0] = 2""",
    "two materials": """
        var x[1..n]
        let x[-1..0] = 1, x[n+1..n+2] = 2
        for i in 1..n/2: let k[i] = 5
        let k[n/2+1..n] = 7
        for i in 1..n: k[i]*x[i]^2 = sum(j in i-2..i+2: x[j])""",
    "marching": """
        var x[1..n]
        x[1] = 0
        x[2] - x[1] = 1
        for i in 2..n-1: x[i+1] = 2*x[i] - x[i-1]""",
    "no diagonal": """
        var x[1..n]
        let x[0] = 0, x[n+1] = 1
        for i in 1..n: x[i+1] = x[i-1]^2""",
    "cylinder": """
        var x[1..n, 0..3]
        for j in 0..3: let x[0, j] = x[n, j], x[n+1, j] = x[1, j]
        for i in 1..n: let x[i, -1] = 1, x[i, 4] = x[i, 3]
        for j in 0..3, i in 1..n: 5*x[i,j] - x[i-1,j] - x[i+1,j] = x[i,j-1]*x[i,j+1]""",
    "edge equations": """
        var x[1..n, 1..n]
        for i in 2..n-1, j in 2..n-1: x[i,j]^2 = x[i-1,j] + x[i,j+1]
        for j in 1..n: x[1,j] = 1, x[n,j] = x[n-1,j]
        for i in 2..n-1: x[i,1] = x[i,2], x[i,n] = 0""",
    "cube": """
        var x[1..n, 1..n, 1..2]
        let x[0, 0..n+1, 0..3] = 1, x[n+1, 0..n+1, 0..3] = 2, x[1..n, 0, 0..3] = 3
        let x[1..n, n+1, 0..3] = 4, x[1..n, 1..n, 0] = 5, x[1..n, 1..n, 3] = 6
        for i in 1..n, j in 1..n, k in 1..2:
            x[i,j,k]^2 = sum(a in -1..1, b in -1..1, c in -1..1: x[i+a, j+b, k+c])""",
    "two arrays": """
        var x[1..n], y[0..n-1]
        let x[0] = 1, y[n] = 2
        for i in 0..n-1: y[i]^2 + y[i] = x[i]*y[i+1]
        for i in 1..n: let flux[i] = x[i] - x[i-1]
        for i in 1..n: flux[i] = y[i-1]""",
}


def family(name: str, n: int) -> System:
    return parse(f"param n = {n}\n{FAMILIES[name]}", start="-1")


def written_out(system: System) -> list[dict[Monomial, float]]:
    """The family's equation at each point of its grid."""
    found = system.family()
    assert found is not None
    assert found.has_real_constant_pieces
    rows: list[dict[Monomial, float]] = [{} for _ in range(system.size)]
    for offsets, formula in found.coefficients.items():
        for row, (point, value) in zip(rows, np.ndenumerate(formula.to_array()), strict=True):
            places = (np.ravel_multi_index(np.add(point, o), found.shape, "wrap") for o in offsets)
            if value:
                row[tuple(sorted(map(int, places)))] = value
    assert found.start.to_array().ravel().tolist() == system.start_vector().tolist()
    return rows


def assert_stencil_matches_expansion(system: System) -> None:
    """Both as a family, and as the exact tables of J and F."""
    rows = written_out(system)
    assert sorted(sorted(row.items()) for row in rows) == sorted(
        sorted(row.items()) for row in system.real_form().rows
    )
    expanded, start = PolynomialMap(system.size, tuple(rows)), system.start_vector()
    bands = ExactBands(system.family())
    solve, layout, v = bands.linearised, bands.layout, np.cos(np.arange(system.size))
    pairs = (
        (bands.start, start),
        (solve.right, -expanded.residual(start)),
        (solve.matrix @ layout.table(v), expanded.jacobian(start) @ v),
    )
    for table, wanted in pairs:
        assert table.to_array().ravel()[layout.indices] == pytest.approx(wanted, abs=1e-9)


@pytest.mark.parametrize("n", [2, 3, 4, 7])
@pytest.mark.parametrize("name", FAMILIES)
def test_the_stencil_is_the_expanded_system(name: str, n: int) -> None:
    assert_stencil_matches_expansion(family(name, n))


@pytest.mark.parametrize("name", FAMILIES)
def test_the_pieces_do_not_depend_on_the_size(name: str) -> None:
    small, huge = family(name, 16), family(name, 2**28)
    first, second = small.family(), huge.family()
    assert first is not None
    assert second is not None
    pieces = ([each.terms.size for each in f.coefficients.values()] for f in (first, second))
    assert next(pieces) == next(pieces)
    assert not huge.is_complex
    assert len(huge.to_poly()) < 500


@st.composite
def random_families(draw: st.DrawFn) -> str:
    """One or two arrays on an n by m grid, each with its own boundaries and two kinds of row."""
    arrays, small = draw(st.sampled_from(["u", "uv"])), st.integers(-2, 2)

    def term() -> str:
        factors = draw(st.lists(st.sampled_from(arrays), max_size=3))
        elements = (f"{array}[i + {draw(small)}, j + {draw(small)}]" for array in factors)
        return "*".join([str(draw(small)), *elements])

    lines = [f"param n = {draw(st.integers(2, 6))}, m = {draw(st.integers(2, 4))}"]
    for array in arrays:
        lines.append(f"var {array}[1..n, 1..m]")
        lines.append(f"let {array}[-1..n+2, -1..0] = {draw(small)}")
        lines.append(f"let {array}[-1..n+2, m+1..m+2] = {draw(small)}")
        for outside, wrap in (("-1..0", "+ n"), ("n+1..n+2", "- n")):
            value = draw(st.sampled_from(["3", f"{array}[i {wrap}, j]"]))
            lines.append(f"for i in {outside}, j in 1..m: let {array}[i, j] = {value}")
        cut = draw(st.integers(0, 2))
        for rows in draw(st.permutations([f"1..{cut}", f"{cut + 1}..n"])):
            others = " + ".join(term() for _ in range(3))
            lines.append(f"for i in {rows}, j in 1..m: 1000*{array}[i, j] = {others}")
        lines.append(f"start {array} = 1, {array}[1..n/2, 2..m] = {draw(small)}")
    return "\n".join(lines)


@settings(max_examples=60, deadline=None)
@given(random_families())
def test_random_families(text: str) -> None:
    assert_stencil_matches_expansion(parse(text))


def test_equations_sit_at_the_points_that_they_are_about() -> None:
    assert written_out(family("boundary equations", 4)) == [
        {(): -2, (0,): 1},
        *({(): -0.25, (i - 1,): 1, (i,) * 3: -3, (i + 1,): 1} for i in (1, 2, 3)),
        {(3,): -1, (4,): 1},
    ]


def test_a_uniform_list_is_a_constant_start() -> None:
    assert_stencil_matches_expansion(load("broyden", set="n=3", start=[2, 2, 2]))


@pytest.mark.parametrize(
    "rest",
    [
        "for i in 1..4: i*x[i] = 1",
        "for i in 1..4: x[i] = sin(i)",
        "for i in 1..4: x[i]^2 = x[5 - i]",
        "for i in 1..4: x[i]^2 = x[1]",
        "for i in 1..4: x[i]^2 = I",
        "let c[1..4] = [1, 2, 3, 4]\nfor i in 1..4: x[i] = c[i]",
        "var t\nt = 1\nfor i in 1..4: x[i] = t",
        "x[1] = 1, x[2] = 1, x[3] = 1, x[4] = 1",
        "for i in 1..4: x[i] = 1\nstart x = 1j",
        "for i in 1..4: x[i] = 1\nfor i in 1..4: start x[i] = i",
    ],
)
def test_other_systems_have_no_stencil_but_expand(rest: str) -> None:
    system = parse(f"var x[1..4]\nstart 0\n{rest}")
    found = system.family()
    assert found is None or not found.has_real_constant_pieces
    assert len(system.real_form().rows) == len(system.start_vector())
