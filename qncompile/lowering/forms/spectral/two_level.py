"""J = P + B, where B acts only among the lowest of the modes that are held.

P grows with the wavenumber, and a reaction term in B does not. So a step may need many modes for
its right side, while P alone is right for most of them. The tables of N = P^-1 B, which every query
pays for, then need only the few.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from qncompile import ir
from qncompile.ir.table import Array, Indices, Table
from qncompile.lowering.forms.spectral.galerkin import Galerkin
from qncompile.lowering.forms.spectral.splitting import Splitting
from qncompile.lowering.forms.spectral.symbols import Bits
from qncompile.step.equations import singular
from qncompile.step.operators.spectrum import Bounds


@dataclass(frozen=True, eq=False)
class TwoLevel(Splitting):
    """N is that of `low`, whose slots are at these `places` among ours."""

    low: Splitting
    places: Indices

    @classmethod
    def of(cls, model: Galerkin, fewer: Bits, bits: Bits) -> "TwoLevel":
        """Raises InputError if P is singular."""
        whole, low = model.splitting(bits), model.splitting(fewer)
        found = cls(whole.axes, whole.tables, low.constants, low, model.places(fewer, bits))
        if found.inverse is None:
            raise singular("the start")
        return found

    def times(self, vector: Array, *, transposed: bool) -> Array:
        product = np.zeros_like(vector)
        product[self.places] = self.low.times(vector[self.places], transposed=transposed)
        return product

    def work(self, products: int, vector: Array) -> float:
        return self.low.work(products, vector[self.places])

    def bounds(self, identity: float, weight: float) -> Bounds:
        own = self.low.bounds(identity, weight)
        return own._replace(low=min(own.low, abs(identity)), high=max(own.high, abs(identity)))

    @cached_property
    def node(self) -> ir.Node | None:
        """The qubits that count the low modes are gathered, and all the others must be 0."""
        if self.low.node is None:
            return None
        own = [int(self.places[1 << k]).bit_length() - 1 for k in range(self.low.node.inputs)]
        others = [qubit for qubit in range(self.layout.qubits) if qubit not in own]
        all_zero = ir.Diagonal(Table.of(np.eye(1, 2 ** len(others))[0]))
        gather = ir.Rewire((*own, *others))
        return ir.product(ir.Adjoint(gather), ir.Tensor(all_zero, self.low.node), gather)
