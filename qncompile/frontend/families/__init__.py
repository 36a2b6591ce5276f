"""Families of equations over ranges of indices, kept symbolic."""
