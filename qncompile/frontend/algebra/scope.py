"""What each name stands for: an unknown, a parameter or a definition."""

import itertools
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

from qncompile.frontend import boxes
from qncompile.frontend.algebra.polynomial import Polynomial, constant
from qncompile.frontend.boxes import Box
from qncompile.frontend.syntax.source import counted, refusal, suggestion
from qncompile.frontend.syntax.tree import Expression, Reference, Scalar, Table

Bindings: TypeAlias = Mapping[str, Polynomial]
"""The value of each loop's index."""

# A region of up to so many elements is indexed point by point, and a larger one is searched for.
# It is a rule of thumb that trades memory for the time of a look-up.
_FEW_ELEMENTS = 16


class Unknown(NamedTuple):
    """A declared array, or a single unknown, whose box has no axes."""

    name: str
    box: Box
    first: int
    """The number of its first element among all the unknowns."""
    is_complex: bool

    @property
    def size(self) -> int:
        return boxes.volume(self.box)

    @property
    def label(self) -> str:
        return boxes.label(self.name, self.box)

    def names(self) -> Iterator[str]:
        return (boxes.element_name(self.name, point) for point in itertools.product(*self.box))


class Region(NamedTuple):
    """Elements of one array that take their values from one formula or table."""

    box: Box
    value: Expression | Table
    bindings: Bindings
    axes: tuple[tuple[str, int, int], ...] = ()
    """(name, axis, shift) for each loop. `for i in 1..n: let c[i+1] = ...` gives ("i", 0, 1)."""

    def formula_at(self, point: Sequence[int]) -> tuple[Expression, Bindings]:
        along = {name: constant(point[axis] - shift) for name, axis, shift in self.axes}
        bindings = {**self.bindings, **along}
        if isinstance(self.value, Table):
            return self.value.entries[boxes.position(self.box, point)], bindings
        return self.value, bindings


class Definition:
    """The known elements of one name. Where regions overlap, the later one holds."""

    def __init__(self, dimensions: int) -> None:
        self.dimensions = dimensions
        self.regions: list[Region] = []
        # Small regions are found by their points, as data given element by element makes many.
        self._points: dict[tuple[int, ...], int] = {}
        self._wide: list[int] = []

    @property
    def search_cost(self) -> int:
        return len(self._wide)

    def add(self, region: Region) -> None:
        if boxes.volume(region.box) <= _FEW_ELEMENTS:
            self._points.update(dict.fromkeys(itertools.product(*region.box), len(self.regions)))
        else:
            self._wide.append(len(self.regions))
        self.regions.append(region)

    def region_at(self, point: tuple[int, ...]) -> Region | None:
        holding = (n for n in reversed(self._wide) if boxes.holds(self.regions[n].box, point))
        latest = max(next(holding, -1), self._points.get(point, -1))
        return self.regions[latest] if latest >= 0 else None


class Past(ABC):
    """What `prev()` sees: the names, and the values of the unknowns, at the time step before."""

    scope: "Scope"

    @abstractmethod
    def at(self, unknown: Unknown, point: tuple[int, ...]) -> Scalar: ...


@dataclass
class Scope:
    unknowns: dict[str, Unknown] = field(default_factory=dict)
    definitions: dict[str, Definition] = field(default_factory=dict)
    past: Past | None = None

    @property
    def size(self) -> int:
        return sum(unknown.size for unknown in self.unknowns.values())

    def dimensions(self, name: str) -> int | None:
        if name in self.unknowns:
            return len(self.unknowns[name].box)
        return self.definitions[name].dimensions if name in self.definitions else None

    def require_dimensions(self, reference: Reference) -> None:
        name, indices, span = reference
        dimensions = self.dimensions(name)
        if dimensions is None:
            hint = "declare it as an unknown, or give it a value"
            if name in ("i", "j"):
                hint = "a `for` covers only one statement, and the imaginary unit is `I`"
            known = [*self.unknowns, *self.definitions]
            raise refusal(f"`{name}` is not defined", span, suggestion(name, known, hint))
        if dimensions != len(indices):
            cause = f"`{name}` takes {counted(dimensions, 'subscript')}, not {len(indices)}"
            hint = f"write {name}[{', '.join('ijklmnpq'[:dimensions])}] for an element"
            if not dimensions:
                hint = f"`{name}` is no array; if this is a product, write {name}*(...)"
            raise refusal(cause, span, hint)
