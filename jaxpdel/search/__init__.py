"""Operators, algorithms and the lower bound."""
