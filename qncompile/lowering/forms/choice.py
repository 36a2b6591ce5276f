"""Choosing among the forms, for `build` and for `solve`."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, TypeVar

from qncompile.lowering.forms import FORMS
from qncompile.lowering.forms.form import AUTO, DeclinedError, Form, NeedsTrialError, Request
from qncompile.lowering.forms.spectral.symbols import UnsuitedSizeError
from qncompile.step.equations import Linearisation
from qncompile.support.errors import InputError, LimitError
from qncompile.support.progress import doing

_Compiled = TypeVar("_Compiled")


def form_names() -> tuple[str, ...]:
    """What --form takes."""
    return AUTO, *sorted({form.name for form in FORMS})


@dataclass(frozen=True)
class Choice:
    """The search for a form. `objections` gathers why those that were tried did not apply."""

    request: Request
    objections: list[InputError] = field(default_factory=list)

    def cheapest(
        self,
        compile: Callable[[Linearisation[Any]], _Compiled],
        price: Callable[[_Compiled], float],
    ) -> _Compiled:
        """Compiles each form that applies and could beat the best so far."""
        request, compiled, failures = self.request, list[_Compiled](), list[InputError]()
        for form in self._candidates():
            with _noting(self.objections):
                doing(f"looking for {form.subject}")
                to_beat = min(map(price, compiled), default=math.inf)
                if (compiled or failures) and form.predicted_cost(request) >= to_beat:
                    continue
                equations = form.equations(request)
                with _noting(failures):
                    compiled.append(compile(equations))
                if form.ends_search(request, equations):
                    break
        if not compiled:
            raise failures[-1] if failures else self._refusal()
        return min(compiled, key=price)

    def first(self) -> Form:
        """For `solve`, which has no price to compare before it has run."""
        if form := next(self._candidates(), None):
            return form
        raise self._refusal()

    @property
    def missed_preconditioners(self) -> list[str]:
        """Warnings for a step that has turned out ill-conditioned."""
        warnings = [
            f"this step is not preconditioned: {each.cause}; {each.hint}"
            for each in self.objections
            if isinstance(each, UnsuitedSizeError)
        ]
        if any(isinstance(each, NeedsTrialError) for each in self.objections):
            warnings.append(
                "forms that keep only a few modes or points may cost far less, but need a trial run"
            )
        return warnings

    def _candidates(self) -> Iterator[Form]:
        for form in FORMS:
            if self.request.form in (AUTO, form.name) and self._passes_check(form):
                yield form

    def _passes_check(self, form: Form) -> bool:
        with _noting(self.objections):
            if self.request.in_rounds and not form.has_rounds:
                others = " or ".join(f"--form {each.name}" for each in FORMS if each.has_rounds)
                raise DeclinedError(
                    f"--form {form.name} compiles a step from the start, but cannot take up the "
                    "measured point for the next round",
                    hint=f"`solve` takes {others}; `qncompile build` compiles one step",
                )
            form.check(self.request)
            return True
        return False

    def _refusal(self) -> InputError:
        """The last form is the most general. If it only declined, the others have more to say."""
        last = self.objections[-1]
        told = {each.cause: each for each in self.objections if not isinstance(each, DeclinedError)}
        if self.request.is_insisted or not (told and isinstance(last, DeclinedError)):
            return last
        if len(told) == 1 and self.request.steps == 1 and not self.request.given_low:
            return told.popitem()[1]
        cause = f"the family has {self.request.system.size:,} unknowns, too many to expand, and "
        hints = (each.hint for each in told.values() if each.hint)
        return LimitError(cause + "; also, ".join(told), hint="; or ".join(hints))


@contextmanager
def _noting(errors: list[InputError]) -> Iterator[None]:
    """A refusal ends the block, and is added to the list."""
    try:
        yield
    except InputError as error:
        errors.append(error)
