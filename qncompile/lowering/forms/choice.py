"""The forms in which a system can be compiled: symbolic, reduced, or written out."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any, TypeVar

from qncompile.frontend import Family, System
from qncompile.gates.cost.model import CostModel
from qncompile.lowering.encodings import encodings
from qncompile.lowering.forms.bands import reduce_to_bands
from qncompile.lowering.forms.modes import reduce_to_modes
from qncompile.lowering.forms.reduction import Reduced
from qncompile.lowering.forms.spectral.symbols import UnsuitedSizeError
from qncompile.lowering.forms.spectral.truncation import TooRoughError
from qncompile.lowering.forms.waves import reduce_to_waves
from qncompile.lowering.forms.window import reduce_to_window
from qncompile.step.equations import Linearisation, Point
from qncompile.step.fields.field import Field
from qncompile.step.frame import Frame
from qncompile.step.operators.spectrum import DENSE_LIMIT
from qncompile.step.stencil import StencilEquations
from qncompile.step.trial import Trial
from qncompile.support import limits
from qncompile.support.errors import InputError, LimitError
from qncompile.support.progress import doing

_Form = TypeVar("_Form", bound=Linearisation[Any])

_TINY = 8  # unknowns; up to here dense encodings can beat bands
_SMALL = 256  # real unknowns; up to here a table of every entry can beat formulas
_WHOLE_FACTOR = 2
_EXPANDED_UNKNOWNS = 2**14  # of a family that was refused as too ill-conditioned
_EXPLICIT_UNKNOWNS = 2**16
_LOOSE_CONDITION = 20
_HOPELESS_CONDITION = 1e5
_FEW_QUERIES = 5  # to the bands: about what a series of degree 3 and its right side cost


@dataclass
class Forms:
    """Those that are worth compiling for `steps` steps, and why others are not.

    Unless `symbolic`, the system is written out. `given_low` is the user's bound on the singular
    values of the Jacobian as written, which says nothing of a preconditioned one.
    """

    system: System
    steps: int
    epsilon: float
    trial: Trial
    cost: CostModel
    symbolic: bool = True
    given_low: float | None = None
    found: list[Linearisation[Any]] = field(default_factory=list, init=False)
    objections: list[InputError] = field(default_factory=list, init=False)

    def __post_init__(self) -> None:
        system, limit = self.system, _EXPLICIT_UNKNOWNS
        symbolic = self.symbolic and system.size > _TINY
        condition = math.inf
        if symbolic and self.steps == 1 and system.stencil():
            condition, limit = self._try_stencil(), _EXPANDED_UNKNOWNS
        is_stencil = bool(self.found)
        settled = is_stencil and (condition <= _LOOSE_CONDITION or self.given_low)
        if symbolic and not settled and (family := system.family()):
            self._try_reductions(family, is_stencil=is_stencil)
        rough = (each for each in self.objections if isinstance(each, TooRoughError))
        if any(each.stiffness > limits.POLYNOMIAL_DEGREE for each in rough):
            limit = _EXPANDED_UNKNOWNS  # no polynomial could invert the expansion either
        # Modes, waves and windows beat tables of every entry sooner than bands of formulas do.
        is_whole = all(form.layout.size >= system.size for form in self.found)
        most = _SMALL * (_WHOLE_FACTOR if is_whole else 1)
        competes = self.steps == 1 and not is_stencil and self._real_size <= most
        if system.size <= limit and (competes or not self.found):
            self.found.append(Point(system.real_form(), system.start_vector()))
        if not self.found:
            raise self._refusal()

    @property
    def warnings(self) -> list[str]:
        unsuited = (each for each in self.objections if isinstance(each, UnsuitedSizeError))
        return [f"this step is not preconditioned: {each.cause}; {each.hint}" for each in unsuited]

    @property
    def _real_size(self) -> int:
        return self.system.size * (1 + self.system.is_complex)

    def _try_stencil(self) -> float:
        """Returns a bound on its condition number."""
        stencil = self.system.stencil()
        assert stencil is not None
        equations = StencilEquations.of(stencil)
        if equations.rounding_share() > self.epsilon / 1000:
            return math.inf
        low, high, *_ = Frame.of(equations.linearised).evened().solve.matrix.bounds
        # Where the expansion's exact singular values are at hand, a loose bound is not used.
        least = high / _LOOSE_CONDITION if equations.layout.size <= DENSE_LIMIT else 0
        if self.given_low or low > least:
            self.found.append(equations)
        return high / low if low > 0 else math.inf

    def _try_reductions(self, family: Family, *, is_stencil: bool) -> None:
        epsilon, trial, cost = self.epsilon, self.trial, self.cost
        steps, is_small = self.steps if family.degree > 1 else 1, self._real_size <= _SMALL
        if not self.given_low and (steps > 1 or not is_small):
            local = partial(reduce_to_window, family, steps, epsilon, trial)
            # One step has other forms, whose objections say more.
            window = self._try("a local step", local, quiet=steps == 1)
            if window and window.layout.size <= _SMALL:
                return
        if steps == 1 and not self.given_low:
            self._try("a smooth step", lambda: reduce_to_modes(family, epsilon, trial, cost))
        if steps == 1 and not (is_stencil or is_small):
            most = _LOOSE_CONDITION if self.found else _HOPELESS_CONDITION
            reduce = partial(reduce_to_bands, family, epsilon, cost, most, self.given_low)
            whole = self._try("formulas on bands", reduce)
            if whole and not self.given_low:
                self._try_waves(whole)

    def _try_waves(self, whole: Reduced[Field]) -> None:
        """Compiling the bands is slow, and is skipped if even a short series on them costs more."""
        reduce = partial(reduce_to_waves, whole, self.epsilon, self.trial)
        if waves := self._try("a few waves", reduce, quiet=True):
            query = encodings(whole.solve.matrix, self.cost)[0].node
            assert waves.transform is not None
            if self.cost.footprint(waves.transform).gates < _FEW_QUERIES * self.cost.query(query):
                self.found.remove(whole)

    def _try(self, what: str, reduce: Callable[[], _Form], *, quiet: bool = False) -> _Form | None:
        doing(f"looking for {what}")
        try:
            form = reduce()
        except InputError as objection:
            self.objections += [] if quiet else [objection]
            return None
        self.found.append(form)
        return form

    def _refusal(self) -> InputError:
        size, distinct = self.system.size, {each.cause: each for each in self.objections}
        if len(distinct) == 1 and self.steps == 1 and not self.given_low:
            return self.objections[0]
        if distinct:
            hints = (each.hint for each in distinct.values() if each.hint)
            cause = f"the family has {size:,} unknowns, too many to expand, and "
            return LimitError(cause + "; also, ".join(distinct), hint="; or ".join(hints))
        return LimitError(
            f"the system has {size:,} unknowns, too many to compile equation by equation",
            hint="a family stays symbolic at any size under the vector lowering with classical "
            "bounds, if its arrays have one shape, its indices are of the form i + constant, and "
            "its coefficients and start are formulas, not lists",
        )
