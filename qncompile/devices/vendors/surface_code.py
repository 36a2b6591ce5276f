"""A fault-tolerant machine, which pays for T gates and rotations and not for Clifford gates.

We count the logical gates. What they take in physical qubits and time is the qdk package's
model, with a surface code and round-based distillation.
"""

import contextlib
import io
import math
import os
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

from qncompile.devices.native.program import NativeFigures, NativeProgram
from qncompile.devices.targets.backend import Extras
from qncompile.devices.targets.spec import FaultTolerance, TargetSpec
from qncompile.devices.vendors.portable import Portable
from qncompile.gates.circuit import metrics
from qncompile.gates.circuit.model import (
    ROTATIONS,
    Call,
    Gate,
    Operation,
    Program,
    Subroutine,
    inlined,
    subroutines,
)
from qncompile.gates.cost.model import CostModel
from qncompile.gates.cost.t_gates import T_GATES, eighth_turns, is_rotation, is_t_gate
from qncompile.support.errors import LimitError

# Wider than qdk's own ranges, which give out at about a billion T gates.
_T_PER_ROTATION = range(5, 61)
_DISTANCES = range(3, 42, 2)  # of the surface code
_LONGEST = 2**64  # nanoseconds, past which qdk's integers wrap around


class LogicalCounts(NamedTuple):
    qubits: int
    t_gates: int
    rotations: int
    rotation_depth: int
    measurements: int

    @property
    def cycles(self) -> int:
        """An upper bound on the logical cycles of one shot."""
        gates = self.t_gates + self.rotations + self.measurements
        return gates + self.rotation_depth * _T_PER_ROTATION[-1]


class SurfaceCode(Portable):
    vendor = "ft"
    optional_keys = ("mid_circuit", "fault_tolerance")

    def cost_model(self, target: TargetSpec) -> CostModel:
        return T_GATES

    def compile(self, program: Program, target: TargetSpec, rounding: float) -> NativeProgram:
        return super().compile(_with_literal_angles(program), target, rounding)

    def rough_figures(self, program: Program, target: TargetSpec) -> NativeFigures:
        """With each ry and rz counted as a Clifford gate, a T gate or an arbitrary rotation."""
        figures = super().rough_figures(program, target)
        counts = Counter(figures.gate_counts)
        turns = sum(counts.pop(name, 0) for name in ROTATIONS)
        t_gates, rotations = _non_clifford_gates(_with_literal_angles(program))
        counts.update(quarter_turn=turns - t_gates - rotations, t=t_gates, rotation=rotations)
        return replace(figures, gate_counts=dict(+counts))

    def extras(
        self, runs: Sequence[tuple[Program, int]], success: float, target: TargetSpec
    ) -> Extras:
        machine = target.fault_tolerance or FaultTolerance()
        counts = [logical_counts(program) for program, _ in runs]
        found = Extras(
            {"t_gates": counts[0].t_gates, "rotations": counts[0].rotations}
            | {"physical_qubits": None, "seconds_per_shot": None},
            {"physical_qubits": None, "seconds": None},
            [],
        )
        try:
            qubits, seconds = _physical(counts[0], machine, machine.error_budget)
            found.resources.update(physical_qubits=qubits, seconds_per_shot=seconds)
            # A faulty shot may pass as an accepted one, so the budget is a share of those.
            each = [
                _physical(one, machine, machine.error_budget * success) for one in _pooled(counts)
            ]
            found.forecast.update(
                physical_qubits=max(qubits for qubits, _ in each),
                seconds=sum(shots * time for (_, shots), (_, time) in zip(runs, each, strict=True)),
            )
        except ImportError:
            found.warnings.append(
                'physical qubits and time need the qdk package: run `pip install ".[ft]"` in a '
                "checkout of qncompile"
            )
        except LimitError as error:
            found.warnings.append(error.cause)
        return found


def logical_counts(program: Program) -> LogicalCounts:
    """Of a shot that is not cut short, counted on the graph of subroutines."""
    program = _with_literal_angles(program)
    depth = metrics.depth(program, is_rotation)
    return LogicalCounts(program.qubits, *_non_clifford_gates(program), depth, program.bits)


def _non_clifford_gates(program: Program) -> tuple[int, int]:
    t_gates = rotations = 0
    for subroutine, uses in metrics.use_counts(*(stage.body for stage in program.stages)).items():
        gates = [op for op in subroutine.operations if isinstance(op, Gate)]
        t_gates += uses * sum(map(is_t_gate, gates))
        rotations += uses * sum(map(is_rotation, gates))
    return t_gates, rotations


def _with_literal_angles(program: Program) -> Program:
    """With each gate parameter replaced by its value. A parameter can hide that a rotation is a
    T gate, and qdk cannot read a product such as rz(0.5*p)."""
    rebuilt: dict[Subroutine, Subroutine] = {}

    def literal(op: Operation) -> Iterator[Operation]:
        if isinstance(op, Gate):
            eighths = eighth_turns(op)
            yield op if eighths is None else op._replace(angle=eighths * math.pi / 4)
        elif op.subroutine.is_parametric:
            yield from (part for inner in inlined(op) * op.times for part in literal(inner))
        else:
            yield op._replace(subroutine=rebuilt[op.subroutine])

    for old in subroutines(*(stage.body for stage in program.stages)):
        opened = [
            op for op in old.operations if isinstance(op, Call) and op.subroutine.is_parametric
        ]
        phase = sum(op.subroutine.phase * (-op.times if op.inverse else op.times) for op in opened)
        operations = tuple(part for op in old.operations for part in literal(op))
        rebuilt[old] = replace(old, operations=operations, phase=old.phase + phase)
    stages = tuple(replace(stage, body=rebuilt[stage.body]) for stage in program.stages)
    return replace(program, stages=stages)


def _pooled(counts: list[LogicalCounts]) -> list[LogicalCounts]:
    """Circuits within a tenth of each other's length count as the largest of them. A readout may
    have hundreds, and an estimate takes a third of a second."""
    pools = [round(math.log(one.cycles + 1, 1.1)) for one in counts]
    largest: dict[int, LogicalCounts] = {}
    for pool, one in zip(pools, counts, strict=True):
        largest[pool] = LogicalCounts(*map(max, one, largest.get(pool, one)))
    return [largest[pool] for pool in pools]


@cache
def _physical(counts: LogicalCounts, machine: FaultTolerance, error: float) -> tuple[int, float]:
    """The qubits and the seconds per shot whose product is least."""
    os.environ["QDK_PYTHON_TELEMETRY"] = "none"  # read once, on import
    from qdk import estimator, qre
    from qdk.qre import application, models

    # A logical cycle is `distance` rounds of four gates and two measurements, at most.
    cycle = _DISTANCES[-1] * (4 * machine.gate_nanoseconds + 2 * machine.measurement_nanoseconds)
    table: Any = []
    if counts.cycles * cycle < _LONGEST:
        names = ("numQubits", "tCount", "rotationCount", "rotationDepth", "measurementCount")
        code = models.SurfaceCode.q(distance=list(_DISTANCES))
        with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
            table = qre.estimate(
                application.QSharpApplication(
                    estimator.LogicalCounts(dict(zip(names, counts, strict=True)))
                ),
                models.GateBased(
                    error_rate=machine.error_rate,
                    gate_time=machine.gate_nanoseconds,
                    measurement_time=machine.measurement_nanoseconds,
                ),
                code * models.RoundBasedFactory.q(code_query=code, use_cache=False),
                qre.PSSPC.q(num_ts_per_rotation=list(_T_PER_ROTATION)) * qre.LatticeSurgery.q(),
                max_error=error,
            )
    if not table:
        raise LimitError(
            f"qdk finds no machine that runs {counts.t_gates:,} T gates and {counts.rotations:,} "
            f"rotations with a chance of failure below {error:.2g}"
        )
    best = min(table, key=lambda entry: entry.qubits * entry.runtime)
    return best.qubits, best.runtime / 1e9
