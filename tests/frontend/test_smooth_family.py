"""Families with functions of the unknowns, against the same equations written out."""

import numpy as np
import pytest

from qncompile import InputError, LimitError
from qncompile.frontend import parse
from qncompile.frontend.families.family import Ends
from qncompile.frontend.syntax.functions import ANALYTIC
from tests.families import family_of, load_family


def drawn_expression(rng, leaves, depth):
    """Every function gets an argument within its domain, whatever the value of what it holds."""
    if not depth:
        return str(rng.choice(leaves))
    a, b = (drawn_expression(rng, leaves, rng.integers(depth)) for _ in range(2))
    name, positive = rng.choice(ANALYTIC), f"(0.3 + 0.5/(1 + abs2({a})))"
    forms = [
        f"{name}({positive} + {int(name == 'acosh')} + sin({b})/90)",
        f"{name}({positive} + {int(name == 'acosh')})*({b})",
        f"({b})/{positive}",
        f"{positive}^({b})",
        f"{positive}^{rng.choice(['1.5', '-2', '(i/3)'])} - ({b})^3",
        f"2^({a})*conj({b}) + re({a})",
    ]
    return str(rng.choice(forms))


def drawn_family(seed):
    rng = np.random.default_rng(seed)
    arrays, is_complex, j = "uv"[: rng.integers(1, 3)], seed % 3 == 2, ", j" * (seed % 2)
    across, loop = ", 1..3" * (seed % 2), ", j in 1..3" * (seed % 2)
    lines, leaves = (
        [],
        ["i/5", "0.7", *(f"{a}[i{by}{j}]" for a in arrays for by in ("-1", "", "+1"))],
    )
    for a in arrays:
        ends = [("0.4", "0.2"), (f"{a}[4{j}]", f"{a}[1{j}]"), (f"exp({a}[1{j}])/3", f"{a}[4{j}]")]
        first, last = ends[rng.integers(3)]
        rest = drawn_expression(rng, leaves, 3)
        lines += [
            f"{'complex' if is_complex else 'var'} {a}[1..4{across}]",
            f"for k in 1..1{loop}: let {a}[0{j}] = {first}, {a}[5{j}] = {last}",
            f"for i in 1..4{loop}: sinh({a}[i{j}]){' + I' * is_complex} = {rest}",
            f"for i in 1..4{loop}: start {a}[i{j}] = sin(i{j.replace(',', ' +')} + {ord(a)})/2"
            + " + I/(i + 2)" * is_complex,
        ]
    return "\n".join(lines)


def assert_same_step(system):
    """The rows of a family may be in another order, so they are sorted."""
    family, equations, start = system.family(), system.equations(), system.start_vector()
    numbers = np.arange(len(start)).reshape(-1, *family.shape[1:], family.parts)
    numbers = np.moveaxis(numbers, -1, 1).reshape(family.shape)
    points, jacobian = np.argwhere(np.ones(family.shape)), np.zeros((len(start),) * 2)
    for offset, band in family.bands.items():
        columns = numbers[tuple(((points + offset) % family.shape).T)]
        jacobian[np.arange(len(start)), columns] += band.at(points)
    ours = np.column_stack([family.residual.at(points), jacobian])
    theirs = np.column_stack([equations.residual(start), equations.jacobian(start).toarray()])
    key = np.cos(np.arange(ours.shape[1]))
    assert np.isfinite(ours).all()
    assert ours[np.argsort(ours @ key)] == pytest.approx(theirs[np.argsort(theirs @ key)], abs=1e-9)
    assert family.residual_at(start).ravel() == pytest.approx(ours[:, 0], abs=1e-9)
    tangent = family.for_one_step
    assert tangent.is_polynomial
    assert tangent.residual_at(start).ravel() == pytest.approx(ours[:, 0], abs=1e-9)


@pytest.mark.parametrize("seed", range(18))
def test_a_drawn_family_has_the_step_of_its_equations(seed):
    assert_same_step(parse(drawn_family(seed)))


def line(equation, start, n=2**20 - 1, ends="u[0] = 1, u[n+1] = 1", kind="var"):
    head = f"param n = {n}, h = 1/(n + 1)\n{kind} u[1..n]\nlet {ends}\n"
    return parse(f"{head}for i in 1..n: {equation}\nfor i in 1..n: start u[i] = {start}")


@pytest.mark.parametrize(
    ("equation", "start", "kind"),
    [
        ("u[i]^-3 = u[i-1]", "-i", "complex"),  # on the cut of the logarithm
        ("(1 + u[i]/100)^360 = u[i+1]", "-i", "var"),
        ("u[i]^1.5 + u[i] = 1", "(i - 2)^2", "var"),  # 0 is on the edge, with a finite slope
        ("sqrt(u[i]) + u[i]^(1 + I) = I*u[i-1]", "I - i", "var"),
        ("u[i]/(1 + abs(u[i])^2) = exp(I*u[i+1])", "i + I", "complex"),
    ],
)
def test_awkward_powers(equation, start, kind):
    assert_same_step(line(equation, start, 3, kind=kind))


def test_a_huge_family_stays_a_few_formulas():
    assert_same_step(load_family("bratu", 4))
    family = family_of("bratu", 2**20 - 1)
    assert not family.is_polynomial
    [middle] = family.residual.at([[0, 2**19 - 1, 2**19 - 1]])
    assert middle == pytest.approx(1.6 * np.pi**2 - 6.5 * np.exp(0.8), abs=1e-10)


@pytest.mark.parametrize("term", ["abs(u[i])", "max(u[i], 0)", "min(1, exp(u[i]))", "(-1)^u[i]"])
def test_what_is_not_smooth_is_no_family(term):
    assert line(f"exp(u[i]) = {term}", 1, 4).family() is None


def test_a_long_chain_of_products_is_left_to_be_written_out():
    short, *long = (
        line(f"exp(u[i]) = prod(k in 1..{count}: 1 + u[i]/k^2)", "i/9", 3)
        for count in (60, 90, 900)
    )
    assert_same_step(short)
    assert [each.family() for each in long] == [None, None]


@pytest.mark.parametrize(
    ("ends", "kind"),
    [
        ("u[0] = u[n], u[n+1] = u[1]", Ends.RING),
        ("u[0] = u[1] - h*exp(u[1]), u[n+1] = u[n]", Ends.FREE),
        ("u[0] = exp(u[1]), u[n+1] = 0", None),
    ],
)
def test_the_ends_are_seen_through_functions(ends, kind):
    assert line("sin(u[i-1]) + sin(u[i+1]) = u[i]", 1, 8, ends).family().ends == (kind,)


@pytest.mark.parametrize(
    ("term", "start", "cause"),
    [
        ("log(u[i])", "1 - 2*exp(-(i - 777777)^2)", r"`log` has no value .* u\[777777\], .* is -1"),
        ("sqrt(u[i])", "(i - 4321)^2*h", r"`sqrt` has no finite slope .* u\[4321\], .* is 0"),
        ("sqrt(u[i])", "sin(3*pi*(i - 5)*h)^2", r"`sqrt` has no finite slope .* u\[5\]"),
        ("1/(u[i] - 0.25)", "i*h", r"a quotient has no value .* u\[262144\], where its divisor"),
        ("u[i]^1.5", "0.9 - i*h", r"a power has no value .*, where its base is -"),
        ("asin(u[i])", "sin(pi*i*h)", r"`asin` has no finite slope .* u\[524288\]"),
        ("sin(log(u[i] - 2))", "1", "`log` has no value"),
        ("(u[i] - 1)*acosh(u[i]/2)", "1", "`acosh` has no value"),
        ("atanh((u[i+1] - u[i])/h)", "1 + sin(pi*i*h)/3", "`atanh` has no value"),
        ("I*log(u[i])", "-1 + I*(i - 1000)", r"`log` has no value .* u\[1000\], .* is -1\+0j"),
    ],
)
def test_a_start_outside_a_domain_is_refused_with_the_place(term, start, cause):
    family = line(f"u[i] = {term}", start).family()
    for part in ("residual", "bands"):
        with pytest.raises(InputError, match=cause) as refusal:
            getattr(family, part)
        assert refusal.value.place.line == 4


def test_a_start_may_come_as_near_to_the_edge_as_the_grid_allows():
    text = """param n = 1048575, h = 1/(n + 1)
        var u[1..n, 1..n]
        for i in 1..n, j in 1..n: log(u[i,j]) = 1
        for i in 1..n, j in 1..n: start u[i,j] = sin(pi*i*h)*sin(pi*j*h)"""
    assert parse(text).family().residual
    assert line("atanh((u[i+1] - u[i])/h) = 0", "1 + sin(pi*i*h)/3.2").family().residual


def test_a_start_that_cannot_be_decided_is_not_accepted():
    with pytest.raises(LimitError, match="cannot be shown to lie inside the domain of `log`"):
        _ = line("log(u[i]) = 1", "1 + sin(0.9*i)").family().residual


@pytest.mark.parametrize(
    ("term", "expected"), [("sinh(u[i])", True), ("exp(u[i])", False), ("sqrt(u[i])", False)]
)
def test_whether_zero_is_a_root(term, expected):
    assert line(f"u[i] = {term}", 1, 9).family().vanishes_at_zero == expected
