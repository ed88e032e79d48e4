"""Tell which roads enter an area that is closed, such as a flood."""

from pathlib import Path

import numpy as np
import shapely

from jaxpdel.maps.area_files import read_polygons
from jaxpdel.model.arrays import Bools, Floats
from jaxpdel.model.errors import InputError
from jaxpdel.model.instance import Instance
from jaxpdel.model.shapes import as_points
from jaxpdel.model.words import some

OVERLAND = ("road", "foot")


class ClosedAreas:
    """The polygons of a GeoJSON file. A line that touches one counts as entering it.

    Args:
        path: The file.

    Raises:
        InputError: If it cannot be read, or holds anything but polygons.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self._polygons = np.array(read_polygons(path), object)

    def entered_by_lines(self, begin: Floats, end: Floats) -> Bools:
        """Test straight lines. Each takes the short way round the globe.

        Args:
            begin: `[lines, 2]` The longitude and latitude at which each begins.
            end: `[lines, 2]` Those at which it ends.

        Returns:
            Whether each line enters an area.
        """
        lines, enters = np.stack([begin, end], axis=1), np.zeros(len(begin), bool)
        if not len(self._polygons):
            return enters
        lines[..., 0] = np.unwrap(lines[..., 0], period=360)
        low, high = shapely.total_bounds(self._polygons).reshape(2, 2)
        for turn in (-360, 0, 360):
            turned = lines + np.array([turn, 0])
            near = np.flatnonzero(
                ((turned.max(axis=1) >= low) & (turned.min(axis=1) <= high)).all(1)
            )
            tree = shapely.STRtree(shapely.linestrings(turned[near]))
            enters[near[tree.query(self._polygons, "intersects")[1]]] = True
        return enters

    def entered_by_roads(self, instance: Instance) -> Bools:
        """Test each road by its shape, or else by the straight line between its ends.

        Args:
            instance: The sites and roads.

        Returns:
            `[R]` Whether each road enters an area. Flights and water links never do.

        Raises:
            InputError: If an open road has neither a shape nor coordinates at both ends.
        """
        sites, roads = instance.sites, instance.roads
        places = np.column_stack([sites.lon, sites.lat])
        pieces, owners, unplaced = [np.zeros((0, 4))], [], set()
        for road in np.flatnonzero(np.isin(roads.mode, OVERLAND)).tolist():
            ends = np.array([roads.source[road], roads.target[road]])
            points = as_points(roads.shape[road])
            if points is None:
                points = places[ends]
            if np.isfinite(points).all():
                pieces.append(np.hstack([points[:-1], points[1:]]))
                owners += [road] * (len(points) - 1)
            elif roads.open[road]:
                unplaced.update(ends[np.isnan(points).any(axis=1)].tolist())
        if unplaced:
            raise InputError(
                f"{instance.name}: closed_areas needs each road's shape, or the lat and lon of its "
                f"ends; give them for {some([sites.name[site] for site in sorted(unplaced)])}"
            )
        enters = self.entered_by_lines(*np.hsplit(np.vstack(pieces), 2))
        return np.isin(np.arange(len(roads.source)), np.array(owners, int)[enters])
