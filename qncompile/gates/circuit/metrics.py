"""Figures of the expanded circuit, computed on the graph of subroutines."""

import math
from collections import Counter
from collections.abc import Callable
from functools import cache, wraps
from typing import TypeVar
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from qncompile.gates.circuit.model import Call, Gate, Program, Subroutine, subroutines

CX_COST = {"cx": 1, "cz": 1, "swap": 3}

_T = TypeVar("_T")


def per_subroutine(walk: Callable[[Subroutine], _T]) -> Callable[[Subroutine], _T]:
    """Remember a result for as long as its subroutine lives."""
    results: WeakKeyDictionary[Subroutine, _T] = WeakKeyDictionary()

    @wraps(walk)
    def remembered(subroutine: Subroutine) -> _T:
        if subroutine not in results:
            results[subroutine] = walk(subroutine)
        return results[subroutine]

    return remembered


@per_subroutine
def gate_counts(subroutine: Subroutine) -> Counter[str]:
    counts: Counter[str] = Counter(op.name for op in subroutine.operations if isinstance(op, Gate))
    for callee, uses in _callees(subroutine).items():
        for name, count in gate_counts(callee).items():
            counts[name] += uses * count
    return counts


def cx_count(subroutine: Subroutine) -> int:
    counts = gate_counts(subroutine)
    return sum(cost * counts[name] for name, cost in CX_COST.items())


def total_cx(program: Program) -> int:
    return sum(cx_count(stage.body) for stage in program.stages)


def total_counts(program: Program) -> Counter[str]:
    return sum((gate_counts(stage.body) for stage in program.stages), Counter[str]())


def total_gates(program: Program) -> int:
    return total_counts(program).total()


def use_counts(*roots: Subroutine) -> Counter[Subroutine]:
    """How often each subroutine runs when each root runs once."""
    uses = Counter(roots)
    for caller in reversed(subroutines(*roots)):
        for callee, count in _callees(caller).items():
            uses[callee] += uses[caller] * count
    return uses


@per_subroutine
def global_phase(subroutine: Subroutine) -> float:
    """The phase that the expanded gates lack, in [-pi, pi]."""
    net: Counter[Subroutine] = Counter()
    for op in subroutine.operations:
        if isinstance(op, Call):
            net[op.subroutine] += -op.times if op.inverse else op.times
    phase = subroutine.phase + sum(uses * global_phase(callee) for callee, uses in net.items())
    return math.remainder(phase, math.tau)


def depth(program: Program, counted: Callable[[Gate], bool] = lambda gate: True) -> int:
    """Layers of the gates that are `counted`, with each stage waiting for the one before."""
    return sum(int(_delays(counted)(stage.body).max(initial=0)) for stage in program.stages)


def _callees(subroutine: Subroutine) -> Counter[Subroutine]:
    callees: Counter[Subroutine] = Counter()
    for op in subroutine.operations:
        if isinstance(op, Call):
            callees[op.subroutine] += op.times
    return callees


@cache
def _delays(counted: Callable[[Gate], bool]) -> Callable[[Subroutine], NDArray[np.float64]]:
    """The longest path from each input wire (column) to each output wire (row)."""

    @per_subroutine
    def through(subroutine: Subroutine) -> NDArray[np.float64]:
        delays = np.where(np.eye(subroutine.width, dtype=bool), 0.0, -np.inf)
        for op in subroutine.operations:
            if isinstance(op, Call):
                step = through(op.subroutine).T if op.inverse else through(op.subroutine)
                delays[list(op.qubits)] = _repeated(step, op.times, delays[list(op.qubits)])
            elif len(op.qubits) == 1:
                delays[op.qubits[0]] += counted(op)
            else:
                first, second = op.qubits
                delays[first] = delays[second] = np.maximum(
                    delays[first], delays[second]
                ) + counted(op)
        return delays

    return through


def _repeated(
    step: NDArray[np.float64], times: int, delays: NDArray[np.float64]
) -> NDArray[np.float64]:
    """step^times * delays in the (max, +) algebra, by repeated squaring."""
    while times:
        if times & 1:
            delays = (step[:, :, None] + delays[None]).max(axis=1, initial=-np.inf)
        if times := times >> 1:
            step = (step[:, :, None] + step[None]).max(axis=1, initial=-np.inf)
    return delays
