"""Roads for sites that have none: from their coordinates, or from OpenStreetMap."""
