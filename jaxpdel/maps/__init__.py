"""Build roads for sites that have none, from their coordinates or from OpenStreetMap.

`building` runs the steps. A map is read (`extract`), and `new_roads` puts the sites on it (`parts`
and `snapping`) and chooses the roads that matter (`thinning`). Those that are new are added
(`extending`) with any `flights`, roads in `closed_areas` are closed, and the tables are written
(`tables`).
"""
