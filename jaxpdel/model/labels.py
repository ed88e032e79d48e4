"""What the user's tables say for people alone. No plan depends on it."""

from collections.abc import Mapping
from dataclasses import dataclass, field

OwnColumns = Mapping[str, Mapping[str, str]]


@dataclass(frozen=True, eq=False)
class Labels:
    """The user's units and own columns, which orders, pages and workbooks repeat.

    Attributes:
        weight_unit: The unit of the trucks' `capacity` and the goods' `weight`, such as "kg". It
            is empty if the tables state none.
        volume_unit: Likewise the unit of their `volume`.
        vehicles: For each vehicle's name, its filled cells in the user's own columns by their
            titles, such as `{"driver": "Grace", "phone": "+265 99 123"}`.
        sites: The same for each site's name.
    """

    weight_unit: str = ""
    volume_unit: str = ""
    vehicles: OwnColumns = field(default_factory=dict)
    sites: OwnColumns = field(default_factory=dict)
