"""Compile systems of polynomial equations to quantum Newton circuits."""
