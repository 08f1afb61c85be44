"""The modified quadratic Shepard method."""
