"""Convoy, the default planner."""
