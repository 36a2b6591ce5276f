"""The time step before, for a family of any size."""

from abc import abstractmethod
from dataclasses import dataclass

from qncompile.frontend.algebra.scope import Past, Scope, Unknown
from qncompile.frontend.families.formula import Formula
from qncompile.frontend.syntax.tree import Scalar, simplest


class GridPast(Past):
    @property
    @abstractmethod
    def formula(self) -> Formula | None:
        """With one component for each array, or two if they are complex. None for a list."""

    def components(self, unknown: Unknown, formula: Formula) -> range:
        parts = formula.shape[0] // len(self.scope.unknowns)
        first = parts * list(self.scope.unknowns).index(unknown.name)
        return range(first, first + parts)


@dataclass(frozen=True, eq=False)
class FormulaPast(GridPast):
    """A root that was found in modes."""

    scope: Scope
    root: Formula

    @property
    def formula(self) -> Formula:
        return self.root

    def at(self, unknown: Unknown, point: tuple[int, ...]) -> Scalar:
        place = [index - side.start for index, side in zip(point, unknown.box, strict=True)]
        parts = self.root.at([[own, *place] for own in self.components(unknown, self.root)])
        return simplest(complex(*parts))
