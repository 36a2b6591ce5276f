"""Formulas as numbers: waves times piecewise polynomials, on grids of any size."""
