"""Groups of parameters that several tools share, each with the code that acts on them."""
