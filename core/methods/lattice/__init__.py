"""What the two methods on a square lattice share."""
