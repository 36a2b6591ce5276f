"""A problem together with every choice made for it so far, and what those cost."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

from qncompile import ir
from qncompile.circuit import staging
from qncompile.circuit.metrics import total_cx
from qncompile.circuit.model import Program, Subroutine
from qncompile.ir.node import rewrite
from qncompile.lowering.costs import sketcher
from qncompile.lowering.dispatch import lower
from qncompile.lowering.problem import Lowered, Problem, Recipe
from qncompile.synthesis.synthesiser import Synthesiser


@dataclass(frozen=True)
class Figures:
    cx: int
    qubits: int
    success_probability: float


@dataclass(frozen=True, eq=False)
class Plan:
    problem: Problem
    recipe: Recipe
    lowered: Lowered
    rewrites: tuple[Callable[[ir.Node], ir.Node], ...] = ()
    cancel: bool = False
    hoist: bool = False

    @classmethod
    def of(cls, problem: Problem, recipe: Recipe) -> "Plan":
        return cls(problem, recipe, lower(problem, recipe))

    def following(self, recipe: Recipe) -> "Plan":
        return replace(self, recipe=recipe, lowered=lower(self.problem, recipe))

    @cached_property
    def root(self) -> ir.Node:
        root = self.lowered.root
        for rule in self.rewrites:
            root = rewrite(root, rule)
        return root

    @property
    def success_probability(self) -> float:
        return self.lowered.success_probability * (self.lowered.root.scale / self.root.scale) ** 2

    def synthesiser(self, *, counting: bool = False) -> Synthesiser:
        return Synthesiser(self.cancel, self.hoist, counting)

    def program(self, circuit: Subroutine, data: list[int]) -> Program:
        stage = staging.mid_circuit if self.problem.mid_circuit else staging.deferred
        return stage(circuit, data)

    @cached_property
    def figures(self) -> Figures:
        circuit = sketcher(cancel=self.cancel, hoist=self.hoist)(self.root)
        program = self.program(circuit, circuit.data)
        return Figures(total_cx(program), program.qubits, self.success_probability)

    @property
    def cost(self) -> float:
        """Rounded, so that a tie is not broken by the last bits."""
        figures = self.figures
        cost = self.problem.cost(figures.cx, figures.qubits, figures.success_probability)
        return float(f"{cost:.6g}")
