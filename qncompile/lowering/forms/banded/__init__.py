"""Formulas on the bands of J: their fits, and bounds that rest on diagonal dominance."""
