"""Build roads for sites that have none, from their coordinates or from OpenStreetMap.

`building` runs the steps. A map is read (`extract`), the sites are put on it (`snapping`), the
roads that matter are chosen (`thinning`), and the tables are written (`tables`).
"""
