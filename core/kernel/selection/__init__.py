"""Choosing a kernel's hyperparameters from the samples."""
