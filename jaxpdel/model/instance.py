"""An operation as it stands: names and tables, in float64 on the host."""

from dataclasses import dataclass, field, replace

import jax.numpy as jnp
import numpy as np
from numpy.typing import NDArray

from jaxpdel.model.errors import InputError
from jaxpdel.model.pytrees import NO_ROAD, NOTHING, WAREHOUSE, Problem

Floats = NDArray[np.float64]
Ints = NDArray[np.integer]
Bools = NDArray[np.bool_]
HORIZON = 150.0


@dataclass(frozen=True, eq=False)
class Sites:
    name: tuple[str, ...]
    kind: Ints
    stock: Floats
    demand: Floats
    urgency: Floats
    urgent_from: Floats
    received: Floats
    lat: Floats  # NaN where not given
    lon: Floats

    @property
    def unmet(self) -> Floats:
        """What each area still lacks. A millionth of its demand counts as nothing."""
        lack = self.demand - self.received
        return np.where(lack > NOTHING * self.demand, lack, 0)

    @property
    def met_share(self) -> float:
        return float(1 - self.unmet.sum() / self.demand.sum()) if self.demand.any() else 1.0

    @property
    def available(self) -> Floats:
        """A warehouse's stock, or the surplus of an area that got more than its demand."""
        surplus = self.received - self.demand
        return self.stock + np.where(surplus > NOTHING * self.demand, surplus, 0)

    @property
    def located(self) -> bool:
        return bool(np.isfinite(self.lat + self.lon).all())


@dataclass(frozen=True, eq=False)
class Roads:
    source: Ints
    target: Ints
    time: Floats  # NaN while unknown
    estimate: Floats  # NaN where not given
    oneway: Bools
    open: Bools

    @property
    def believed(self) -> Floats:
        """The real time where known, else the estimate. Only a closed road can lack both."""
        return np.nan_to_num(np.where(np.isnan(self.time), self.estimate, self.time))

    @property
    def unknown(self) -> Bools:
        return self.open & np.isnan(self.time)

    @property
    def known_share(self) -> float:
        return 1 - float(self.unknown.sum() / max(self.open.sum(), 1))

    def between(self, sites: int, *, closed_too: bool = False) -> Ints:
        """The road from each site to each other, or NO_ROAD."""
        table = np.full((sites, sites), NO_ROAD, np.int32)
        for among in (~self.open & closed_too, self.open):
            roads = np.flatnonzero(among)
            both_ways = roads[~self.oneway[roads]]
            table[self.target[both_ways], self.source[both_ways]] = both_ways
            table[self.source[roads], self.target[roads]] = roads
        return table


@dataclass(frozen=True, eq=False)
class Trucks:
    name: tuple[str, ...]
    site: Ints  # where it is, or is heading
    capacity: Floats
    cargo: Floats
    road: Ints  # the road it is on, or NO_ROAD
    elapsed: Floats  # on that road

    def origin(self, roads: Roads) -> Ints:
        """Where each truck is, or the end of its road that it left."""
        other_end = roads.source[self.road] + roads.target[self.road] - self.site
        return np.where(self.road == NO_ROAD, self.site, other_end)

    def ready(self, times: Floats) -> Floats:
        """How long each truck needs to reach its `site` on these road times (eq. 6, 7)."""
        return np.where(self.road == NO_ROAD, 0, np.maximum(times[self.road] - self.elapsed, 0))


@dataclass(frozen=True, eq=False)
class Instance:
    """Sites, roads and trucks, each indexed in row order."""

    name: str
    sites: Sites = field(repr=False)
    roads: Roads = field(repr=False)
    trucks: Trucks = field(repr=False)
    now: float = 0.0  # the moment that the tables describe

    def at(self, now: float | None) -> "Instance":
        """The same tables, taken to describe the moment `now` if one is given."""
        return self if now is None else replace(self, now=float(now))

    def problem(self, horizon: float = HORIZON, now: float | None = None) -> Problem:
        """The arrays for planning from `now` to `horizon` on believed times."""
        now = self.now if now is None else now
        if not now <= horizon < np.inf:
            raise InputError(f"horizon ({horizon:g}) must be finite and not before now ({now:g})")
        sites, roads, trucks = self.sites, self.roads, self.trucks

        def floats(values: Floats | float) -> jnp.ndarray:
            return jnp.asarray(np.asarray(values, np.float32))

        def ints(values: Ints) -> jnp.ndarray:
            return jnp.asarray(values.astype(np.int32))

        return Problem(
            kind=ints(np.where(sites.available > 0, WAREHOUSE, sites.kind)),
            stock=floats(sites.available),
            demand=floats(sites.demand),
            unmet=floats(sites.unmet),
            urgency=floats(sites.urgency),
            urgent_from=floats(np.maximum(sites.urgent_from - now, 0)),
            road=ints(roads.between(len(sites.name))),
            time=floats(roads.believed),
            unknown=jnp.asarray(roads.unknown),
            start=ints(trucks.site),
            capacity=floats(trucks.capacity),
            cargo=floats(trucks.cargo),
            ready=floats(trucks.ready(roads.believed)),
            horizon=floats(horizon - now),
        )
