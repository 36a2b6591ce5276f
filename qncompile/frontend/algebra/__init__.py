"""Working out the syntax tree: one walker, and algebras such as that of polynomials."""
