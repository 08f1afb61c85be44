"""Values along one line: splines, breaks and reconstruction."""
