"""Readers for systems of polynomial equations.

Every format is read into one tree (`syntax`), whose names are bound (`binding`) and checked
(`model`). A `System` then expands it (`algebra`) or finds its stencil
(`families`), each only when asked.
"""

from qncompile.frontend.algebra.polynomial_map import Monomial, PolynomialMap, Vector
from qncompile.frontend.families.stencil import Stencil
from qncompile.frontend.formats import FORMATS
from qncompile.frontend.loading import examples, load, load_objective, parse
from qncompile.frontend.overrides import Settings, StartLike
from qncompile.frontend.system import System

__all__ = [
    "FORMATS",
    "Monomial",
    "PolynomialMap",
    "Settings",
    "StartLike",
    "Stencil",
    "System",
    "Vector",
    "examples",
    "load",
    "load_objective",
    "parse",
]
