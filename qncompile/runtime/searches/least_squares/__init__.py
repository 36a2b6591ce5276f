"""The search where there are more or fewer equations than unknowns."""
