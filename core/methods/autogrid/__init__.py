"""Cross-validating the methods, and blending the best."""
