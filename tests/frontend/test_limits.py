import pytest

from qncompile.frontend import limits, load, parse
from qncompile.support.errors import LimitError
from tests.frontend.checks import assert_round_trip, rows

FAMILY = "var x[1..n]\nfor i in 1..n:"
PAST_A_LIMIT = {
    "high power": ("(a+b+c+d)^9999; a; b; c", "degree 9,999"),
    "many terms": ("(a+b+c+d)^200; a; b; c", "too many terms"),
    "long product": ("x" + "*x" * 300, "degree 257"),
    "brackets": ("(" * 100_000 + "x" + ")" * 100_000, "nested"),
    "tower": ("x" + "^1" * 1000, "nested"),
    "operators": ("x" + "+x" * (limits.OPERATORS + 1), "operators"),
    "integer tower": ("x = 9^9^9", "too large"),
    "float product": ("x = 1e200*1e200", "too large"),
    "float sum": ("x = 1/(1e308 + 1e308)", "too large"),
    "integer coefficient": ("x = 10^400", "too large"),
    "function": ("x = exp(1000)", "too large"),
    "overflow": ("x = 1e999", "range of floating point"),
    "underflow": ("1e-999*x^2 + x = 1", "range of floating point"),
    "digits": ("x = " + "9" * 5000, "digits"),
    "unknowns": (f"param n = 10^30\n{FAMILY} x[i] = 1", "more unknowns"),
    "equations": (f"param n = 2^30\n{FAMILY} x[i] = i", "writing them out"),
    "dense family": (f"param n = 5000\n{FAMILY} x[i] = sum(j in 1..n: x[j])", "too many terms"),
    "long sum": ("sum(k in 1..10^15: x) = 1", "too many terms"),
    "nested sums": ("sum(i in 1..10^5, j in 1..10^5: x) = 1", "too many terms"),
    "strided data": ("for i in 1..10^9: let c[2*i] = 1\nx = c[2]", "must be expanded"),
    "triangle": ("var x[1..3]\nfor i in 1..10^9, j in 1..i: x[j] = i", "limit"),
    "many powers": ("".join(f"(a+b+c+x{k})^30\n" for k in range(500)) + "a;b;c", "too many terms"),
    "empty inner loop": ("x = 1\nfor i in 1..10^5, j in 1..10^5, k in i..0: x = 1", "limit"),
    "squaring": ("let c[0] = 3\nfor i in 1..99: let c[i] = c[i-1]^2\nx = c[99]", "too large"),
}


@pytest.mark.parametrize("name", PAST_A_LIMIT)
def test_input_past_a_limit_is_refused(name: str) -> None:
    text, words = PAST_A_LIMIT[name]
    with pytest.raises(LimitError, match=words):
        parse(text).real_form()


def test_a_huge_family_loads_but_is_not_listed() -> None:
    system = load("broyden", set={"n": 2**30})
    assert (system.size, system.labels) == (2**30, (f"x[1..{2**30}]",))
    for listed in (system.names, system.start_vector):
        with pytest.raises(LimitError, match="too many to list"):
            listed()


def test_a_stencil_has_degrees_past_the_limit_of_expansion() -> None:
    size = 2 * limits.EXPANDED_EQUATIONS
    system = parse(f"var x[0..{size}]\nx[0] = 1\nfor i in 1..{size}: x[i]^3 = x[i-1]")
    assert system.degrees() == [1] + [3] * size


def test_long_sums_are_not_deep() -> None:
    assert rows(" + ".join(["x"] * 20_000)) == [{(0,): 20_000}]


def test_nesting_up_to_the_limit_is_read() -> None:
    depth = limits.NESTING - 1
    system = parse("1 + x*(" * depth + "x" + ")" * depth)
    assert system.degrees() == [limits.NESTING]
    assert_round_trip(system)


def test_long_chains_of_definitions_are_not_deep() -> None:
    text = "let c[0] = 0\nfor i in 1..3000: let c[i] = c[i-1] + 1\nx = c[3000]"
    assert rows(text) == [{(0,): 1, (): -3000}]
