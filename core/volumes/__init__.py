"""Areas and volumes between surfaces and levels, exact up to the faults."""
