"""Square matrices, whether listed or on a stencil, with their vectors and singular values."""
