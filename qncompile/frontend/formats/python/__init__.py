"""Equations that are handed over in Python: strings, functions and SymPy expressions."""
