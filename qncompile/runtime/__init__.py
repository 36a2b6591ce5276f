"""Running circuits, decoding their counts, and the loops that are built on that."""
