import numpy as np
import pytest

from qncompile.frontend import load, parse
from qncompile.support.errors import InputError
from tests.frontend.checks import assert_round_trip, newton, refusal_of, rows

NAMES = "tau h gate measure E e i j lambda start for in var let param format complex minimize sum"
NAMES += " observe"


def test_unknowns_are_in_order_of_first_appearance_unless_declared() -> None:
    assert parse("y = 1\nx = y").labels == ("y", "x")
    assert parse("var x, y\ny = 1\nx = y").labels == ("x", "y")


def test_the_jacobian_is_not_transposed() -> None:
    assert newton(parse("x + 2*y = 3\ny = 1", start=0), steps=1).tolist() == [1, 1]


def test_signs_survive() -> None:
    assert newton(parse("x = 1, y = -2; z = 3", start=0), steps=1).tolist() == [1, -2, 3]


@pytest.mark.parametrize("factor", [1000, 1e-9])
def test_a_scaled_equation_gives_the_same_step(factor: float) -> None:
    scaled = parse(f"{factor}*(x^2 + y^2 - 1)\nx = y", start=[0.8, 0.6])
    assert newton(scaled, steps=1) == pytest.approx(newton(load("circle_line"), steps=1))


def test_a_singular_jacobian_is_exactly_zero() -> None:
    system = parse("x^2 - 2*x", start=1)
    assert system.real_form().jacobian(system.start_vector()).nnz == 0


@pytest.mark.parametrize("name", NAMES.split())
def test_keywords_and_common_words_can_name_unknowns(name: str) -> None:
    system = parse(f"{name}^2 + y^2 = 1\n{name} - y = 0\nstart {name} = 0.8, y = 0.6")
    assert system.labels == (name, "y")
    assert system.real_form().rows == load("circle_line").real_form().rows
    assert system.with_start(f"{name}=2").start_vector().tolist() == [2, 0.6]
    assert_round_trip(system)


@pytest.mark.parametrize("name", ["pi", "I"])
def test_a_constant_is_an_unknown_only_when_declared(name: str) -> None:
    text = f"{name}^2 + y^2 = 1\n{name} = y\nstart {name} = 0.8, y = 0.6"
    assert f"`{name}` is a reserved constant" in str(refusal_of(text))
    declared = parse(f"var {name}, y\n{text}")
    assert declared.real_form().rows == load("circle_line").real_form().rows
    assert_round_trip(declared)


def test_a_family_expands_to_its_explicit_form() -> None:
    explicit = "(3 - 2a)a - 2b + 1\n(3 - 2b)b - a - 2c + 1\n(3 - 2c)c - b + 1"
    family = load("broyden", set="n=3")
    assert list(family.real_form().rows) == rows(explicit)
    assert (family.labels, family.names()) == (("x[1..3]",), ["x[1]", "x[2]", "x[3]"])


def test_data_arrays_subexpressions_and_varying_coefficients() -> None:
    text = """
        param n = 3
        var x[1..n]
        let c[1..n] = [10, 20, 40]
        let total = sum(k in 1..n: x[k])
        for i in 1..n: let w[i] = i/2
        for i in 1..n: w[i]*x[n + 1 - i]^2 + total = c[i]
        for i in 1..n: start x[i] = i/4
    """
    system = parse(text)
    assert rows(text)[2] == {(0, 0): 1.5, (0,): 1, (1,): 1, (2,): 1, (): -40}
    assert system.start_vector().tolist() == [0.25, 0.5, 0.75]
    assert_round_trip(system)


def test_triangular_loops_and_strided_definitions() -> None:
    text = """
        var x[1..6]
        for i in 1..3: let c[2*i] = i, c[2*i - 1] = -i
        for i in 1..3, j in 1..i: x[i*(i - 1)/2 + j] = c[i*(i - 1)/2 + j]
    """
    assert newton(parse(text, start=0), steps=1).tolist() == [-1, 1, -2, 2, -3, 3]


def test_two_dimensional_arrays_are_row_major() -> None:
    system = parse("var u[0..1, 1..2]\nfor i in 0..1: for j in 1..2: u[i, j] = 10i + j", start=0)
    assert system.labels == ("u[0..1,1..2]",)
    assert system.named(newton(system)) == {"u[0,1]": 1, "u[0,2]": 2, "u[1,1]": 11, "u[1,2]": 12}


@pytest.mark.parametrize("settings", ["a=3,b=2^2", ["a=3", "b=4"], {"a": np.int64(3), "b": 4.0}])
def test_settings_override_parameters(settings: str | list[str] | dict[str, float]) -> None:
    system = parse("param a = 1, b = 1, c = a*b\nx = c", set=settings)
    assert system.real_form().rows == ({(0,): 1, (): -12},)
    assert_round_trip(system)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ("m=4", "its parameters are n"),
        ("N=4", "did you mean `n`"),
        ("n=1,5", "decimal comma"),
        ("n=[1, 2]", "2 values given for n"),
        ("n", "expected `=`"),
        ("n=0", "no elements"),
    ],
)
def test_bad_settings_are_refused(settings: str, words: str) -> None:
    with pytest.raises(InputError, match=words):
        load("broyden", set=settings)


def test_the_format_statement() -> None:
    assert rows("# stored\nformat 1\nx = 1") == rows("x = 1")
    assert "upgrade qncompile" in str(refusal_of("format 3\nx ~ 1"))
    assert "first statement" in str(refusal_of("x = 1\nformat 1"))


def test_lists_may_go_on_after_a_comma() -> None:
    system = parse("var x,\n    y\nx = 1,\ny = 2,\nStart x = 3,\n      y = 4,\n")
    assert system.start_vector().tolist() == [3, 4]
    assert parse("start 3, 4; x = 1; y = 2").start_vector().tolist() == [3, 4]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("# nothing\n", "no equations"),
        ("x + y = 1", "1 equation in 2 unknowns (x, y)"),
        ("x = 1\nx = 2", "2 equations in 1 unknown (x)"),
        ("x^2 + y^2", "qncompile minimize"),
        ("x + y = 1\nxy = 2", "write x*y"),
        ("x^2 = 2i", "write `I`"),
        ("x = 1\ny - y = 0", "is 0 = 0"),
        ("x = 1\n0*y = 1", "never holds"),
        ("x = 2\nstrat x = 1", "no operator between"),
        ("var alpha\nalfpha = 1", "did you mean `alpha`"),
        ("var x, x\nx = 1", "declared twice"),
        ("var x[3]\nx[1] = 1", "declared with ranges"),
        ("for i in 1..2: x[i]^2 = 1", "`var x[1..n]`"),
        ("var x[1..2]\nx = 1", "takes 1 subscript"),
        ("var x[1..2]\nx[1..2] = 1", "range cannot be used"),
        ("var x[1..2]\nfor i in 1..2: x[i + 1] = 1", "x[3] is outside x[1..2]"),
        ("var x[1..2]\nfor i in 1..2: x[i/2] = 1", "not a whole number"),
        ("var x[1..2]\nfor i in 1..2: x[x[i]] = 1", "cannot depend on an unknown"),
        ("var x[0..2]\nlet x[0] = 1\nx[1] = 1", "overlaps the unknowns"),
        ("let c[1..2] = [1, 2, 3]\nx = c[1]", "3 values given"),
        ("let a = b, b = a\nx = a", "in terms of itself"),
        ("param a = x\nx = a", "cannot depend on an unknown"),
        ("var x[1..4]\nfor i in 1..2:\n  x[i] = 1\n  x[i+2] = 1", "only one statement"),
        ("for i in 1..2: var x", "cannot be inside `for`"),
        ("var x[1..2]\nfor j in 1..2: x[j] = 2j", "2*I or 2*j"),
        ("x = 2j\nj = 1", "2*I or 2*j"),
        ("x = pi\nparam pi = 3", "already used as the built-in"),
        ("minimize x^2\nx = 1", "one objective and no equations"),
    ],
)
def test_faulty_programs_are_refused(text: str, words: str) -> None:
    assert words in str(refusal_of(text))
