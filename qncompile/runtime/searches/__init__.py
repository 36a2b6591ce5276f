"""The rounds that lead to a root, a minimum or a start."""
