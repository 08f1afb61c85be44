"""Multilevel B-splines."""
