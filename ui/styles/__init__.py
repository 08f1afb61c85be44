"""How each kind of output is drawn, and the order in which layers load."""
