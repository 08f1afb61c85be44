"""Groundwater flow in one layer, and its parameters from observed heads. Units are SI."""
