"""The rule for access: which truck may use which road.

A truck may use a road if their modes are equal, its type is allowed, and it is not too heavy.
Trucks that may use the same roads have one *profile*, and share their table of quickest ways.
"""

import re
from typing import NamedTuple

import numpy as np

from jaxpdel.model.arrays import Bools, Floats, Ints, Texts
from jaxpdel.model.roads import Roads
from jaxpdel.model.trucks import Trucks

MOST_PROFILES = 16


class VehicleKinds(NamedTuple):
    """The three columns of `Trucks` that decide which roads a vehicle may use.

    Attributes:
        type: Each vehicle's type, which may be empty.
        mode: Its mode.
        gross_weight: Its gross weight in tonnes.
    """

    type: Texts
    mode: Texts
    gross_weight: Floats


class Profiles(NamedTuple):
    """The P sets of roads that the trucks of a fleet may use, whether those are open or not.

    Attributes:
        of_truck: `[V]` The number of each truck's profile.
        may_use: `[P, R]` Whether a profile's trucks may use each road.
    """

    of_truck: Ints
    may_use: Bools


def type_key(name: str) -> str:
    """Spell a vehicle type so that case and spacing do not tell two apart."""
    return " ".join(name.casefold().split())


def allowed_types(allows: str) -> list[str]:
    """Split a road's `allows` into its types. None at all means that every type is allowed."""
    return [name.strip() for name in re.split("[;,]", allows) if name.strip()]


def _allows(allows: str, truck_type: str) -> bool:
    types = allowed_types(allows)
    return not types or type_key(truck_type) in map(type_key, types)


def profiles_of(trucks: Trucks | VehicleKinds, roads: Roads) -> Profiles:
    """Group a fleet by the roads that its trucks may use.

    Args:
        trucks: The fleet.
        roads: The roads.

    Returns:
        The profiles, in the order of their first trucks.
    """
    listed, limits = roads.allows.tolist(), np.unique(roads.max_weight)
    too_heavy_for = np.searchsorted(limits, trucks.gross_weight).tolist()
    kinds = list(zip(trucks.mode.tolist(), trucks.type.tolist(), too_heavy_for, strict=True))
    numbers: dict[bytes, int] = {}
    profile_of = {}
    may_use: list[Bools] = []
    for mode, truck_type, exceeded in dict.fromkeys(kinds):
        barred = {allows for allows in set(listed) if not _allows(allows, truck_type)}
        usable = (roads.mode == mode) & (roads.max_weight >= np.append(limits, np.inf)[exceeded])
        if barred:
            usable &= np.array([allows not in barred for allows in listed])
        profile_of[mode, truck_type, exceeded] = numbers.setdefault(usable.tobytes(), len(numbers))
        if len(numbers) > len(may_use):
            may_use.append(usable)
    of_truck = np.array([profile_of[kind] for kind in kinds], int)
    return Profiles(of_truck, np.array(may_use, bool).reshape(len(numbers), len(listed)))


def why_barred(trucks: Trucks, roads: Roads, truck: int, road: int) -> str | None:
    """Say why a truck may not use a road.

    Args:
        trucks: The fleet.
        roads: The roads.
        truck: The truck's number.
        road: The road's number.

    Returns:
        A clause about the road, such as "allows only 4x4", or None if the truck may use it.
    """
    if roads.mode[road] != trucks.mode[truck]:
        return f"has the mode {roads.mode[road]}, not {trucks.mode[truck]}"
    if not _allows(roads.allows[road], trucks.type[truck]):
        return f"allows only {', '.join(allowed_types(roads.allows[road]))}"
    if trucks.gross_weight[truck] > roads.max_weight[road]:
        return f"bears {roads.max_weight[road]:g} t, not {trucks.gross_weight[truck]:g} t"
    return None
