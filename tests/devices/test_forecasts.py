"""Prices, fidelities and warnings."""

import math

import pytest

from qncompile.devices import (
    Concern,
    Forecast,
    NativeFigures,
    compile_program,
    forecast,
    load_target,
    rough_fidelity,
)
from qncompile.support.errors import InputError

from .programs import random_program


def forecast_of(name: str, shots: int, success: float = 0.5, **gates: int) -> Forecast:
    figures = NativeFigures(4, gates, 1, (0, 0, 1, 2, 3), resets=1, exact=False)
    return forecast(figures, load_target(name), shots=shots, success_probability=success)


def test_quantinuum_credits() -> None:
    result = forecast_of("quantinuum/h2-2", 25_000, u1q=30, rz=99, rzz=20)
    assert (result.jobs, result.currency, result.warnings) == (3, "HQC", ())
    assert result.price == pytest.approx(3 * 5 + 25_000 * (30 + 10 * 20 + 5 * (4 + 5 + 1)) / 5000)
    errors = 30 * 1.5 * 2.8e-5 + 20 * 1.25 * 8.3e-4 + 5 * 9.35e-4
    assert result.fidelity == pytest.approx(math.exp(-errors), abs=1e-4)


@pytest.mark.parametrize(
    ("shots", "pulses", "jobs", "paid"),
    [(1, 10, 1, 100), (5_000, 10, 1, 5_000), (5_001, 10, 2, 5_001), (5_000, 990, 5, 5_000)],
)
def test_ionq_jobs_follow_the_shot_and_gate_shot_limits(
    shots: int, pulses: int, jobs: int, paid: int
) -> None:
    result = forecast_of("ionq/forte-1", shots, gpi2=pulses, zz=10)
    assert (result.jobs, result.shots, result.currency) == (jobs, paid, "USD")
    assert result.price == pytest.approx(0.30 * jobs + 0.08 * paid)


def test_ionq_takes_2000_gates() -> None:
    assert (
        "at most 2,000" in forecast_of("ionq/forte-1", 100, gpi2=2_001).concerns[Concern.TOO_LONG]
    )


def test_simulators() -> None:
    assert forecast_of("braket/local", 1000, cnot=9) == Forecast(None, 0.0, "USD", 1, 1000, {})
    remote = forecast_of("braket/sv1", 1000, cnot=9)
    assert remote.price is None
    assert "cost is not known" in remote.warnings[0]


def test_warnings() -> None:
    too_long, noise = forecast_of("rigetti/cepheus-1-108q", 1000, cz=10**12).warnings
    assert "at most 20,000" in too_long
    assert "would be noise" in noise
    assert "strongly biased" in forecast_of("ionq/forte-1", 1000, zz=100).warnings[0]
    assert "about 2 of 1,000" in forecast_of("ionq/forte-1", 1000, 0.002, zz=1).warnings[0]
    with pytest.raises(InputError, match="at least 1"):
        forecast_of("ionq/forte-1", 0)


@pytest.mark.parametrize(
    "name", ["quantinuum/h2-2", "ionq/forte-1", "iqm/garnet", "rigetti/cepheus-1-108q"]
)
def test_rough_fidelity_is_near_the_compiled_one(name: str) -> None:
    target, program = load_target(name), random_program(0, 6, pieces=20, queries=1)
    cx = compile_program(program, load_target("braket/local")).two_qubit_gates
    compiled = forecast(compile_program(program, target), target, shots=1, success_probability=1)
    assert 0.6 < math.log(rough_fidelity(target, cx, 6)) / math.log(compiled.fidelity) < 1.8
