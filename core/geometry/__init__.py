"""Plane geometry on numpy arrays, and what differs between shapely 1.8 and 2."""
