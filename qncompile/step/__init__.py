"""What a circuit is to compute, before any solver or encoding is chosen."""
