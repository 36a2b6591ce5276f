"""Equations inside code from other languages, which is read and never run."""
