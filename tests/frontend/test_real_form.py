import numpy as np
import pytest

from qncompile.frontend import parse
from tests.frontend.checks import assert_round_trip, newton, refusal_of, rows


def test_parts_are_adjacent_and_agree_with_complex_arithmetic() -> None:
    system = parse("complex z, w\n(2 - I)*z^2*conj(w) = 1j\nabs2(z)*w + re(z)*im(w) = abs(w)^2")
    z, w = 0.3 - 0.7j, -1.1 + 0.4j
    values = [(2 - 1j) * z**2 * w.conjugate() - 1j, abs(z) ** 2 * w + z.real * w.imag - abs(w) ** 2]
    started = system.with_start([z, w])
    assert started.real_names() == ["z.re", "z.im", "w.re", "w.im"] == list(started.real_labels)
    assert started.real_form().residual(started.start_vector()) == pytest.approx(
        np.array(values).view(float)
    )
    assert started.named(started.start_vector()) == {"z": z, "w": w}
    assert started.degrees() == [3, 3]
    assert_round_trip(started)


def test_a_complex_start_or_coefficient_makes_every_unknown_complex() -> None:
    real = parse("x^2 = -4", start=1)
    assert not real.is_complex
    assert newton(real.with_start("x=1+1j")) == pytest.approx([0, 2])
    assert parse("x = I\ny = 1").real_labels == ("x.re", "x.im", "y.re", "y.im")
    assert not parse("x = I*I").is_complex


def test_real_unknowns_are_their_own_conjugates() -> None:
    assert rows("abs2(x - I) + conj(x) + im(x) = 3") == [{(0, 0): 1, (0,): 1, (): -2}]


def test_real_and_complex_unknowns_mix_when_the_parts_are_square() -> None:
    text = "complex z\nvar t\nz = t*(3 + 4*I)\nabs2((0.6 + 0.8*I)*z) = 100\nstart z = 5 + 7j, t = 1"
    system = parse(text)
    assert system.real_names() == ["z.re", "z.im", "t"]
    assert system.named(newton(system)) == pytest.approx({"z": 6 + 8j, "t": 2})
    assert "`t` is real" in str(refusal_of(text, start="t=1j"))


def test_real_equations_count_once() -> None:
    assert "1 equation in 2 real unknowns" in str(refusal_of("complex z\nabs2(z) = 1"))
    assert len(rows("complex z\nabs2(z) = 1\nz = conj(z)")) == 2


def test_a_complex_array_has_one_label_and_is_not_expanded() -> None:
    system = parse("param n = 2^30\ncomplex z[1..n]\nfor k in 1..n: z[k]^2 = I\nstart z = 1")
    assert system.real_labels == (f"z[1..{2**30}].re,im",)
    assert system.family().parts == 2
