"""The one driver, and what it reads and writes: options, readouts, artifacts and verification."""
