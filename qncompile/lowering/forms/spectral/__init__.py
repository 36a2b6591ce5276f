"""A family on sine, cosine or Fourier modes, and bounds that cover all of them."""
