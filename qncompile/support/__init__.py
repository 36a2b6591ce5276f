"""Errors, files and limits: what every other layer may use."""
