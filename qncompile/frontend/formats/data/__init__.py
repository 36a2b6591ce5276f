"""Equations that follow from tables of numbers: power grids and matrices."""
