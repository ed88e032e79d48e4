"""Measure jaxpdel's speed on this machine, and count what it would ask of a GPU."""
