"""Convoy, the default planner, which searches by simulated annealing in native code."""
