"""The JAX functions that decode and score plans, in pure JAX and as native code."""
