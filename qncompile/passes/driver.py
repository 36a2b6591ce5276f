"""Runs the passes of an optimisation level."""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Literal

from qncompile.ir.sharing import share_flags
from qncompile.lowering.problem import InapplicableError, Problem, Recipe, RowScaling
from qncompile.passes import choices
from qncompile.passes.choices import Pass
from qncompile.passes.plan import Figures, Plan
from qncompile.support.errors import InputError


@dataclass(frozen=True)
class Entry:
    """A pass, the lowest level that runs it, and how its proposals are judged.

    One that is `kept_on_a_tie` costs nothing where it gains nothing, and later passes may give it
    something to do. A pass that `widens` the circuit is dropped if the result does not fit.
    """

    run: Pass
    level: int
    kept_on_a_tie: bool = False
    widens: bool = False

    @property
    def name(self) -> str:
        return self.run.__name__.replace("_", "-")


_SERIES = Entry(choices.invert_by_series, 2, widens=True)
PASSES = (
    Entry(choices.simplify, 1, kept_on_a_tie=True),
    Entry(choices.cancel_gates, 1, kept_on_a_tie=True),
    Entry(choices.cancel_across_queries, 1, kept_on_a_tie=True),
    Entry(choices.choose_encodings, 1, kept_on_a_tie=True),
    Entry(choices.choose_reference, 1),
    Entry(choices.tune_degrees, 2, kept_on_a_tie=True),
    Entry(choices.reorder, 2),
    Entry(choices.find_grid, 2),
    Entry(choices.scale_rows, 2),
    Entry(choices.scale_columns, 2),
    Entry(choices.use_symmetry, 2),
    _SERIES,
    Entry(choices.amplify, 2),
    Entry(choices.share_flags, 1),
)


@dataclass(frozen=True)
class Decision:
    """What one pass chose, or "" if it changed nothing, and the figures after it."""

    name: str
    choice: str
    figures: Figures


def optimise(
    problem: Problem, level: int, inversion: Literal["auto", "qsvt", "series"] = "auto"
) -> tuple[Plan, list[Decision]]:
    rows: RowScaling = "largest" if problem.scalars.allows_scaling else "none"
    try:
        plan = Plan.of(problem, Recipe(rows=rows))
    except InapplicableError as error:
        if not problem.scalars.allows_scaling:
            raise InputError(f"the bounds on the singular values do not hold: {error}") from None
        raise InputError(f"cannot compile this step: {error}", hint="raise --epsilon") from None
    decisions = [Decision("lower", "", plan.figures)]
    for entry in PASSES:
        if entry is _SERIES and inversion == "series":
            choice, plan = _series_on_request(plan)
        elif entry.level <= level and not (entry is _SERIES and inversion == "qsvt"):
            choice, plan = _apply(entry, plan)
        else:
            continue
        decisions.append(Decision(entry.name, choice, plan.figures))
    return plan, decisions


def _apply(entry: Entry, plan: Plan) -> tuple[str, Plan]:
    """The cheapest of the plan and what the pass proposes."""
    budget = plan.problem.width_budget
    candidates = [
        (description, proposed)
        for description, proposed in _made(entry.run, plan)
        if not entry.widens or _narrowest(proposed).figures.qubits <= budget
    ]
    candidates.insert(len(candidates) if entry.kept_on_a_tie else 0, ("", plan))
    return _cheapest(candidates)


def _series_on_request(plan: Plan) -> tuple[str, Plan]:
    if candidates := _made(_SERIES.run, plan):
        return _cheapest(candidates)
    raise InputError(
        "a power series does not invert this Jacobian: its diagonal must outweigh the rest",
        hint="use --inversion auto; a series also needs the vector lowering and default bounds",
    )


def _made(run: Pass, plan: Plan) -> list[tuple[str, Plan]]:
    made = []
    for description, make in run(plan):
        with suppress(InapplicableError, ArithmeticError):
            made.append((description, make()))
    return made


def _cheapest(candidates: list[tuple[str, Plan]]) -> tuple[str, Plan]:
    """By what each could become, and then by what it is."""
    return min(candidates, key=lambda c: (min(c[1].cost, _narrowest(c[1]).cost), c[1].cost))


def _narrowest(plan: Plan) -> Plan:
    """What the last pass could make of a plan that is too wide, so that it is judged fairly."""
    if plan.figures.qubits <= plan.problem.width_budget or share_flags in plan.rewrites:
        return plan
    return replace(plan, rewrites=(*plan.rewrites, share_flags))
