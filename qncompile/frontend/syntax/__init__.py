"""Text to a tree of expressions, in the one grammar that every format shares."""
