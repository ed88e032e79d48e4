"""Reading tables as people save them, and writing plans and results."""
