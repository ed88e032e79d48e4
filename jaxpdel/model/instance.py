"""An operation as it stands at one moment: its sites, roads, trucks, goods and calendar."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from jaxpdel.model.access import Profiles, profiles_of
from jaxpdel.model.arrays import Bools, Floats, Ints, by_good
from jaxpdel.model.calendar import Calendar
from jaxpdel.model.errors import InputError
from jaxpdel.model.goods import Goods
from jaxpdel.model.labels import Labels
from jaxpdel.model.opening_hours import first_working_hours, has_hours
from jaxpdel.model.problem_checks import require_valid
from jaxpdel.model.pytrees import AREA, HORIZON, NO_ROAD, WAREHOUSE, Problem
from jaxpdel.model.roads import MODES, MOST_DOUBT, Roads
from jaxpdel.model.sites import Sites
from jaxpdel.model.stops import Stops
from jaxpdel.model.supplies import Supplies
from jaxpdel.model.trucks import NO_HOME, Trucks


@dataclass(frozen=True, eq=False)
class Instance:
    """An operation as it stands at one moment. `read` and `generate` make one.

    Its tables hold NumPy arrays in float64. Sites, roads, trucks and goods are numbered in the
    order of their rows. An instance is never changed: make a copy with `dataclasses.replace`.

    Attributes:
        name: What messages and results call the instance.
        sites: The warehouses, areas and junctions.
        roads: The roads between them, with their real and estimated times.
        trucks: The fleet, with each truck's position and cargo.
        now: The moment that the tables describe.
        goods: The kinds of goods. Where they have names, every amount has a last axis for them.
        calendar: The unit of all times, the date of time 0 and the working day.
        supplies: The stock that arrives after `now`, and the needs that begin or come again then.
        labels: The units and the columns of the user's own, which only people read.
    """

    name: str
    sites: Sites = field(repr=False)
    roads: Roads = field(repr=False)
    trucks: Trucks = field(repr=False)
    now: float = 0.0
    goods: Goods = field(default_factory=Goods, repr=False)
    calendar: Calendar = field(default=Calendar(), repr=False)
    supplies: Supplies = field(default_factory=Supplies.none, repr=False)
    labels: Labels = field(default=Labels(), repr=False)

    @staticmethod
    def from_problem(problem: Problem) -> "Instance":
        """Make an instance from a problem's arrays, for `plan`, `simulate` and `score`.

        Sites, roads and trucks keep their numbers, by which they are also named. The times of the
        problem's `unknown` roads become estimates, and the others become real times.

        Args:
            problem: One problem, with no leading axes.

        Returns:
            An instance at time 0, whose own horizon is the problem's.

        Raises:
            InputError: The problem has a wrong shape or value.
        """
        from jaxpdel.model.problems import instance_of  # which imports this module

        require_valid(problem)
        horizon = float(str(np.asarray(problem.horizon)))  # 0.1, and not 0.10000000149
        return replace(instance_of(problem), calendar=Calendar(horizon=horizon))

    def at(self, now: float | None) -> "Instance":
        """Take the same tables to describe another moment. Nothing moves; `advance` does that.

        The supplies that are due by then have come.

        Args:
            now: The new moment, or None to keep the instance's own.

        Returns:
            The instance with that `now`.
        """
        if now is not None and len(self.supplies):
            from jaxpdel.model.inventory import after_stops  # which imports this module

            return after_stops(self, Stops.none(), float(now))
        return self if now is None else replace(self, now=float(now))

    def until(self, horizon: float | None) -> float:
        """Choose the horizon, which is the moment at which the loss stops counting.

        Args:
            horizon: The horizon that the caller asked for, if any.

        Returns:
            That horizon, or else the calendar's, or else the paper's.
        """
        return horizon if horizon is not None else self.calendar.horizon or HORIZON

    @property
    def met_share(self) -> float:
        """The share of all demand that is met, with each good weighted by its worth."""
        return self.goods.share_met(self.sites.demand, self.sites.unmet)

    @property
    def met_by_good(self) -> dict[str, float]:
        """The share of the demand that is met, for each good that has a name."""
        return self.goods.shares_met(self.sites.demand, self.sites.unmet)

    @cached_property
    def profiles(self) -> Profiles:
        """The trucks, grouped by the roads that they may use."""
        return profiles_of(self.trucks, self.roads)

    @property
    def restricts_nights(self) -> bool:
        """Whether any truck must spend its nights at certain sites."""
        stated = self.sites.overnight.any() or (self.trucks.home != NO_HOME).any()
        return bool(stated and self.calendar.has_nights)

    @property
    def has_deadlines(self) -> bool:
        """Whether a truck can be too late: for a night's site, a gate, or the end of its time."""
        ends = np.isfinite(self.trucks.available_until).any()
        return bool(self.restricts_nights or has_hours(self.sites.open_hours).any() or ends)

    @property
    def makes_trucks_wait(self) -> bool:
        """Whether a truck may have to wait: for the morning, a gate, its goods or its start."""
        late = (self.trucks.available_from > 0).any() or self.has_supplies_in_time
        return bool(self.restricts_nights or has_hours(self.sites.open_hours).any() or late)

    @property
    def has_supplies_in_time(self) -> bool:
        """Whether stock or needs are still to come, or trucks may hand goods to each other."""
        return bool(len(self.supplies) or self.sites.transfer.any())

    @property
    def in_need(self) -> Bools:
        """Whether each site is an area, or has a need now or later. Those take deliveries."""
        later = np.isin(
            np.arange(len(self.sites.name)), self.supplies.site[self.supplies.demand > 0]
        )
        return (self.sites.kind == AREA) | by_good(self.sites.demand).any(axis=1) | later

    def overnight_sites(self, truck: int | np.integer) -> Bools | None:
        """Find the sites at which a truck may spend a night.

        Args:
            truck: The truck's number.

        Returns:
            `[N]` Its home if it has one, and otherwise the sites that say `overnight`. It is None
            if the truck may be anywhere, also on a road.
        """
        home, overnight = self.trucks.home[truck], self.sites.overnight
        allowed = overnight if home == NO_HOME else np.arange(len(overnight)) == home
        return allowed if allowed.any() and self.calendar.has_nights else None

    def road_for(
        self, truck: Ints, source: Ints, target: Ints, *, closed_too: bool = False
    ) -> Ints:
        """Find the quickest open road by which trucks may go straight from one site to another.

        Args:
            truck: The trucks' numbers.
            source: For each of them, the site to start from.
            target: For each of them, the site to reach.
            closed_too: Whether to give a closed road where a truck may use no open one.

        Returns:
            The road of each, or -1 where there is none that it may use.
        """
        road, profile = np.full(len(truck), NO_ROAD), self.profiles.of_truck[truck]
        for number, may_use in enumerate(self.profiles.may_use):
            own = profile == number
            road[own] = self.roads.joining(
                source[own], target[own], closed_too=closed_too, among=may_use
            )
        return road

    def road_name(self, road: int | np.integer) -> str:
        """Name a road for a message.

        Args:
            road: The road's number.

        Returns:
            Its two ends, and its own name if it has one, as in "Harbour - Millbrook (A1)". A mode
            other than "road" follows, as in "Harbour - Millbrook by water".
        """
        roads, name = self.roads, self.sites.name
        ends = f"{name[roads.source[road]]} - {name[roads.target[road]]}"
        named = f"{ends} ({roads.name[road]})" if roads.name[road] else ends
        return named if roads.mode[road] == "road" else f"{named} by {roads.mode[road]}"

    def require_the_papers_model(self) -> None:
        """Refuse an instance that a `Problem` cannot hold.

        Raises:
            InputError: It has several goods, a volume that binds, handling time, nights or opening
                hours, or its trucks differ in their roads, their speed or their time.
        """
        goods, trucks = self.goods, self.trucks
        bulky = trucks.volume * goods.weight[0] < trucks.capacity * goods.volume[0]
        beyond = {
            "several goods": goods.count > 1,
            "a volume that binds": goods.count == 1 and bulky.any(),
            "handling time": self.sites.handling.any(),
            "a working day": self.calendar.has_nights,
            "opening hours": has_hours(self.sites.open_hours).any(),
            "roads that some vehicles may not use": not self.profiles.may_use.all(),
            "later stock or needs": len(self.supplies),
            "transfer sites": self.sites.transfer.any(),
            "a speed_factor": (trucks.speed_factor != 1).any(),
            "vehicles that are not always available": (trucks.available_from > self.now).any()
            or np.isfinite(trucks.available_until).any(),
        }
        if found := [what for what, there in beyond.items() if there]:
            raise InputError(
                f"{self.name} has {' and '.join(found)}, which the paper's model, its algorithms "
                "and the kernels do not know. Use algorithm=convoy."
            )

    def problem(self, horizon: float | None = None, now: float | None = None) -> Problem:
        """Make the arrays that the kernels take, on believed road times.

        Args:
            horizon: The moment at which the loss stops counting. By default it is the instance's.
            now: The moment of planning. By default it is the one that the tables describe.

        Returns:
            A pytree of JAX arrays, whose times count from `now`.

        Raises:
            InputError: The horizon is infinite or before `now`, or the instance goes beyond the
                paper's model.
        """
        import jax  # only here, so that a dispatcher's commands start without it

        self.require_the_papers_model()
        now = self.now if now is None else now
        horizon = self.until(horizon)
        if not now <= horizon < np.inf:
            raise InputError(f"horizon ({horizon:g}) must be finite and not before now ({now:g})")
        sites, roads, trucks = self.sites, self.roads, self.trucks
        # The loss is unmet^3 / demand^2, so a good's worth can stand in the demand.
        worth = self.goods.worth[0]
        demand = sites.demand / np.sqrt(worth) if worth else 0 * sites.demand

        def floats(values: Floats) -> np.ndarray:
            return values.ravel().astype(np.float32)

        kind = np.where(sites.unmet.ravel() > 0, AREA, sites.kind)
        arrays = Problem(
            kind=np.where(sites.available.ravel() > 0, WAREHOUSE, kind).astype(np.int32),
            stock=floats(sites.available),
            demand=floats(demand),
            unmet=floats(sites.unmet),
            urgency=floats(sites.urgency),
            urgent_from=floats(np.maximum(sites.urgent_from - now, 0)),
            road=roads.between(len(sites.name)),
            time=floats(roads.believed),
            unknown=roads.unknown,
            start=trucks.site.astype(np.int32),
            capacity=floats(trucks.capacity / self.goods.weight),
            cargo=floats(trucks.cargo),
            ready=floats(trucks.ready(roads.believed)),
            horizon=np.float32(horizon - now),
        )
        return Problem(*map(jax.numpy.asarray, arrays))


def require_instance(given: object) -> None:
    """Refuse a problem or a path where an instance is needed, and say how to get one.

    Args:
        given: What the caller passed as the instance.

    Raises:
        InputError: It is no `Instance`, or the rules of its fleet lack what they need.
    """
    if not isinstance(given, Instance):
        maker = "Instance.from_problem(problem)" if isinstance(given, Problem) else "read(path)"
        kind = type(given).__name__
        raise InputError(f"an Instance is needed, not a {kind}; make one with jaxpdel.{maker}")
    _require_whole_rules(given)


def _require_whole_rules(given: Instance) -> None:
    """Check an instance that was changed in Python, as `read` checks tables."""
    sites, trucks, calendar = given.sites, given.trucks, given.calendar
    hours = sites.open_hours[has_hours(sites.open_hours)]
    mistakes = {
        "open_hours needs a calendar with a start": len(hours) and not calendar.start,
        "a site's open_hours lie outside the workday": len(hours)
        and np.isnan(first_working_hours(calendar, hours)).all(axis=1).any(),
        "overnight and home need a calendar with a workday": not calendar.workday
        and (sites.overnight.any() or (trucks.home != NO_HOME).any()),
        "a home must be a site's number, or -1": not np.isin(
            trucks.home, range(-1, len(sites.name))
        ).all(),
        "the spans of its supplies must be above 0": not (given.supplies.every > 0).all(),
        "a speed_factor must be above 0, and finite": not (
            (trucks.speed_factor > 0) & (trucks.speed_factor < np.inf)
        ).all(),
        f"a doubt must be from 0 to {MOST_DOUBT:g}": not (
            (given.roads.doubt >= 0) & (given.roads.doubt <= MOST_DOUBT)
        ).all(),
        "a risk must be from 0 to 1": not ((given.roads.risk >= 0) & (given.roads.risk <= 1)).all(),
        f"a mode must be one of {', '.join(MODES)}": {*trucks.mode, *given.roads.mode} - {*MODES},
    }
    if found := [f"{given.name}: {mistake}" for mistake, is_there in mistakes.items() if is_there]:
        raise InputError(*found)
