"""How strongly a least-squares step is damped: Levenberg and Marquardt's parameter."""

from dataclasses import dataclass

# Each is a share of the scaled Jacobian's norm, and the degree is about 3 over it. They are rules
# of thumb: less damping reaches the answer in fewer rounds, each of them dearer.
_FIRST = 0.03
LEAST = 3e-4

_SLOW = 0.3  # of the residual: a step that leaves less was not held back by its damping


@dataclass
class Damping:
    """It only counts where it is not far below J's least singular value."""

    share: float = _FIRST

    def at(self, condition: float) -> float:
        """For a Jacobian of this condition number; 0 for none."""
        return self.share if self.share * condition > 1 else 0.0

    def record(self, multiple: float, left: float, condition: float) -> bool:
        """More after a shortened step, and less after a whole one that `left` much of the residual.
        Returns whether it fell."""
        before = self.at(condition)
        if multiple < 1:
            self.share = min(max(self.share, 1 / condition) * (2 if multiple >= 0.5 else 4), 1)
        elif left > _SLOW:
            self.share = max(self.share / 4, LEAST)
        return self.at(condition) < before
