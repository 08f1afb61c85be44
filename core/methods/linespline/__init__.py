"""Surveys along lines: finding the lines, and the splines along and across them."""
