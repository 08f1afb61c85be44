"""Surfaces held on a square lattice that covers the samples."""
