"""Turn files into tables, and cells into names, numbers, units and dates.

A file becomes a grid of cells (`files`), the grid becomes a `Table` with a header (`grid`), and a
`ColumnReader` reads that table's columns (`columns`).
"""
