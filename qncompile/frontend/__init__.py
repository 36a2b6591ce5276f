"""Readers for systems of polynomial equations."""
