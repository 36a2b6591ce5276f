import nlft_qsp
import numpy as np
import pytest

from qncompile import LimitError, ir
from qncompile.gates.synthesis.phases import find_phases
from qncompile.ir.polynomials import Inversion


def test_phases_give_their_polynomial():
    polynomial = Inversion(ir.Reciprocal.within(1e-3, 0.03, 1), 1)
    outer, *inner = find_phases(polynomial)
    for x in (0.01, 0.3, 0.97):
        reflection = np.array([[x, np.sqrt(1 - x * x)], [np.sqrt(1 - x * x), -x]])
        sequence = reflection * np.exp(1j * outer)
        for phase in inner:
            sequence = sequence @ np.diag(np.exp([1j * phase, -1j * phase])) @ reflection
        assert sequence[0, 0].real == pytest.approx(polynomial(x), abs=1e-10)


def test_wrong_phases_from_the_solver_are_refused(monkeypatch):
    solve = nlft_qsp.ChebyshevQSPPhaseFactors.solve

    def slightly_off(expansion):
        factors = solve(expansion)
        factors.phi[1] += 1e-6
        return factors

    monkeypatch.setattr(nlft_qsp.ChebyshevQSPPhaseFactors, "solve", slightly_off)
    with pytest.raises(LimitError, match="miss it by"):
        find_phases(ir.Chebyshev((0, 0.123, 0, 0.456)))
