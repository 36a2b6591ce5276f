"""A graph of block encodings into gates: circuits, their simulators, synthesis and costs."""
