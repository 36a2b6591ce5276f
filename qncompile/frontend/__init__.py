"""Readers for systems of equations.

Every format (`formats`) is read into one tree (`syntax`), which is checked (`model`) and given a
start (`values`). Only when asked does a `System` write it out (`algebra` for polynomials,
`smooth` for the rest) or find its family (`families`).
"""

from qncompile.frontend.algebra.equations import Equations, Vector
from qncompile.frontend.algebra.polynomial_map import Monomial, PolynomialMap
from qncompile.frontend.families.family import Family
from qncompile.frontend.formats import FORMATS
from qncompile.frontend.formats.python.sources import Variables
from qncompile.frontend.loading import examples, load, load_objective, parse
from qncompile.frontend.system import System
from qncompile.frontend.values.bounds import UnknownBounds
from qncompile.frontend.values.overrides import Settings, StartLike

__all__ = [
    "FORMATS",
    "Equations",
    "Family",
    "Monomial",
    "PolynomialMap",
    "Settings",
    "StartLike",
    "System",
    "UnknownBounds",
    "Variables",
    "Vector",
    "examples",
    "load",
    "load_objective",
    "parse",
]
