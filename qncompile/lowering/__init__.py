"""A step into a graph: forms, encodings, solvers, methods, and the passes that choose them."""
