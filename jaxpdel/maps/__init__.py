"""Build roads for sites that have none, from their coordinates or from OpenStreetMap.

`building` runs the steps. A map is read (`extract`), the sites are put on it (`parts` and
`snapping`), the roads that matter are chosen (`thinning`), those that are new are added
(`extending`), and the tables are written (`tables`).
"""
