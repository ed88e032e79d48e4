"""Instances, plans and the kernels' arrays, and the rules for time, stock and loss."""
