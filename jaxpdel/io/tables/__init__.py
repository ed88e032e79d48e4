"""One reader for each table, and the functions that read a whole instance or plan."""
