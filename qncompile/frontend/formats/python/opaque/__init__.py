"""A function that is known only by its values, since it cannot be traced."""
