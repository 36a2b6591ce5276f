"""Whatever falls between the samples, a stated error holds."""

import numpy as np
import pytest

import qncompile
from qncompile import ir
from qncompile.compiler.driver import compile_system
from qncompile.compiler.options import Options
from qncompile.frontend import parse
from qncompile.ir.evaluator import Evaluator
from tests.families.drawn import Drawn

EPSILON = RTOL = 1e-2


class ByTransforms(Evaluator):
    """The matrix of the modes on a fine grid would take gigabytes."""

    def _act(self, node, columns, transposed=False):
        if not isinstance(node, ir.FromModes):
            return super()._act(node, columns, transposed)
        [axis], [spread] = node.axes, node.spread
        return np.repeat(axis.values(columns, 0), 2**spread, 0) / 2 ** (spread / 2)


def built_error(drawn):
    """The true error of the step's graph, and the stated one. None if it is refused."""
    try:
        artifact = compile_system(parse(drawn.text), Options(epsilon=EPSILON), emit=False)
    except qncompile.InputError:
        return None
    plan, wanted = artifact.compilation.plan, drawn.newton_step()
    column = ByTransforms(ideal=False).matrix(plan.root)[plan.lowered.layout.indices, 0]
    error = np.linalg.norm(column - wanted) / np.linalg.norm(wanted)
    return error, artifact.manifest["accuracy"]["error"] or EPSILON


def solved_error(drawn):
    """From the root nearest to a converged answer. None if it does not converge."""
    try:
        solution = qncompile.solve(parse(drawn.text), readout="modes", rtol=RTOL, max_iterations=25)
    except qncompile.InputError:
        return None
    if not solution.converged:
        return None
    root = drawn.root_near(solution.vector())
    error = (
        np.inf if root is None else np.linalg.norm(solution.vector() - root) / np.linalg.norm(root)
    )
    return error, RTOL


@pytest.mark.slow
@pytest.mark.parametrize(
    ("measure", "seeds"), [(built_error, range(9, 17)), (solved_error, range(11, 15))]
)
def test_each_answer_is_within_its_stated_error_and_most_are_given(measure, seeds):
    given = {seed: found for seed in seeds if (found := measure(Drawn.of(seed)))}
    assert [seed for seed, (error, stated) in given.items() if not error <= stated <= 1e-2] == []
    assert len(given) > len(seeds) / 2
