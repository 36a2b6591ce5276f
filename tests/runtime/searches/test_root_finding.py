"""Each state of the search for a root, and each way out of it."""

from dataclasses import dataclass, field, replace

import numpy as np
import pytest

from qncompile.compiler.options import Options
from qncompile.frontend import Equations, parse
from qncompile.runtime.searches.newton_rounds import PlannedRound
from qncompile.runtime.searches.pacing import Pace
from qncompile.runtime.searches.root_finding import RootFinding
from qncompile.runtime.searches.states import PATIENCE, State
from qncompile.step.frame import Frame
from tests.runtime.searches.scripted import compiled, drowned, exact, play, times

NEWTON, REGULARISED, CROSSING = State.NEWTON, State.REGULARISED, State.CROSSING_FOLD
CIRCLE = "x^2 + y^2 = 1\nx = y\nstart x = 1, y = 0.5"
CURVED = "x^2 + y = 3\nx^2 - y^2 = -3\nstart x = 1, y = -0.4"
SINGULAR_START = "x*y = 2\nx = 1\nstart x = 0, y = 0"
# |F| has a local minimum of 3 at x = 1, and the only root is beyond a maximum at x = -1.
FOLD = "x^3 - 3*x + 5\nstart x = 2"


@dataclass
class DenseRounds:
    """Takes the place of `NewtonRounds`, and finds each step by dense algebra."""

    noisy: bool = False
    can_regularise: bool = True
    options: Options = field(default_factory=Options)

    def newton(self, point, guess, units, epsilon, sizes=None):
        step = np.linalg.solve(point.jacobian.matrix.toarray(), point.linearised.right)
        return self._round(step, Frame.of(point.linearised).evened(), epsilon)

    def regularised(self, point, frame, regularisation):
        matrix = frame.solve.matrix.matrix.toarray()
        shift = (regularisation * np.linalg.norm(matrix, 2)) ** 2 * np.eye(len(matrix))
        step = np.linalg.solve(matrix.T @ matrix + shift, matrix.T @ frame.solve.right)
        return replace(self._round(frame.displacement(step), frame, 0.05), is_regularised=True)

    def _round(self, step, frame, epsilon):
        compilation = compiled(step, replace(self.options, epsilon=epsilon))
        return PlannedRound(Pace(compilation, error=0.2, left=0.3, price=1), frame, length=1)


def search(text, tol=None, **settings):
    system = parse(text)
    rounds = DenseRounds(**settings)
    return RootFinding(system.equations(), system.start_vector(), rounds, tol, system.bounds())


def test_good_steps_are_taken_whole():
    played = play(search(CIRCLE))
    assert played.path == [NEWTON, State.DONE]
    assert set(played.multiples) == {1}
    assert played.outcome.converged
    assert played.outcome.x == pytest.approx([0.5**0.5] * 2)


def test_a_start_that_is_a_root_takes_no_round():
    assert play(search("x^2 = 4\nstart x = 2")).path == [State.DONE]


def test_a_step_that_overshoots_is_halved():
    played = play(search("x^2 = 4\nstart x = 0.1"))
    assert played.multiples[0] == 1 / 8  # to 2.6; a quarter of the step leads to 5.1
    assert played.outcome.x == pytest.approx([2])


def test_a_step_that_a_device_shrank_is_stretched():
    assert play(search(CIRCLE, noisy=True), times(0.5)).multiples[0] == 2


def test_noise_is_rejected_and_the_next_rounds_are_measured_more_finely():
    played = play(search(CIRCLE), drowned, drowned)
    assert played.multiples[:3] == [0, 0, 1]
    assert played.errors[:5] == [0.2, 0.1, 0.05, 0.1, 0.2]
    assert played.path == [NEWTON, State.DONE]


def test_an_unknown_that_noise_could_throw_off_is_measured_finely_only_while_f_bends():
    played = play(search("x + y^2 = 3\ny + x*y = 0\nstart x = 2, y = 1e-3"), then=times(0.9))
    assert played.errors[:3] == [0.02, 0.2, 0.2]


def test_a_singular_start_is_left_by_regularised_steps():
    played = play(search(SINGULAR_START))
    assert played.path == [REGULARISED, NEWTON, State.DONE]
    assert played.outcome.x == pytest.approx([1, 2])


@pytest.mark.parametrize(
    ("text", "can_regularise"), [("x^2 = 4\nstart x = 0", True), (SINGULAR_START, False)]
)
def test_a_singular_start_with_no_way_out_costs_no_round(text, can_regularise):
    played = play(search(text, can_regularise=can_regularise))
    assert played.path == [State.STUCK]
    assert "singular at the start" in played.outcome.message


def test_a_newton_step_that_is_cut_short_begins_a_detour_of_three_rounds():
    played = play(search(CURVED), times(1e5))
    assert played.states[:5] == [NEWTON, REGULARISED, REGULARISED, REGULARISED, NEWTON]
    assert played.outcome.converged


def test_a_detour_ends_early_once_newtons_step_is_the_better_buy():
    assert play(search(CURVED), times(20)).states[:3] == [NEWTON, REGULARISED, NEWTON]


def stirred(diffusion):
    """Two cells of the Brusselator. The condition number grows with the diffusion."""
    return (
        f"param D = {diffusion}\nD*(b - a) + 1 + a^2*c = 4.2*a\nD*(a - b) + 2 + b^2*d = 4.2*b\n"
        "D*(d - c) + 3.2*a = a^2*c\nD*(c - d) + 3.2*b = b^2*d\nstart a = 1, b = 2, c = 3, d = 1"
    )


def test_an_ill_conditioned_jacobian_within_reach_gets_newtons_steps():
    assert play(search(stirred(500))).path == [NEWTON, State.DONE]


@pytest.mark.parametrize("then", [exact, drowned])
def test_a_jacobian_out_of_reach_ends_the_search_early(then):
    finding = search(stirred(1e6))
    played = play(finding, exact, then=then)
    assert played.path == [REGULARISED, State.STUCK]
    assert len(played.states) <= 5
    assert "condition number" in played.outcome.message
    assert not finding.failure.blames_start


def test_a_flat_arc_is_put_down_to_its_condition_number():
    text = (
        "a^2 + (2 - b)^2 = r^2\n(12.5 - a)^2 + (1.992 - b)^2 = r^2\n"
        "(21 - a)^2 + (1.98 - b)^2 = r^2\nstart r = 14000, a = 0, b = -14000"
    )
    message = play(search(text)).outcome.message
    assert "condition number is 1.9e+07" in message
    assert "degree about 6e+07" in message
    assert "start" not in message


def test_a_fold_is_crossed_against_newtons_step():
    played = play(search(FOLD))
    assert played.path == [NEWTON, CROSSING, State.DONE]
    assert min(played.multiples) < 0
    assert played.outcome.x == pytest.approx([-2.27901879])


def test_a_search_that_stays_near_crosses_no_fold():
    finding = search(FOLD)
    finding.stay_near()
    assert play(finding).path == [NEWTON, State.STUCK]


def test_a_stall_in_regularised_steps_leads_to_a_crossing():
    text = "x + y*(y*(5 - y) - 2) = 13\nx + y*(y*(1 + y) - 14) = 29\nstart x = 11, y = -0.9"
    played = play(search(text))  # Freudenstein and Roth's problem, beside its local minimum
    assert played.path[-3:] == [REGULARISED, CROSSING, State.DONE]
    assert played.outcome.x == pytest.approx([5, 4])


def test_a_local_minimum_is_recognised_without_waiting_for_a_stall():
    """The first step lands beside the minimum, where J is nearly singular and |F| is flat."""
    text = "(x + y)^2 + x - y = -1\n(x + y)^2 - x + y = -1\nstart x = 1, y = 1"
    played = play(search(text), lambda _: exact(np.full(2, 1e-6 - 1)), rounds=2)
    assert played.states == [NEWTON, CROSSING]


def test_a_crossing_that_finds_nothing_ends_at_the_best_point():
    played = play(search("x^2 + 1\nstart x = 2"))
    assert played.path == [NEWTON, CROSSING, State.STUCK]
    assert played.states.count(CROSSING) == 30
    assert played.outcome.residual == min(each.residual for each in played.outcome.rounds)
    assert not played.outcome.converged
    assert "no progress" in played.outcome.message


@pytest.mark.parametrize(
    ("text", "noisy"), [(CIRCLE, True), ("x + y = 3\nx - y = 1\nstart x = 0, y = 0", False)]
)
def test_a_stall_is_final_on_a_device_or_for_linear_equations(text, noisy):
    played = play(search(text, noisy=noisy), then=drowned)
    assert played.path == [NEWTON, State.STUCK]
    assert len(played.states) == 1 + PATIENCE  # the first round sets the record to beat


def test_one_good_round_renews_the_patience():
    bad = [drowned] * (PATIENCE - 1)
    assert play(search(CIRCLE, noisy=True), exact, *bad, exact, *bad).outcome.converged


def test_a_small_residual_with_no_root_is_not_done():
    played = play(search("x^2 + 1e-12\nstart x = 1e-5", tol=1e-8, noisy=True))
    assert played.end is State.STUCK
    assert "the residual is small, but no root" in played.outcome.message


def test_the_limit_on_rounds_ends_a_search():
    played = play(search(CIRCLE), rounds=2)
    assert played.path == [NEWTON, State.STUCK]
    assert played.outcome.message == "stopped after 2 rounds"


def test_it_knows_a_system_by_the_interface_alone():
    polynomials = parse(FOLD).real_form()
    members = [name for name in vars(Equations) if not name.startswith("_")]
    opaque = type("Opaque", (), {name: getattr(polynomials, name) for name in members})()
    played = play(RootFinding(opaque, np.array([2.0]), DenseRounds(), None))
    assert played.path == [NEWTON, CROSSING, State.DONE]
