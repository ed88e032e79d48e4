"""What sets a rehearsal apart from other simulations: it draws its world, and roads may be cut."""

import warnings
from dataclasses import dataclass, field, replace
from typing import NamedTuple, TypedDict

import numpy as np

from jaxpdel.model.arrays import Floats
from jaxpdel.model.doubt import draw_scenarios, is_in_doubt
from jaxpdel.model.errors import InputWarning
from jaxpdel.model.instance import Instance
from jaxpdel.model.stops import Stops
from jaxpdel.model.words import counted, some
from jaxpdel.operations.driving import drive
from jaxpdel.operations.result import Result
from jaxpdel.operations.solutions import while_available
from jaxpdel.planners.detours import with_detours

MOST_NAMED = 5


def draw_world(instance: Instance, seed: int) -> Instance:
    """Draw how the roads really are.

    Args:
        instance: The operation as it is believed to be.
        seed: All that the draw depends on besides, so that runs of one seed can be compared.

    Returns:
        The instance with a real time for every open road, and with the cut roads closed.
    """
    if not is_in_doubt(instance):
        message = (
            f"{instance.name}: no road is in doubt, so the rehearsal goes just as planned; "
            "only roads with an estimate and no time are drawn"
        )
        warnings.warn(message, InputWarning, stacklevel=4)
    roads = instance.roads
    (times,), (cut,) = draw_scenarios(instance, 1, np.random.default_rng([seed, 0]))
    time = np.where(roads.unknown & ~cut, times, roads.time)
    return replace(instance, roads=replace(roads, time=time, open=roads.open & ~cut))


class Find(NamedTuple):
    """The first time that a truck comes to a cut.

    Attributes:
        at: The moment.
        truck: The truck's number.
        site: The end of the road at which it stands.
    """

    at: float
    truck: int
    site: int


class Cut(TypedDict):
    """A cut road that was met, as `result.json` lists it.

    Attributes:
        road: The road's name, with its two ends.
        at: The moment at which it was found.
        vehicle: The vehicle that found it.
        site: The end of the road at which it did.
    """

    road: str
    at: float
    vehicle: str
    site: str


def cuts_found(instance: Instance, finds: dict[int, Find]) -> list[Cut]:
    """Put `finds` into the names of an `instance`, the earliest first."""
    trucks, sites = instance.trucks.name, instance.sites.name
    return [
        Cut(road=instance.road_name(road), at=at, vehicle=trucks[truck], site=sites[site])
        for road, (at, truck, site) in sorted(finds.items(), key=lambda each: each[1])
    ]


def drive_round_cuts(
    believed: Instance, passable: Instance, plan: Stops, end: float, times: Floats
) -> tuple[Stops, Stops, dict[int, Find]]:
    """Drive a plan on roads of which some are cut, up to the end of a period.

    Args:
        believed: The operation as the planner saw it.
        passable: The same with all cut roads closed.
        plan: The checked plan.
        end: The end of the period.
        times: `[R]` The real time of each road.

    Returns:
        All stops as they would really go; the stops that the drivers still mean to make at `end`,
        which show no cut that is yet to be found; and by road, the cuts found by then.
    """
    diverted = with_detours(believed, plan, believed.roads.open & ~passable.roads.open)
    stops = while_available(passable, drive(passable, diverted.stops, times))
    done = stops[stops.arrival <= end]
    made = np.bincount(done.truck, minlength=len(believed.trucks.name))
    is_made = diverted.stops.step < made[diverted.stops.truck]
    finds: dict[int, Find] = {}
    for road, row in zip(diverted.road.tolist(), diverted.row.tolist(), strict=True):
        if is_made[row]:
            at = is_made[:row].sum()
            find = Find(done.arrival.item(at), done.truck.item(at), done.site.item(at))
            finds[road] = min(find, finds.get(road, find))
    meant = with_detours(believed, plan, np.isin(np.arange(len(times)), list(finds))).stops
    return stops, meant[meant.step >= made[meant.truck]], finds


@dataclass(eq=False, kw_only=True)
class Rehearsal(Result):
    """The result of a rehearsal, whose `instance` has the drawn times and has cut roads closed.

    Attributes:
        cuts: The cut roads that vehicles met, in the order in which they found them.
        roads_cut: The number of all roads that were cut, whether they were met or not.
        caught_out: How many times a vehicle was caught out at night, away from its overnight sites.
    """

    cuts: list[Cut] = field(repr=False)
    roads_cut: int = field(repr=False)
    caught_out: int = field(repr=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        self.figures |= {name: getattr(self, name) for name in ("cuts", "roads_cut", "caught_out")}

    def outcome(self) -> list[str]:
        """Give the lines of the summary, with what was drawn and which cuts were met."""
        text = self.instance.calendar.text
        drawn = f"rehearsal on road times drawn from seed {self.config['seed']}"
        if self.roads_cut:
            drawn += f", with {counted(self.roads_cut, 'road')} cut ({len(self.cuts)} met)"
        met = [
            f"  {cut['vehicle']} finds {cut['road']} cut at {text(cut['at'])}"
            for cut in self.cuts[:MOST_NAMED]
        ]
        if later := [cut["road"] for cut in self.cuts[MOST_NAMED:]]:
            met.append(f"  found later: {some(later)}")
        return [*super().outcome(), drawn, *met]
