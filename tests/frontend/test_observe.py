import pytest

from qncompile.frontend import parse
from tests.frontend.checks import assert_round_trip, refusal_of

FAMILY = "param n = 3\nvar x[1..n]\nfor i in 1..n: x[i]^2 = i\n"


def test_observables_are_weighted_sums_and_sums_of_squares() -> None:
    system = parse(FAMILY + "observe mean = sum(i in 1..n: x[i])/n, miss = 2*(x[2] - 1)^2")
    assert system.observables == ("mean", "miss")
    mean, miss = system.observed_form().rows
    assert mean == {(k,): 1 / 3 for k in range(3)}
    assert miss == {(1, 1): 2, (1,): -4, (): 2}
    assert_round_trip(system)
    assert parse(system.to_poly()).observed_form().rows == (mean, miss)


def test_complex_unknowns_are_observed_through_their_parts() -> None:
    system = parse("complex z\nz^2 = I\nobserve mass = abs2(z), height = im(z)")
    assert system.observed_form().rows == ({(0, 0): 1, (1, 1): 1}, {(1,): 1})


def test_a_long_sum_is_not_expanded() -> None:
    text = FAMILY + "observe mode = sum(i in 1..n: sin(pi*i/n)*x[i])"
    assert parse(text, set="n=2^40").observables == ("mode",)


def test_observe_can_still_name_an_unknown() -> None:
    system = parse("observe = 2\nobserve observe = 3*observe")
    assert (system.labels, system.observed_form().rows) == (("observe",), ({(0,): 3},))
    assert_round_trip(system)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("observe m = x[1]*x[2]", "two different unknowns"),
        ("observe m = sum(i in 1..n: x[i])^2", "two different unknowns"),
        ("observe m = sum(i in 1..n: x[i]^3)", "has degree 3"),
        ("observe m = n", "depends on no unknown"),
        ("observe m = I*x[1]", "is not real"),
        ("observe m = sum(i in 1..n: x[i + 1])", "is outside"),
        ("observe m = y", "`y` is not defined"),
        ("observe m = x[1], m = x[2]", "observed twice"),
        ("observe x[1]", "needs a plain name"),
        ("observe m = [1, 2]", "is one number"),
        ("for i in 1..n: observe m = x[i]", "cannot be inside `for`"),
    ],
)
def test_what_cannot_be_read_out_is_refused(line: str, words: str) -> None:
    error = refusal_of(FAMILY.replace("n = 3", "n = 10^6") + line)
    assert words in str(error)
    assert error.place is not None
