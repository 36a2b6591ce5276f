"""Flat programs in a device's own gates, and rewrites of them."""
