"""What `observe` names: real weighted sums of the unknowns and of their squares."""

from collections.abc import Iterable, Sequence

from qncompile.frontend import boxes
from qncompile.frontend.algebra.constants import require_float
from qncompile.frontend.algebra.evaluator import Evaluator
from qncompile.frontend.algebra.polynomial import Polynomial, constant, degree
from qncompile.frontend.algebra.polynomial_map import Monomial
from qncompile.frontend.algebra.real_form import Part, RealCoordinates
from qncompile.frontend.algebra.scope import Bindings, Scope
from qncompile.frontend.syntax.source import refusal
from qncompile.frontend.syntax.tree import Assignment, Range, Table

_SAMPLED_TERMS = 4  # of a long sum: the first two, one inside, and the last
_WHAT_IS_ALLOWED = "an observable adds unknowns, or their squares, each times a known weight"


class _SamplingEvaluator(Evaluator):
    """Takes a few terms of a long sum, which is enough to see its form."""

    has_skipped = False

    def _indices(self, written: Range, names: Bindings) -> tuple[int, Iterable[Polynomial]]:
        indices = self._range(written, names)
        count = boxes.volume((indices,))
        if count <= _SAMPLED_TERMS:
            return count, map(constant, indices)
        self.has_skipped = True
        return _SAMPLED_TERMS, (constant(indices[k]) for k in (0, 1, count // 3, -1))


def check_observations(observations: Sequence[Assignment], scope: Scope) -> None:
    """Refuse what cannot be read out, without expanding a long sum."""
    names = set()
    for observation in observations:
        name, _, span = observation.target
        if name in names:
            raise refusal(f"`{name}` is observed twice", span, "rename one of the two")
        names.add(name)
        evaluator = _SamplingEvaluator(scope)
        declared = RealCoordinates(list(scope.unknowns.values()), all_complex=False)
        if not (any(observed(evaluator, observation, declared)) or evaluator.has_skipped):
            raise refusal(
                f"`{name}` depends on no unknown", observation.value.span, _WHAT_IS_ALLOWED
            )


def observed(
    evaluator: Evaluator, observation: Assignment, coordinates: RealCoordinates
) -> dict[Monomial, float]:
    """The observable in real coordinates. Its monomials are (), (k,) and (k, k)."""
    (name, _, _), expression, _ = observation
    assert not isinstance(expression, Table)
    polynomial, span = evaluator.evaluate(expression, {}), expression.span
    for weight in polynomial.values():
        require_float(weight, span)
    if degree(polynomial) > 2:
        raise refusal(f"`{name}` has degree {degree(polynomial)}", span, _WHAT_IS_ALLOWED)
    if not coordinates.is_real_valued(polynomial):
        raise refusal(f"`{name}` is not real", span, "take re(...), im(...) or abs2(...) of it")
    substituted = coordinates.substituted(polynomial, evaluator.arithmetic)
    terms = Part(0, is_imaginary=False).of(substituted)
    if any(len(set(monomial)) > 1 for monomial in terms):
        raise refusal(f"`{name}` multiplies two different unknowns", span, _WHAT_IS_ALLOWED)
    return terms
