"""Estimating from the samples near a point, as far as faults let it see them."""
