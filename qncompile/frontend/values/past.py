"""At the first time step, `prev()` stands for the start."""

from functools import cached_property

from qncompile.frontend.algebra.evaluator import Evaluator
from qncompile.frontend.algebra.scope import Definition, Scope, Unknown
from qncompile.frontend.families.formula import Formula
from qncompile.frontend.families.past import GridPast
from qncompile.frontend.families.search import start_formula
from qncompile.frontend.syntax.tree import Scalar
from qncompile.frontend.values.start import Start


class StartPast(GridPast):
    """Only the elements that are asked for are worked out, so a family stays symbolic."""

    def __init__(self, scope: Scope, start: Start) -> None:
        self.scope, self._regions = scope, start.regions
        self._evaluator = Evaluator(scope)
        self._values: dict[tuple[str, tuple[int, ...]], Scalar] = {}
        self._rules = {name: Definition(len(each.box)) for name, each in scope.unknowns.items()}
        for name, regions in self._regions.items():
            for region in regions:
                self._rules[name].add(region)

    @cached_property
    def formula(self) -> Formula | None:
        return start_formula(self.scope, self._regions)

    def at(self, unknown: Unknown, point: tuple[int, ...]) -> Scalar:
        if (key := (unknown.name, point)) not in self._values:
            region = self._rules[unknown.name].region_at(point)
            assert region is not None  # a start covers every unknown
            self._values[key] = self._evaluator.number(*region.formula_at(point), "a start")
        return self._values[key]
