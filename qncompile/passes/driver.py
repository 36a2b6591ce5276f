"""Runs the passes of an optimisation level."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Literal

from qncompile.ir.sharing import share_flags
from qncompile.lowering.problem import InapplicableError, Problem, Recipe
from qncompile.passes import choices
from qncompile.passes.choices import Pass
from qncompile.passes.plan import Figures, Plan
from qncompile.support.errors import InputError

PASSES: tuple[tuple[int, Pass], ...] = (
    (1, choices.simplify),
    (1, choices.cancel_gates),
    (1, choices.cancel_across_queries),
    (1, choices.choose_encodings),
    (1, choices.choose_reference),
    (2, choices.tune_degrees),
    (2, choices.reorder),
    (2, choices.find_grid),
    (2, choices.scale_rows),
    (2, choices.scale_columns),
    (2, choices.use_symmetry),
    (2, choices.invert_by_series),
    (2, choices.amplify),
    (1, choices.share_flags),
)
"""Each pass with the lowest level that runs it, in order."""

# These cost nothing where they gain nothing, and later passes may give them something to do.
_KEPT_ON_A_TIE = (
    choices.simplify,
    choices.cancel_gates,
    choices.cancel_across_queries,
    choices.choose_encodings,
    choices.tune_degrees,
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
    try:
        plan = Plan.of(
            problem, Recipe(rows="largest" if problem.scalars.allows_scaling else "none")
        )
    except InapplicableError as error:
        raise InputError(f"cannot compile this step: {error}", hint="raise --epsilon") from None
    decisions = [Decision("lower", "", plan.figures)]
    for lowest, run in PASSES:
        series = run is choices.invert_by_series
        forced = series and inversion == "series"
        if forced or (level >= lowest and not (series and inversion == "qsvt")):
            choice, plan = apply_pass(run, plan, forced=forced)
            decisions.append(Decision(run.__name__.replace("_", "-"), choice, plan.figures))
    if inversion == "series" and plan.recipe.inversion != "series":
        raise InputError(
            "a power series does not invert this Jacobian: its diagonal must outweigh the rest",
            hint="use --inversion auto; a series also needs the vector lowering and default bounds",
        )
    return plan, decisions


def apply_pass(run: Pass, plan: Plan, *, forced: bool = False) -> tuple[str, Plan]:
    """The cheapest of the plan and what the pass proposes; if `forced`, of the proposals alone."""
    candidates = [
        (description, proposed)
        for description, proposed in _made(run, plan)
        # A series gains less than it seems if the result no longer fits.
        if forced
        or run is not choices.invert_by_series
        or _narrowest(proposed).figures.qubits <= plan.problem.width_budget
    ]
    if not (forced and candidates):
        candidates.insert(len(candidates) if run in _KEPT_ON_A_TIE else 0, ("", plan))
    if run is choices.share_flags:
        return min(candidates, key=lambda candidate: candidate[1].cost)
    return min(candidates, key=lambda c: min(c[1].cost, _narrowest(c[1]).cost))


def _made(run: Pass, plan: Plan) -> Iterator[tuple[str, Plan]]:
    for description, make in run(plan):
        with suppress(InapplicableError):
            yield description, make()


def _narrowest(plan: Plan) -> Plan:
    """What the last pass could make of a plan that is too wide, so that it is judged fairly."""
    if plan.figures.qubits <= plan.problem.width_budget or share_flags in plan.rewrites:
        return plan
    return replace(plan, rewrites=(*plan.rewrites, share_flags))
