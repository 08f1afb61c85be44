"""Regular grids: laying them out, filling them from a surface and reading values off them."""
