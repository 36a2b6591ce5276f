"""A device's errors: forecast from its rates, or simulated."""
