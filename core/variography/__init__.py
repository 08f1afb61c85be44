"""Variograms: measured from samples, modelled, fitted, compared and saved."""
