"""The search for the root of a family of any size, in a few of its modes."""
