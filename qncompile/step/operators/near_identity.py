"""A preconditioned matrix I + N, whose remainder N comes with its own block encoding."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Generic, Self

from qncompile import ir
from qncompile.step.operators.layout import Layout
from qncompile.step.operators.operator import Operator
from qncompile.step.operators.spectrum import Bounds
from qncompile.step.operators.vector import V, values


class Remainder(ABC, Generic[V]):
    """N. `name` is the manifest's word for its encoding, and `ones` is a vector of ones."""

    name: str
    layout: Layout
    ones: V
    is_symmetric = False

    @abstractmethod
    def times(self, vector: V, *, transposed: bool) -> V: ...

    @abstractmethod
    def work(self, products: int, vector: V) -> float:
        """As `Operator.work`."""

    @property
    @abstractmethod
    def node(self) -> ir.Node | None:
        """None if N is 0."""

    @property
    @abstractmethod
    def norm(self) -> float:
        """A bound on the singular values of N."""

    def bounds(self, identity: float, weight: float) -> Bounds:
        """On the singular values of identity I + weight N."""
        reach = abs(weight) * self.norm
        return Bounds(abs(identity) - reach, abs(identity) + reach)


@dataclass(frozen=True, eq=False)
class NearIdentity(Operator[V]):
    """`identity` I + `weight` N. Its rows count as even, so that no pass scales them again."""

    rest: Remainder[V]
    identity: float = 1.0
    weight: float = 1.0
    is_transposed: bool = False

    @property
    def layout(self) -> Layout:  # type: ignore[override]
        return self.rest.layout

    def __matmul__(self, vector: V) -> V:
        moved = self.rest.times(vector, transposed=self.is_transposed)
        return vector * self.identity + moved * self.weight

    @property
    def transposed(self) -> Self:
        return replace(self, is_transposed=not self.is_transposed)

    @property
    def is_symmetric(self) -> bool:
        return self.rest.is_symmetric

    @property
    def diagonal(self) -> V:
        return self.rest.ones

    @property
    def largest_in_rows(self) -> V:
        return self.rest.ones * float(bool(self.identity or self.rest.node))

    @property
    def bounds(self) -> Bounds:
        return self.rest.bounds(self.identity, self.weight)

    def norm_bound(self) -> float:
        return abs(self.identity) + abs(self.weight) * self.rest.norm

    def scaled(self, rows: V, columns: V) -> Self:
        return self

    def rounded(self) -> Self:
        return self

    def remainder(self, centre: float) -> Self:
        return replace(self, identity=1 - self.identity / centre, weight=-self.weight / centre)

    def table(self, vector: V) -> ir.Table:
        """Only of a vector whose entries are all equal, such as the scaling."""
        return ir.Table.constant(self.layout.bits, float(values(vector).flat[0]))

    def work(self, products: int, vector: V) -> float:
        return self.rest.work(products, vector)
