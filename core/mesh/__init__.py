"""Layered hexahedral meshes: a plan of quadrilaterals, draped on surfaces and written to files."""
