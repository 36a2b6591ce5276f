"""From a family with formulas to equations that a method can lower, without expanding it.

Each reduction is one file. It gives `Equations` that stand in for the family, with a bound on
what they leave out, and expands their step to the whole grid.
"""
