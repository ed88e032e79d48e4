"""Write tables, GeoJSON and `result.json` without losing what a user has typed."""
