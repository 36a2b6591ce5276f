"""Runs a search through the real loop, with each circuit replaced by a script.

A script turns the exact step into the measured move and its standard errors.
"""

from contextlib import nullcontext
from itertools import chain, groupby, repeat
from types import SimpleNamespace
from typing import NamedTuple
from unittest.mock import patch

import numpy as np

from qncompile.runtime.searches import loop
from qncompile.runtime.searches.states import State
from qncompile.support.progress import quiet


def exact(step):
    return step, 0 * step


def times(factor):
    return lambda step: exact(factor * step)


def drowned(step):
    """It points backwards, and its errors are larger than it is."""
    return -step, np.full(len(step), 2 * np.abs(step).max())


def compiled(step, options, **more):
    """What the loop and the searches read of a compilation, and the step that it would measure."""
    lowered = SimpleNamespace(reports=(), **more)
    return SimpleNamespace(step=step, options=options, plan=SimpleNamespace(lowered=lowered))


class Played(NamedTuple):
    """`states` and `errors` are those of each round: the search's, and the one asked for."""

    outcome: loop.Outcome
    states: list[State]
    errors: list[float]
    end: State

    @property
    def path(self):
        return [state for state, _ in groupby(self.states)] + [self.end]

    @property
    def multiples(self):
        return [each.damping for each in self.outcome.rounds]


def play(search, *first, then=exact, rounds=100):
    scripts, states, errors = chain(first, repeat(then)), [], []
    circuits = [SimpleNamespace(program=SimpleNamespace(qubits=0))]

    def planned(compilation, error, noisy):
        states.append(search.state)
        errors.append(error)
        return circuits

    def measure_step(compilation, *_):
        move, deviations = next(scripts)(compilation.step)
        return SimpleNamespace(
            move=move, errors=deviations, experiments=circuits, two_qubit_gates=0, shots=0
        )

    wait = SimpleNamespace(round=lambda *_, **__: nullcontext())
    with patch.multiple(loop, planned=planned, measure_step=measure_step):
        outcome = loop.iterate(
            search, None, max_iterations=rounds, noisy=False, progress=quiet, wait=wait
        )
    return Played(outcome, states, errors, search.state)
