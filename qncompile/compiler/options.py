"""The options that every command which compiles has in common."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields
from numbers import Integral, Real
from pathlib import Path
from typing import Any

from qncompile.compiler.readout import READOUTS
from qncompile.lowering.forms.choice import form_names
from qncompile.lowering.forms.form import AUTO
from qncompile.lowering.forms.modes import ModesForm
from qncompile.lowering.methods import LOWERINGS
from qncompile.lowering.solvers import SOLVERS
from qncompile.support import limits
from qncompile.support.errors import InputError, LimitError

MODES = ModesForm.name  # `solve` also takes it as a readout

_FINEST_EPSILON = 1e-9  # matrix entries are kept to 13 digits
_FLAGS = ("no_trial", "least_squares")
_CHOICES: dict[str, tuple[object, ...]] = {
    "lowering": tuple(LOWERINGS),
    "optimization": (0, 1, 2),
    "inversion": ("auto", *dict.fromkeys(solver.option for solver in SOLVERS)),
    "bounds": ("classical", "quantum"),
    "readout": tuple(READOUTS),
}


@dataclass(frozen=True, kw_only=True)
class Options:
    """The command line's options under the same names, with `optimization` for `-O`."""

    steps: int = 1
    epsilon: float = 1e-2
    lowering: str = "vector"
    optimization: int = 2
    target: str | Path = "qasm3"
    form: str = AUTO
    inversion: str = "auto"
    bounds: str = "classical"
    sigma_min: float | Sequence[float] = ()
    sigma_max: float | Sequence[float] = ()
    no_trial: bool = False
    least_squares: bool = False
    readout: str = "sampling"
    mid_circuit: bool | None = None
    max_qubits: int | None = None
    shots: int | None = None
    seed: int = 0

    @classmethod
    def of(cls, given: dict[str, Any]) -> "Options":
        known = [field.name for field in fields(cls)]
        if unknown := sorted(given.keys() - set(known)):
            raise InputError(
                f"unknown option `{unknown[0]}`", hint=f"choose from {', '.join(known)}"
            )
        return cls(**given)

    def __post_init__(self) -> None:
        if self.readout == MODES:
            raise InputError(
                "--readout modes restarts between circuits, so only `solve` has it",
                hint="to read one step of a large family, name its sums with `observe`",
            )
        for name, allowed in (_CHOICES | {"form": form_names()}).items():
            if (value := getattr(self, name)) not in allowed:
                choices = ", ".join(map(str, allowed))
                raise InputError(f"{name} must be one of {choices}, not {value!r}")
        for name, least in (("steps", 1), ("seed", 0), ("shots", 0), ("max_qubits", 1)):
            if getattr(self, name) is not None or name in ("steps", "seed"):
                require_whole(name, getattr(self, name), least)
        if self.steps > limits.STEPS:
            raise LimitError(
                f"{self.steps} coherent steps is past the limit of {limits.STEPS}: "
                "the gates grow exponentially with the steps",
                hint="use fewer --steps: `solve` and `minimize` restart between circuits",
            )
        if not (isinstance(self.epsilon, Real) and _FINEST_EPSILON <= self.epsilon < 1):
            raise InputError(
                f"epsilon must be from {_FINEST_EPSILON} to below 1, not {self.epsilon}"
            )
        if not isinstance(self.target, str | Path):
            raise InputError(f"target must be a name or a path, not {self.target!r}")
        if not isinstance(self.mid_circuit, bool | None):
            raise InputError(f"mid_circuit must be true or false, not {self.mid_circuit!r}")
        for name in _FLAGS:
            if not isinstance(value := getattr(self, name), bool):
                raise InputError(f"{name} must be true or false, not {value!r}")
        self._check_bounds()
        self._check_trial()

    @property
    def given_bounds(self) -> tuple[list[float], list[float]]:
        return _listed(self.sigma_min), _listed(self.sigma_max)

    @property
    def needs_polynomials(self) -> bool:
        """Whether the circuit builds F and J from the iterate, which takes monomials."""
        return self.steps > 1 or self.lowering != "vector"

    @property
    def is_plain_step(self) -> bool:
        """Whether a circuit is one step of the vector lowering, on bounds that we compute."""
        return not (self.needs_polynomials or self.bounds != "classical" or self.given_bounds[0])

    def recorded(self) -> dict[str, Any]:
        """Those that a manifest shows nowhere else, and that are needed to build it again."""
        names = ("lowering", "optimization", "inversion", "bounds", "max_qubits", "seed")
        bounds = zip(("sigma_min", "sigma_max"), self.given_bounds, strict=True)
        given = {name: values for name, values in bounds if values}
        flags = {name: True for name in _FLAGS if getattr(self, name)}
        form = {} if self.form == AUTO else {"form": self.form}
        return {name: getattr(self, name) for name in names} | given | flags | form

    def _check_trial(self) -> None:
        if self.no_trial and self.steps > 1:
            raise InputError(
                "several coherent steps need a trial run, which finds the iterates at which the "
                "later Jacobians are bounded",
                hint="leave out --no-trial, or take one step in each circuit",
            )
        if self.no_trial and self.lowering != "vector":
            raise InputError(
                f"the {self.lowering} lowering needs a trial run: its error has no known bound",
                hint="leave out --no-trial, or use the vector lowering",
            )

    def _check_bounds(self) -> None:
        low, high = self.given_bounds
        if not all(0 < value < math.inf for value in low + high):
            raise InputError("bounds on singular values must be finite and above 0")
        if high and (not low or any(a > b for a, b in zip(low, high, strict=False))):
            raise InputError("sigma_max needs a sigma_min that is no larger")
        if low and self.bounds == "quantum":
            raise InputError("give either sigma_min or quantum bounds, not both")


def require_whole(name: str, value: object, least: int) -> None:
    if not (isinstance(value, Integral) and least <= int(value) < 2**62):
        raise InputError(f"{name} must be a whole number from {least} to 2^62, not {value!r}")


def _listed(values: float | Sequence[float]) -> list[float]:
    try:
        return [float(v) for v in values] if isinstance(values, Sequence) else [float(values)]
    except (TypeError, ValueError):
        raise InputError(f"bounds on singular values must be numbers, not {values!r}") from None
