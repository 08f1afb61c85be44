"""Several horizons from one table of wells, which never cross."""
