"""The public JAX functions, their pure-JAX definition, and the bridge to the native kernel."""
