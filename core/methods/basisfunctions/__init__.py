"""Surfaces that are a sum of a few chosen functions."""
