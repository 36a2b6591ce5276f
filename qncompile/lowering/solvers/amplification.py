"""Amplitude amplification of a finished step: about 1 / a uses of it in one circuit, in place of
1 / a^2 shots, for a success amplitude a."""

import math
from dataclasses import replace

from qncompile import ir
from qncompile.ir.polynomials import PEAK
from qncompile.step.errors import InapplicableError
from qncompile.step.lowered import Calibration, Lowered
from qncompile.step.scalars import Scalar

# r uses turn an angle t into r t, and cost r / sin(r t)^2 per accepted shot. That is least where
# tan(r t) = 2 r t, and there it is USES_PER_AMPLITUDE / t.
_BEST_ANGLE, USES_PER_AMPLITUDE = 1.1656, 1.38
_CAUTIOUS_ANGLE = 0.7  # stays below a right angle if the length is twice its guess


def can_amplify(lowered: Lowered, *, measured: bool) -> bool:
    """It needs the column's length: from a trial run, or else `measured` afterwards."""
    return lowered.predicted or (measured and lowered.calibration is None)


def amplified(lowered: Lowered) -> Lowered:
    column, length = lowered.root, lowered.length
    angle = _BEST_ANGLE if lowered.predicted else _CAUTIOUS_ANGLE
    rounds = 2 * round((angle / math.asin(min(1, length / column.scale)) - 1) / 2) + 1
    if rounds < 3:
        raise InapplicableError("the success amplitude is already too large to amplify")
    root = ir.Amplify(column, ir.Amplification(rounds), length, length)

    def factor(size: float, _: float) -> float:
        return (
            column.scale * math.sin(math.asin(min(1, size / PEAK)) / rounds) / (root.scale * size)
        )

    origin, step = "computed in a trial run", len(lowered.reports)
    return replace(
        lowered,
        root=root,
        accuracy=replace(lowered.accuracy, assumed=True),
        scalars=(*lowered.scalars, Scalar("step_norm", step, length, origin)),
        calibration=None if lowered.predicted else Calibration(factor),
        amplification=rounds,
    )
