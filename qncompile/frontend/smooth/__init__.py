"""Equations that are no polynomials, kept as they were written and evaluated on balls."""
