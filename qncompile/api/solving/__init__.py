"""Finding a root, or a minimum, from the counts of circuits."""

from qncompile.api.solving.forecast import whole_solve
from qncompile.api.solving.minima import minimize
from qncompile.api.solving.roots import solve
from qncompile.api.solving.scipy_root import root

__all__ = ["minimize", "root", "solve", "whole_solve"]
