"""From drawn faults to a clean network, and from that to the auxiliary function."""
