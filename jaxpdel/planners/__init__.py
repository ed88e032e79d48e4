"""The algorithms that make a plan, the contract that they keep, and the lower bound."""
