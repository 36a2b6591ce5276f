"""From a tree of expressions to polynomials in numbered unknowns."""
