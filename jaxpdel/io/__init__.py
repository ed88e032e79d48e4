"""Read tables as people save them, and write plans and results."""
