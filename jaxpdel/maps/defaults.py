"""The defaults of `roads` that `--help` shows. They stand apart, so that it needs no NumPy."""

DETOUR = 1.3  # the factor by which a way is longer than the straight line
