"""The parameters that tools share, and their values as the core's settings."""
