"""What the optimiser minimises. Each kind of cost is one file."""
