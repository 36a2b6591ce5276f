"""Runs the passes of an optimisation level, and keeps the cheapest of what each proposes."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from types import UnionType
from typing import Any, NamedTuple

from qncompile.lowering.methods.descent import DescentStep
from qncompile.lowering.methods.newton import NewtonStep
from qncompile.lowering.methods.paper import PaperStep
from qncompile.lowering.passes import graph_passes, step_passes
from qncompile.lowering.passes.plan import Figures, Plan
from qncompile.lowering.solvers import DEFAULT_SOLVER, SOLVERS
from qncompile.lowering.solvers.amplification import USES_PER_AMPLITUDE
from qncompile.lowering.solvers.solver import Solver
from qncompile.step.errors import InapplicableError
from qncompile.step.problem import DEPTH_MARGIN
from qncompile.step.step import Step
from qncompile.support.errors import InputError
from qncompile.support.progress import doing


@dataclass(frozen=True)
class Pass:
    """`run` takes a step of the type `on`, or else the whole plan, from `level` upwards.
    `activity` is what a waiting user is told.

    A pass that is `kept_on_a_tie` costs nothing where it gains nothing, and later passes may give
    it something to do. One that `deepens` the circuit must pay for that by a wide margin.
    """

    name: str
    activity: str
    level: int
    run: Callable[[Any], Iterator[tuple[str, Any]]]
    on: type[Step] | UnionType | None = None
    kept_on_a_tie: bool = False
    deepens: bool = False
    solver: Solver | None = None

    def proposals(self, plan: Plan) -> Iterator[tuple[str, Plan]]:
        if self.on is None:
            yield from self.run(plan)
        elif isinstance(plan.step, self.on):
            yield from ((what, replace(plan, step=step)) for what, step in self.run(plan.step))


def passes(inversion: str = "auto") -> list[Pass]:
    """In order. `inversion` is "auto", or the option of the solvers to keep to."""
    allowed = [
        solver
        for solver in SOLVERS
        if inversion == solver.option or (inversion == "auto" and solver.is_exact)
    ]
    general = [solver for solver in allowed if solver.for_ill_conditioned]
    return [
        Pass("simplify", "simplifying the circuit", 1, graph_passes.simplify, kept_on_a_tie=True),
        Pass("cancel-gates", "cancelling gates", 1, graph_passes.cancel_gates, kept_on_a_tie=True),
        Pass(
            "cancel-across-queries",
            "cancelling gates between queries",
            1,
            graph_passes.cancel_across_queries,
            kept_on_a_tie=True,
        ),
        Pass(
            "choose-encodings",
            "choosing how to load the matrix",
            1,
            step_passes.choose_encodings,
            NewtonStep | DescentStep,
            True,
        ),
        Pass(
            "choose-reference",
            "choosing a reference state",
            1,
            step_passes.choose_reference,
            PaperStep,
        ),
        Pass(
            "tune-degrees",
            "lowering the degree",
            2,
            step_passes.tune_degrees,
            NewtonStep | PaperStep,
            True,
        ),
        Pass("reorder", "reordering the unknowns", 2, step_passes.reorder, NewtonStep),
        Pass("find-grid", "looking for a grid", 2, step_passes.find_grid, NewtonStep),
        Pass("scale-rows", "scaling the equations", 2, step_passes.scale_rows, NewtonStep),
        Pass("scale-columns", "scaling the unknowns", 2, step_passes.scale_columns, NewtonStep),
        *(_solver_pass(solver) for solver in allowed if solver is not DEFAULT_SOLVER),
        Pass(
            "precondition",
            "trying preconditioners",
            2,
            partial(step_passes.precondition, general),
            NewtonStep,
            deepens=True,
        ),
        Pass(
            "amplify-iterates",
            "trying to amplify the earlier steps",
            2,
            step_passes.amplify,
            NewtonStep,
        ),
        Pass(
            "amplify-result",
            "trying to amplify the result",
            2,
            graph_passes.amplify_result,
            deepens=True,
        ),
        Pass("share-flags", "trying to reuse qubits", 1, graph_passes.share_flags),
    ]


def _solver_pass(solver: Solver) -> Pass:
    name, run = f"try-{solver.name.replace(' ', '-')}", partial(step_passes.use_solver, solver)
    activity, deepens = f"trying {solver.title}", solver.for_ill_conditioned
    return Pass(name, activity, 2, run, NewtonStep, deepens=deepens, solver=solver)


class Decision(NamedTuple):
    """What one pass chose, or "" if it changed nothing, and the figures after it."""

    name: str
    choice: str
    figures: Figures


def optimise(step: Step, level: int, inversion: str = "auto") -> tuple[Plan, list[Decision]]:
    plan = Plan(step)
    decisions = [Decision("lower", "", plan.figures)]
    for each in passes(inversion):
        required = bool(each.solver) and inversion not in ("auto", DEFAULT_SOLVER.option)
        if required or each.level <= level:
            doing(each.activity)
            choice, plan = _best(each, plan, required=required, may_amplify=level > 1)
            decisions.append(Decision(each.name, choice, plan.figures))
    return plan, decisions


def _best(each: Pass, plan: Plan, *, required: bool, may_amplify: bool) -> tuple[str, Plan]:
    """The cheapest of what the pass proposes and, unless it is `required`, the plan as it is."""
    must_fit = each.solver and each.solver.widens and not required
    candidates = []
    for description, proposed in each.proposals(plan):
        with suppress(InapplicableError, ArithmeticError):
            if _narrowed(proposed).figures.qubits <= plan.problem.width_budget or not must_fit:
                candidates.append((description, proposed))
    if each.deepens and not required:
        candidates = [
            (description, proposed)
            for description, proposed in candidates
            if proposed.figures.gates <= plan.figures.gates
            or DEPTH_MARGIN * _least_price(proposed) < _least_price(plan)
        ]
    if not required:
        candidates.insert(len(candidates) if each.kept_on_a_tie else 0, ("", plan))
    elif each.solver and not candidates:
        raise InputError(
            f"{each.solver.title} does not suit this step: it needs {each.solver.needs}",
            hint="use --inversion auto; a solver of your choice also needs the vector lowering "
            "and the default bounds",
        )
    # Each is judged by what the last two passes could make of it. Its own price breaks ties.
    hoped = may_amplify and each.run is not graph_passes.amplify_result
    return min(candidates, key=lambda c: (_least_price(c[1], amplified=hoped), c[1].price))


def _least_price(plan: Plan, *, amplified: bool = False) -> float:
    """With or without shared flags, and perhaps with the result amplified."""
    price = min(plan.price, _narrowed(plan).price)
    if amplified and plan.can_amplify:
        price *= min(1, DEPTH_MARGIN * USES_PER_AMPLITUDE * plan.success_probability**0.5)
    return price


def _narrowed(plan: Plan) -> Plan:
    """What sharing flags would make of a plan that is too wide."""
    if plan.figures.qubits <= plan.problem.width_budget:
        return plan
    return next((shared for _, shared in graph_passes.share_flags(plan)), plan)
