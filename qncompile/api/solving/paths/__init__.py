"""One root after another: through the values of a parameter, or through time."""
