"""Warns of a long simulation before it begins."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import NamedTuple

from qncompile.compiler.readout.experiment import Experiment
from qncompile.gates.circuit.metrics import total_cx
from qncompile.runtime.sampling.samplers import LocalSampler, NativeSampler, Sampler
from qncompile.support.errors import LimitError

_LONG_SECONDS = 180.0  # a shorter wait gets no warning
# Forecasts are good to a factor of about 2, so the warning is repeated only for one that has grown
# by more than this factor.
_NOTABLE_GROWTH = 3


class Wait(NamedTuple):
    """The time for the rounds that are left, if each is like the next one. The gates and qubits are
    the most in any circuit of that round."""

    rounds: int
    round_seconds: float
    two_qubit_gates: int
    qubits: int

    @property
    def seconds(self) -> float:
        return self.rounds * self.round_seconds


@dataclass
class WaitForecast:
    """Circuits change between rounds and machines differ, so each round is forecast afresh: from
    its gates and qubits, and from how far the round before overran."""

    sampler: Sampler
    rounds_left: Callable[[], int]
    tell: Callable[[Wait], None]
    _told: float = 0.0
    _overrun: float = 0.0

    @contextmanager
    def round(self, experiments: Sequence[Experiment], most_rounds: int) -> Iterator[None]:
        """Run these circuits inside this context, which warns first and then times them."""
        if (expected := self._seconds(experiments)) is None:
            yield
            return
        wait = Wait(
            min(self.rounds_left(), most_rounds),
            expected + self._overrun,
            max(total_cx(each.program) for each in experiments),
            max(each.program.qubits for each in experiments),
        )
        if wait.seconds > max(_LONG_SECONDS, _NOTABLE_GROWTH * self._told):
            self._told = wait.seconds
            self.tell(wait)
        began = time.monotonic()
        yield
        self._overrun = max(0.0, time.monotonic() - began - expected)

    def _seconds(self, experiments: Sequence[Experiment]) -> float | None:
        """None if nothing will be simulated: the circuits go to a device, or will be refused."""
        if isinstance(self.sampler, LocalSampler | NativeSampler):
            with suppress(LimitError):
                seconds = sum(map(self.sampler.seconds, experiments))
                return seconds if math.isfinite(seconds) else None
        return None
