"""What counts as an answer where there are more or fewer equations than unknowns."""
