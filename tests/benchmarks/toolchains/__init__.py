"""Solves one linear system with another toolchain. Each toolchain may have its own environment,
so nothing in this package imports qncompile."""
