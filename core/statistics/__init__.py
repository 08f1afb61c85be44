"""Descriptions of a set of samples, to read before gridding it."""
