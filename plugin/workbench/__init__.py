"""The variogram workbench: a window on the core, with no numerics of its own."""
