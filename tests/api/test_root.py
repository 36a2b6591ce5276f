"""`root` is called as SciPy's is, and answers in the same form."""

import inspect
import math
import pickle

import numpy as np
import pytest
from scipy import optimize

from qncompile import InputError, Solution, root
from qncompile.api.solving.scipy_arguments import bounds_of

INF = math.inf


def traceable(x, a=2):
    return x**2 - a


def opaque(x, a=2):
    return [math.exp(x[0]) - a]


def slope(x, a=2):
    return [[math.exp(x[0])]]


def test_the_result_has_scipys_fields() -> None:
    seen = []
    found = root(lambda x: seen.append(1) or opaque(x), 1)
    assert isinstance(found, optimize.OptimizeResult)
    assert (found.success, found.status, found.nfev, found.njev) == (True, 1, len(seen), 0)
    assert found.x == pytest.approx([math.log(2)])
    assert found.fun.tolist() == opaque(found.x)
    assert isinstance(found.solution, Solution)
    assert found.nit == len(found.solution.iterations) > 0
    assert found.message.lower().count("convergence is estimated") == 1
    assert "convergence is estimated" in found.solution.report()
    assert "success: True" in repr(found)


def test_a_traced_function_is_hardly_called_and_nothing_is_estimated() -> None:
    found = root(traceable, 1, jac=lambda x: 1 / 0)
    assert (found.message, found.nfev, found.njev) == ("The solution converged.", 4, 0)
    assert "estimated" in root(traceable, 1, trace=False).message


@pytest.mark.parametrize(
    "call",
    [
        lambda root: root(opaque, 1, 3),
        lambda root: root(opaque, [1], args=(3,), jac=False, method="LM"),
        lambda root: root(opaque, 1, (3,), "hybr", slope, 1e-9, None, {"maxfev": 0}),
        lambda root: root(opaque, 1, (3,), "lm", jac=slope),
        lambda root: root(lambda x: (opaque(x), slope(x)), 1, jac=True),
        lambda root: root(lambda x: (traceable(x), 2 * x), 1, jac=True),
        lambda root: root(lambda x, a: x - a, [0, 0], args=[1, 2]),
        lambda root: root(lambda x: x - np.arange(1, 5), np.ones((2, 2), int)),
        lambda root: root(lambda x: x - [[1], [2]], np.zeros((2, 1)), method="krylov"),
        lambda root: root(lambda x: opaque([x]), 1, method="broyden1", tol=1e-9),
        lambda root: root(traceable, 1.0, method="broyden1", tol=1e-9),
        lambda root: root(lambda z: z**2 - 2j, [1 + 0.9j], method="broyden1", tol=1e-9),
    ],
)
def test_scipys_calls_give_scipys_answers(call) -> None:
    ours, theirs = call(root), call(optimize.root)
    assert ours.success
    assert (ours.x.shape, ours.x.dtype) == (theirs.x.shape, theirs.x.dtype)
    assert ours.x == pytest.approx(theirs.x, rel=1e-6)
    assert (ours.fun.shape, ours.fun.dtype) == (theirs.fun.shape, theirs.fun.dtype)


def test_the_signature_is_the_documented_one() -> None:
    names = ["fun", "x0", "args", "jac", "bounds", "tol", "callback", "options"]
    assert list(inspect.signature(root).parameters) == names
    assert root(opaque, 1, (3,), slope, (0, 2), 1e-3).njev > 0


@pytest.mark.slow
@pytest.mark.parametrize("trace", [True, False])
def test_tol_is_a_share_of_x_whatever_the_scale_of_the_function(trace) -> None:
    def small(x):
        return x**2 - 2e-14

    loose, tight = (root(small, 1e-7, tol=tol, trace=trace) for tol in (1e-2, 1e-12))
    assert loose.x == pytest.approx([2e-14**0.5], rel=1e-2, abs=0)
    assert tight.x == pytest.approx([2e-14**0.5], rel=1e-12, abs=0)
    assert 0 < loose.nit < tight.nit
    assert root(lambda x: 1e12 * traceable(x), 1, tol=1e-30, trace=trace).success


def test_scipys_options_are_mapped_or_named(capsys) -> None:
    with pytest.warns(optimize.OptimizeWarning, match="factor and eps|factor, eps") as caught:
        found = root(traceable, 1, options={"factor": 1, "eps": 1e-3, "maxfev": 1.0, "disp": True})
    assert caught[0].filename == __file__
    assert (found.success, found.status, found.nit) == (False, 2, 1)
    assert "round  1" in capsys.readouterr().out
    assert root(traceable, 1, tol=1e-12, options={"xtol": 0.1}).nit < root(traceable, 1).nit


@pytest.mark.parametrize("fun", [traceable, opaque])
def test_the_callback_sees_each_round(fun) -> None:
    seen = []
    found = root(fun, 1, callback=lambda x, f: seen.append((x, f)))
    assert len(seen) == found.nit
    assert all(f.tolist() == list(fun(x)) for x, f in seen)
    assert seen[-1][0] == found.x


def test_other_keywords_go_to_solve() -> None:
    assert root(traceable, 1, shots=0).solution.cost["shots"] == 0
    assert "othing was sent" in root(traceable, 1, tol=0.1, target="ionq/forte-1").message


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"method": "newton"}, "unknown method 'newton'"),
        ({"options": 3}, "options must be a dict"),
        ({"jac": "2-point"}, "jac must be a function"),
        ({"jac": True}, "its values and its Jacobian"),
        ({"callback": 1}, "callback must be a function"),
        ({"fun": "x^2 = 2"}, "fun must be a function"),
        ({"tol": -1}, "tol must be a number above 0"),
        ({"options": {"maxiter": "many"}}, "must be a whole number"),
        ({"x0": []}, "x0 must be finite"),
        ({"x0": [1, None]}, "x0 must be finite"),
        ({"x0": [[1], [1, 2]]}, "x0 must be finite"),
        ({"x0": np.ones((75, 75))}, "5,625 unknowns in every round is past the limit"),
        ({"time_steps": 3}, "takes no `time_steps`"),
        ({"start": 3}, "takes no `start`"),
        ({"shot": 3}, "unknown option `shot`"),
        ({"bounds": (2, 3)}, r"x0\[0\] = 1 is outside its bounds"),
        ({"bounds": (1, 1)}, "not below the upper"),
        ({"bounds": (0, math.nan)}, "not below the upper"),
        ({"bounds": [(0, 1)] * 3}, "a pair for each of 1 unknown"),
        ({"bounds": "quantum"}, "a pair for each"),
        ({"bounds": (0, 2), "x0": 1j}, "complex unknowns can have no bounds"),
        ({"fun": opaque, "steps": 2}, "polynomial"),
    ],
)
def test_bad_arguments_are_refused(keywords, words) -> None:
    with pytest.raises(InputError, match=words):
        root(**{"fun": traceable, "x0": 1} | keywords)


@pytest.mark.parametrize(
    ("bounds", "low", "high"),
    [
        (optimize.Bounds(0, [5, 6]), [0, 0], [5, 6]),
        ((0, None), [0, 0], [INF, INF]),
        ((0, [5, INF]), [0, 0], [5, INF]),
        ([(0, 5), (0, 6)], [0, 0], [5, 6]),
        (((0, 0), (5, 6)), [0, 0], [5, 6]),
        ([[0, None], [None, 6]], [0, -INF], [INF, 6]),
        (([0, 2], [3, 6]), [0, 2], [3, 6]),
        ([(0, 2), (3, 6)], [0, 3], [2, 6]),
    ],
)
def test_bounds_on_two_unknowns(bounds, low, high) -> None:
    assert np.array(bounds_of(bounds, np.array([1.0, 4]))).tolist() == [low, high]


@pytest.mark.parametrize("bounds", [((0, 2), (3, 6)), [[0, 2], [3, 6]], np.array([[0, 2], [3, 6]])])
def test_bounds_with_two_meanings_are_refused(bounds) -> None:
    with pytest.raises(InputError, match="could be"):
        bounds_of(bounds, np.array([1.0, 4]))


def test_a_trace_that_is_other_equations_is_not_used() -> None:
    def by_type(x):  # the two agree at the start
        return (2 * x if x.dtype == float else x) - 1

    found = root(by_type, 0)
    assert found.success
    assert found.x == pytest.approx([0.5])
    assert "estimated" in found.message


def differs_past_three(x):
    return x - (5 if isinstance(x[0], float) and x[0] > 3 else 4)


def test_a_trace_that_differs_at_its_root_is_carried_on_by_calls() -> None:
    found = root(differs_past_three, 0)
    assert found.success
    assert found.x == pytest.approx([5])
    assert found.solution.cost["shots"] == sum(each.shots for each in found.solution.iterations)


@pytest.mark.slow
def test_a_paid_run_resumes_and_a_false_trace_buys_no_second_one(braket_service, tmp_path) -> None:
    paying = {"target": "braket/sv1", "submit": True, "confirm": True, "tol": 1e-3}
    paying["s3_folder"] = "s3://amazon-braket-tests/results"
    first = root(opaque, 1, journal=tmp_path / "called", **paying)
    jobs = len(braket_service.jobs)
    again = root(opaque, 1, journal=tmp_path / "called", **paying)
    assert first.success
    assert (again.x, len(braket_service.jobs)) == (first.x, jobs)

    false = root(differs_past_three, 0, journal=tmp_path / "traced", **paying)
    assert (false.success, false.solution.backend) == (False, "braket/sv1")
    assert "trace=False" in false.message
    assert "othing was sent" not in false.message


@pytest.mark.slow
@pytest.mark.parametrize("trace", [True, False])
def test_the_function_is_called_and_solved_only_inside_the_bounds(trace) -> None:
    seen = []

    def cubic(x):
        seen.append(x[0])
        return x**3 - 7 * x + 6  # whose roots are -3, 1 and 2

    found = root(cubic, 1.5, bounds=(1.5, 2.5), trace=trace)
    assert found.success
    assert found.x == pytest.approx([2])
    assert not root(cubic, 2.4, bounds=(2.001, 2.5), trace=trace, max_iterations=3).success
    assert 1.5 <= min(seen) <= max(seen) <= 2.5


def test_a_function_that_changes_gives_no_root() -> None:
    seen = set()

    def fickle(x):
        is_new = x[0] not in seen
        seen.add(x[0])
        return [math.exp(x[0]) - (2 if is_new else 3)]

    found = root(fickle, 1)
    assert not found.success
    assert "two different values" in found.message


class Watched:
    """It keeps what it was called with, and computes with that in the next call."""

    def __init__(self):
        self.history, self.travelled, self.last = [], 0, None

    def __call__(self, x):
        residual = np.cos(x) - x
        if self.last is not None:
            self.travelled += np.linalg.norm(x - self.last)
        self.last = x.copy()
        self.history.append(abs(residual[0]))
        return residual * (1 if self.travelled >= 0 else 2)


def test_symbols_that_a_function_keeps_act_as_numbers_at_the_start() -> None:
    found = root(watched := Watched(), 1)
    assert found.x == pytest.approx([0.7390851])
    assert isinstance(watched.travelled, float)
    first, traced, *_ = watched.history
    assert [float(traced), traced + 0, np.exp(traced)] == [first, first, np.exp(first)]
    assert (f"{traced:.3f}", round(traced, 3)) == ("0.460", 0.46)
    assert np.array(pickle.loads(pickle.dumps(watched.history))).dtype == float


def test_a_wrong_jacobian_is_reported() -> None:
    found = root(opaque, 1, jac=lambda x: [[-1]])
    assert found.success
    assert "does not give the function's slopes" in found.message


def test_the_users_own_errors_come_through() -> None:
    def guarded(x):
        if x[0] < 0.9:
            raise LookupError("no data there")
        return opaque(x)

    with pytest.raises(LookupError, match="no data there"):
        root(guarded, 1)
    with pytest.raises(ZeroDivisionError):
        root(opaque, 1, jac=lambda x: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        root(opaque, 1, callback=lambda x, f: 1 / 0)
