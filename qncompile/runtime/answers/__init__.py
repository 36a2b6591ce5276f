"""A point that a search has reached, and what can be shown of it."""
