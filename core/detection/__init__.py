"""Finding breaks in sampled values: faults and creases on a map."""
