"""Turn files into tables, and cells into names, numbers, units and moments."""
