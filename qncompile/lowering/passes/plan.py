"""A step together with every choice made for its graph and its gates, and what those cost."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from qncompile import ir
from qncompile.gates.circuit import staging
from qncompile.gates.circuit.model import Program, Subroutine
from qncompile.gates.cost.model import sketcher
from qncompile.gates.synthesis.synthesiser import Synthesiser
from qncompile.ir.node import rewrite
from qncompile.lowering.solvers.amplification import amplified, can_amplify
from qncompile.step.lowered import Lowered
from qncompile.step.problem import Problem
from qncompile.step.step import Step


class Figures(NamedTuple):
    """`gates` are in the unit of the problem's cost model."""

    gates: float
    qubits: int
    success_probability: float


@dataclass(frozen=True, eq=False)
class Plan:
    step: Step
    rewrites: tuple[Callable[[ir.Node], ir.Node], ...] = ()
    cancel: bool = False
    hoist: bool = False
    amplify: bool = False

    @property
    def problem(self) -> Problem:
        return self.step.problem

    @cached_property
    def lowered(self) -> Lowered:
        return amplified(self.step.lowered) if self.amplify else self.step.lowered

    @property
    def can_amplify(self) -> bool:
        guess = self.problem.guess
        measured = guess is not None and guess.distance is not None
        possible = self.step.may_amplify and can_amplify(self.step.lowered, measured=measured)
        return possible and not self.amplify

    @cached_property
    def root(self) -> ir.Node:
        root = self.lowered.root
        for rule in self.rewrites:
            root = rewrite(root, rule)
        return root

    @property
    def success_probability(self) -> float:
        return (self.lowered.length / self.root.scale) ** 2

    def synthesiser(self, *, counting: bool = False) -> Synthesiser:
        return Synthesiser(self.cancel, self.hoist, counting, thrift=self.problem.cost.thrift)

    def program(self, circuit: Subroutine) -> Program:
        stage = staging.mid_circuit if self.problem.mid_circuit else staging.deferred
        return stage(circuit, circuit.data)

    @cached_property
    def sketch(self) -> Program:
        """A circuit for counting gates only: its angles are placeholders."""
        synthesiser = sketcher(
            cancel=self.cancel, hoist=self.hoist, thrift=self.problem.cost.thrift
        )
        return self.program(synthesiser(self.root))

    @cached_property
    def figures(self) -> Figures:
        gates = sum(self.problem.cost.circuit(stage.body) for stage in self.sketch.stages)
        return Figures(gates, self.sketch.qubits, self.success_probability)

    @property
    def price(self) -> float:
        return self.problem.price(*self.figures)
