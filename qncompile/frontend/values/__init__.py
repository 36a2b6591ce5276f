"""Starts and parameter values: read from text, files or Python, and matched to their names."""
