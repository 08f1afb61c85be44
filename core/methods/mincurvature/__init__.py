"""Minimum curvature: a thin plate on a lattice, slit along the faults."""
