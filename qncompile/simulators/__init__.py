"""Noiseless simulators of circuits."""
