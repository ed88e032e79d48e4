"""Read tables as people save them, and write plans and results.

`parsing` turns files into tables of cells, `tables` turns those into an instance or a plan, and
`output` writes files. The columns of every table are declared in `parsing/schemas.py`.
"""
