"""Conditional realisations of a kriging model."""
