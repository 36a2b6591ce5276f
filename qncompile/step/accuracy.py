"""The one account of error. Every figure is relative to the step, in the user's unknowns."""

import math
from dataclasses import dataclass
from enum import StrEnum

APPROXIMATION_SHARE = 0.99  # of epsilon; the rest is for rounding
PRINTING_SHARE = 0.001  # of epsilon, for the decimals of the angles
_ENTRY_ROUNDING = 1e-12  # entries of J and of F keep 13 digits


class Basis(StrEnum):
    """Why the error is within epsilon."""

    PROVEN = "proven bound"
    CHECKED = "checked on this instance"
    BOUNDED = "bounded on this instance"
    ESTIMATED = "estimated on this instance"  # only in stored manifests, in place of BOUNDED
    ASSUMED = "bound, given the classical inputs"


@dataclass(frozen=True)
class Accuracy:
    """`bound` follows from the scalars, and is a proof unless one of those is `assumed`.
    `measured` is what a trial run found, if there was one. Where the step `is_reduced` from a
    family's, both also hold a bound on what the reduction leaves out."""

    bound: float = math.inf
    assumed: bool = False
    measured: float | None = None
    is_reduced: bool = False

    def basis(self, epsilon: float) -> Basis:
        if self.is_reduced:
            return Basis.BOUNDED
        if self.bound <= epsilon * (1 - PRINTING_SHARE) and not self.assumed:
            return Basis.PROVEN
        return Basis.ASSUMED if self.measured is None else Basis.CHECKED


def rounding_bound(condition: float, outside: float = 0.0) -> float:
    """What rounding the entries can do to the solution u, where an encoding's scale is this many
    times the least singular value.

    Rounding also tilts the matrix's range, which lets in some of the right side that lay outside
    it. That part is at most `outside` times as long as u times the least singular value.
    """
    return _ENTRY_ROUNDING * condition * (1 + outside)
