"""Passes that propose changes to a plan's graph, or to the way its gates are made."""

from collections.abc import Iterator
from dataclasses import replace
from typing import TypeAlias

from qncompile.ir import sharing
from qncompile.lowering.passes import rewrites
from qncompile.lowering.passes.plan import Plan

Proposals: TypeAlias = Iterator[tuple[str, Plan]]


def simplify(plan: Plan) -> Proposals:
    rules = (*plan.rewrites, rewrites.drop_identities, rewrites.flatten, rewrites.merge_terms)
    yield "identities dropped, products and sums merged", replace(plan, rewrites=rules)


def cancel_gates(plan: Plan) -> Proposals:
    yield "inverse pairs cancelled, rotations merged", replace(plan, cancel=True)


def cancel_across_queries(plan: Plan) -> Proposals:
    yield "ends of queries hoisted out of QSVT", replace(plan, hoist=True)


def amplify_result(plan: Plan) -> Proposals:
    if plan.can_amplify:
        yield "the last step amplified", replace(plan, amplify=True)


def share_flags(plan: Plan) -> Proposals:
    if sharing.share_flags not in plan.rewrites:
        rules = (*plan.rewrites, sharing.share_flags)
        yield "factors take turns on the same flags", replace(plan, rewrites=rules)
