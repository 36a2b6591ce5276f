"""What a form is asked for, and how it answers."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, ClassVar, TypeVar, cast

from qncompile.frontend import Family, System
from qncompile.gates.cost.model import CostModel
from qncompile.step.equations import Linearisation
from qncompile.step.trial import Trial
from qncompile.support.errors import InputError, LimitError

_T = TypeVar("_T")

AUTO = "auto"
MOST_READ_OUT = 2**12  # unknowns that `solve` measures one by one, which takes shots for each

# Up to so many unknowns a dense encoding of J can beat any structure, so only the explicit form is
# tried. It is a rule of thumb.
_TINY = 8


class DeclinedError(LimitError):
    """A form is not meant for such a problem. That is news only to a user who insisted on it."""


class NeedsTrialError(LimitError):
    def __init__(self) -> None:
        super().__init__(
            "only a trial run can tell how few modes, waves or points hold the step",
            hint="leave out --no-trial, or use `solve --readout modes`, which makes no trial run",
        )


@dataclass(frozen=True, eq=False, kw_only=True)
class Request:
    """`steps` Newton steps from the system's start, to a relative error of `epsilon`.

    `form` is the name that the user insists on. `given_low` is the user's bound on the singular
    values of J as written, which says nothing of a preconditioned J. `needs_listing` means that the
    method works only on equations that are written out. `in_rounds` means that `solve` is asking.
    """

    system: System
    steps: int
    epsilon: float
    cost: CostModel
    trial: Trial | None
    form: str = AUTO
    given_low: float | None = None
    needs_listing: bool = False
    in_rounds: bool = False
    _known: dict[object, object] = field(default_factory=dict, init=False)

    @property
    def is_insisted(self) -> bool:
        return self.form != AUTO

    @property
    def real_size(self) -> int:
        return self.system.size * (1 + self.system.is_complex)

    @cached_property
    def family(self) -> Family:
        """The equations as formulas. A form that asks for them declines where there are none."""
        if self.system.size <= _TINY and not self.is_insisted:
            raise DeclinedError("so few equations are best written out")
        if self.needs_listing:
            raise DeclinedError(
                "the paper's lowering and quantum bounds need the equations written out",
                hint="use --form explicit, or leave out --lowering and --bounds",
            )
        if (family := self.system.family()) is None:
            raise DeclinedError(
                f"{self.system.name} is not a family of formulas on a grid",
                hint="its arrays must have one shape, its indices the form i + constant, and its "
                "coefficients and start must be formulas, not lists, with no unknown in abs, "
                "min or max",
            )
        return family

    @property
    def needed_steps(self) -> int:
        """The first step solves a linear family."""
        return self.steps if self.family.degree > 1 else 1

    def require_one_step(self) -> None:
        if self.needed_steps > 1:
            raise DeclinedError(
                f"--form {self.form} takes one step in each circuit",
                hint="leave out --steps, or use --form window or --form explicit",
            )

    def require_own_bounds(self) -> None:
        if self.given_low:
            raise DeclinedError(
                f"--form {self.form} inverts another matrix than J, so a bound on J is of no use",
                hint="leave out --sigma-min",
            )

    def require_trial(self) -> Trial:
        if self.trial is None:
            raise NeedsTrialError
        return self.trial

    def once(self, work: "Callable[[Request], _T]") -> _T:
        """The result of work that forms share, or its refusal. It is done on the first call."""
        if work not in self._known:
            try:
                self._known[work] = work(self)
            except InputError as refusal:
                self._known[work] = refusal
        if isinstance(known := self._known[work], InputError):
            raise known
        return cast(_T, known)


class Form(ABC):
    """A way to hold a system's equations for the compiler. Each method may raise an `InputError`,
    which says why the form does not apply."""

    name: ClassVar[str]  # for --form; two ways to the same form share it
    subject: ClassVar[str]  # for the line of progress
    has_rounds: ClassVar[bool] = False  # whether `solve` can go from one step's counts to the next

    @abstractmethod
    def check(self, request: Request) -> None:
        """Refuses what can be told at a glance."""

    def predicted_cost(self, request: Request) -> float:
        """About the least that an accepted shot could cost. The form is skipped if another costs no
        more, so 0 has it always tried, and infinity only where no other has applied."""
        return 0.0

    @abstractmethod
    def equations(self, request: Request) -> Linearisation[Any]:
        """Those that the circuit solves. If they leave something out, their `budget` takes a bound
        on it from epsilon, and their `expanded` turns their step into the system's."""

    def ends_search(self, request: Request, equations: Linearisation[Any]) -> bool:
        """Whether these equations are so good that no later form is worth trying."""
        return False
