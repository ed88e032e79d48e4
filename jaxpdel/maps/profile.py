"""How fast a truck drives each kind of road, in km/h."""

from collections.abc import Mapping
from pathlib import Path

from jaxpdel.io.parsing.files import Files
from jaxpdel.io.parsing.options import ReadOptions
from jaxpdel.io.parsing.schemas import SETTINGS
from jaxpdel.io.tables.instances import as_columns
from jaxpdel.model.errors import InputError

# The figures are those of OSRM's car profile, which has none for tracks and nameless classes.
CLASSES = {
    **{"motorway": 90, "trunk": 85, "primary": 65, "secondary": 55, "tertiary": 40},
    **{"motorway_link": 45, "trunk_link": 40, "primary_link": 30, "secondary_link": 25},
    **{"tertiary_link": 20, "unclassified": 25, "residential": 25, "road": 20, "service": 15},
    **{"living_street": 10, "track": 12, "ferry": 5},
}
SURFACES = {
    **dict.fromkeys(["unpaved", "gravel", "dirt", "ground", "grass", "pebblestone"], 40),
    **{"earth": 20, "sand": 20, "mud": 10},
}
DEFAULT: dict[str, float] = {
    **CLASSES,
    **{f"surface:{surface}": speed for surface, speed in SURFACES.items()},
    "maxspeed": 0.8,  # the share of it that is driven
}
OTHER_CLASSES = ("path", "footway", "cycleway", "bridleway", "pedestrian", "busway", "construction")
FASTEST = 300


def mistake_in(name: str, value: float) -> str | None:
    if name not in (*DEFAULT, *OTHER_CLASSES) and not name.startswith("surface:"):
        return f"{name!r} is not maxspeed, surface:NAME or a class of road ({', '.join(CLASSES)})"
    most = 2 if name == "maxspeed" else FASTEST
    return None if 0 <= value <= most else f"{name} must be a number from 0 to {most}"


def completed(profile: Mapping[str, float] | None) -> dict[str, float]:
    for name, value in (profile or {}).items():
        if mistake := mistake_in(name, value):
            raise InputError(f"profile: {mistake}")
    return DEFAULT | dict(profile or {})


def read_profile(path: Path, read_options: ReadOptions) -> dict[str, float]:
    """A table of `name,value`."""
    table = Files([path], read_options).table(path, SETTINGS)
    columns = as_columns({"profile": table}, read_options, ours=False)["profile"]
    columns.require("name", "value")
    names = [name.lower() for name in columns.texts("name")]
    values = columns.numbers("value", 0).tolist()
    columns.refuse_repeats("name", names, range(len(names)))
    for row, (name, value) in enumerate(zip(names, values, strict=True)):
        if mistake := mistake_in(name, value):
            columns.refuse(row, "name", mistake)
    columns.raise_mistakes()
    return dict(zip(names, values, strict=True))
