"""The speed profile, which says how fast a truck drives on each kind of road, in km/h."""

import warnings
from collections.abc import Mapping
from pathlib import Path

from jaxpdel.io.parsing.files import TableFiles
from jaxpdel.io.parsing.options import ReadOptions
from jaxpdel.io.parsing.schemas import SETTINGS
from jaxpdel.io.tables.instances import column_readers
from jaxpdel.io.tables.unused_columns import check_unused_columns
from jaxpdel.model.errors import InputError, InputWarning

# The figures follow OSRM's car profile, which has none for tracks and nameless classes.
CLASS_SPEEDS = {
    **{"motorway": 90, "trunk": 85, "primary": 65, "secondary": 55, "tertiary": 40},
    **{"motorway_link": 45, "trunk_link": 40, "primary_link": 30, "secondary_link": 25},
    **{"tertiary_link": 20, "unclassified": 25, "residential": 25, "road": 20, "service": 15},
    **{"living_street": 10, "track": 12, "ferry": 5},
}
SURFACE_SPEEDS = {
    **dict.fromkeys(["unpaved", "gravel", "dirt", "ground", "grass", "pebblestone"], 40),
    **{"earth": 20, "sand": 20, "mud": 10, "clay": 20, "rock": 20, "snow": 20, "ice": 10},
}
SMOOTHNESS_SPEEDS = {"bad": 40, "very_bad": 20, "horrible": 10, "very_horrible": 5}
TRACKTYPE_SPEEDS = {"grade2": 40, "grade3": 30, "grade4": 25, "grade5": 20}
CAPS = {"surface": SURFACE_SPEEDS, "smoothness": SMOOTHNESS_SPEEDS, "tracktype": TRACKTYPE_SPEEDS}
DEFAULT: dict[str, float] = {
    **CLASS_SPEEDS,
    **{f"{key}:{value}": speed for key, caps in CAPS.items() for value, speed in caps.items()},
    "maxspeed": 0.8,  # the share of it that is driven
}
OTHER_CLASSES = ("path", "footway", "cycleway", "bridleway", "pedestrian", "busway", "construction")
FASTEST = 300


def _mistake_in(name: str, value: float) -> str | None:
    prefixes = tuple(f"{key}:" for key in CAPS)
    if name not in (*DEFAULT, *OTHER_CLASSES) and not name.startswith(prefixes):
        return (
            f"{name!r} is not maxspeed, {'NAME, '.join(prefixes)}NAME or a class of road "
            f"({', '.join(CLASS_SPEEDS)})"
        )
    most = 2 if name == "maxspeed" else FASTEST
    return None if 0 <= value <= most else f"{name} must be a number from 0 to {most}"


def complete_profile(profile: Mapping[str, float] | None) -> dict[str, float]:
    """Check a user's speeds, and fill in the usual ones for the rest.

    Args:
        profile: Values by class of road, by a tag such as `surface:mud` or for `maxspeed`, if any.

    Returns:
        The whole profile.

    Raises:
        InputError: If a name is unknown or a value is out of range.
    """
    for name, value in (profile or {}).items():
        if mistake := _mistake_in(name, value):
            raise InputError(f"profile: {mistake}")
    return DEFAULT | dict(profile or {})


def read_profile(path: Path, read_options: ReadOptions) -> dict[str, float]:
    """Read a user's speeds from a table with the columns `name` and `value`.

    Args:
        path: The table's file.
        read_options: The user's choices of encoding, decimal mark and column titles.

    Returns:
        The values that it gives, by name.

    Raises:
        InputError: With every mistake in the table.
    """
    table = TableFiles([path], read_options).table(path, SETTINGS)
    columns = column_readers({"profile": table}, read_options, written_by_jaxpdel=False)["profile"]
    columns.require("name", "value")
    names = [name.lower() for name in columns.texts("name")]
    values = columns.numbers("value", 0).tolist()
    columns.refuse_repeats("name", names, range(len(names)))
    for row, (name, value) in enumerate(zip(names, values, strict=True)):
        if mistake := _mistake_in(name, value):
            columns.refuse(row, "name", mistake)
    check_unused_columns(columns, SETTINGS)
    columns.raise_mistakes()
    for note in columns.notes:
        warnings.warn(note, InputWarning, stacklevel=2)
    return dict(zip(names, values, strict=True))
