"""The passes. Each proposes alternatives to a plan, and the driver keeps the cheapest."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple, TypeAlias

from qncompile import ir
from qncompile.ir import sharing
from qncompile.lowering.frame import Frame, linearised
from qncompile.lowering.problem import Point
from qncompile.passes import rewrites, structure
from qncompile.passes.plan import Plan
from qncompile.step.scaling import balancing_columns
from qncompile.step.spectrum import Matrix


class Proposal(NamedTuple):
    """Made only when asked, as it may turn out not to apply."""

    description: str
    make: Callable[[], Plan]


Pass: TypeAlias = Callable[[Plan], Iterator[Proposal]]

_UNEVEN = 10
_ROWS = {
    "none": "rows as written",
    "diagonal": "rows divided by their diagonal",
    "norm": "rows of norm 1",
}


def _recipe(plan: Plan, description: str, **changes: Any) -> Proposal:
    return Proposal(description, partial(plan.following, replace(plan.recipe, **changes)))


def _rewritten(plan: Plan, description: str, *rules: Callable[[ir.Node], ir.Node]) -> Proposal:
    return Proposal(description, partial(replace, plan, rewrites=(*plan.rewrites, *rules)))


def _jacobian(plan: Plan) -> Matrix | None:
    """The explicit Jacobian, if the plan is one that can be reordered."""
    problem = plan.problem
    if problem.method == "vector" and isinstance(problem.system, Point):
        return linearised(problem.system)[0]
    return None


def _may_scale(plan: Plan) -> bool:
    return plan.problem.method == "vector" and plan.problem.scalars.allows_scaling


def simplify(plan: Plan) -> Iterator[Proposal]:
    rules = (rewrites.drop_identities, rewrites.flatten, rewrites.merge_terms)
    yield _rewritten(plan, "identities dropped, products and sums merged", *rules)


def choose_encodings(plan: Plan) -> Iterator[Proposal]:
    if plan.problem.method != "paper" and isinstance(plan.problem.system, Point):
        yield _recipe(plan, "structured encodings", structured=True)


def choose_reference(plan: Plan) -> Iterator[Proposal]:
    if plan.problem.method == "paper":
        yield _recipe(plan, "the start as reference state", start_as_reference=True)


def cancel_gates(plan: Plan) -> Iterator[Proposal]:
    yield Proposal("inverse pairs cancelled, rotations merged", partial(replace, plan, cancel=True))


def cancel_across_queries(plan: Plan) -> Iterator[Proposal]:
    yield Proposal("ends of queries hoisted out of QSVT", partial(replace, plan, hoist=True))


def tune_degrees(plan: Plan) -> Iterator[Proposal]:
    problem = plan.problem
    if problem.trial and problem.scalars.is_classical and problem.method != "descent":
        yield _recipe(plan, "least degree that passes a trial run", tuned=True)


def reorder(plan: Plan) -> Iterator[Proposal]:
    jacobian = _jacobian(plan)
    for equations, unknowns in structure.orderings(jacobian) if jacobian is not None else ():
        description = "equations and unknowns in bands" if unknowns else "heaviest diagonal"
        yield _recipe(plan, description, equation_order=equations, unknown_order=unknowns)


def find_grid(plan: Plan) -> Iterator[Proposal]:
    if (jacobian := _jacobian(plan)) is not None:
        for shape in structure.grids(Frame.of(jacobian, plan.recipe).matrix(jacobian)):
            yield _recipe(plan, f"a {shape[0]} by {shape[1]} grid", grid=shape)


def scale_rows(plan: Plan) -> Iterator[Proposal]:
    if _may_scale(plan):
        for rows, description in _ROWS.items():
            yield _recipe(plan, description, rows=rows)


def scale_columns(plan: Plan) -> Iterator[Proposal]:
    # The error is then no longer bounded in the user's unknowns, so a trial run must check it.
    checked = plan.recipe.tuned or not plan.problem.trial
    if _may_scale(plan) and checked and (jacobian := _jacobian(plan)) is not None:
        yield _recipe(plan, "rows and columns of norm 1", rows="norm", columns="norm")
        yield _recipe(plan, "rows and columns balanced", rows="norm", columns="balanced")
        if balancing_columns(jacobian, 4).min() < 1 / _UNEVEN:
            yield _recipe(
                plan, "units of the unknowns evened out", rows="norm", columns="geometric"
            )


def use_symmetry(plan: Plan) -> Iterator[Proposal]:
    if _may_scale(plan) and plan.problem.scalars.is_classical:
        for rows in ("none", "diagonal"):
            description = f"QSVT on the off-diagonal part, {_ROWS[rows]}"
            yield _recipe(plan, description, inversion="symmetric qsvt", rows=rows, columns="none")


def invert_by_series(plan: Plan) -> Iterator[Proposal]:
    """A series needs a heavy diagonal, which may only pay off once the series is there."""
    if not (_may_scale(plan) and plan.problem.scalars.is_classical):
        return
    jacobian, order = _jacobian(plan), plan.recipe.equation_order
    if jacobian is not None and order is None:
        order = next((rows for rows, columns in structure.orderings(jacobian) if not columns), None)
    for rows in ("diagonal", "none"):
        changes = {"inversion": "series", "rows": rows, "columns": "none", "equation_order": order}
        yield _recipe(plan, f"a power series, {_ROWS[rows]}", **changes)


def amplify(plan: Plan) -> Iterator[Proposal]:
    if plan.problem.method == "vector":
        steps = range(1, len(plan.lowered.steps))
        for chosen in dict.fromkeys([*((step,) for step in steps), tuple(steps)]):
            if chosen:
                description = f"after step {', '.join(map(str, chosen))}"
                yield _recipe(plan, description, amplified=frozenset(chosen))


def share_flags(plan: Plan) -> Iterator[Proposal]:
    if sharing.share_flags not in plan.rewrites:
        yield _rewritten(plan, "factors take turns on the same flags", sharing.share_flags)
