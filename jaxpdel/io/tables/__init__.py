"""Turn tables into an instance or a plan, with one module for each table."""
