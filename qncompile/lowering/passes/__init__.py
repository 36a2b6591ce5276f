"""The optimiser: named passes, each from a plan to a plan, under one driver."""
