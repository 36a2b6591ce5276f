"""Noiseless simulators: `execution` has their protocol, and `choice` picks one for a program."""
