"""Measurements: checking them, taking them from lines, merging repeats."""
