"""An operation as it stands at one moment: its sites, roads, trucks, goods and calendar."""

from dataclasses import dataclass, field, replace

import numpy as np

from jaxpdel.model.arrays import Floats, by_good
from jaxpdel.model.calendar import Calendar
from jaxpdel.model.errors import InputError
from jaxpdel.model.goods import Goods
from jaxpdel.model.problem_checks import require_valid
from jaxpdel.model.pytrees import HORIZON, WAREHOUSE, Problem
from jaxpdel.model.roads import Roads
from jaxpdel.model.sites import Sites
from jaxpdel.model.trucks import Trucks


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
    """

    name: str
    sites: Sites = field(repr=False)
    roads: Roads = field(repr=False)
    trucks: Trucks = field(repr=False)
    now: float = 0.0
    goods: Goods = field(default_factory=Goods, repr=False)
    calendar: Calendar = field(default=Calendar(), repr=False)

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

        Args:
            now: The new moment, or None to keep the instance's own.

        Returns:
            The instance with that `now`.
        """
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
        unmet, demand = (by_good(x).sum(axis=0) for x in (self.sites.unmet, self.sites.demand))
        wanted = demand @ self.goods.worth
        return float(1 - unmet @ self.goods.worth / wanted) if wanted else 1.0

    @property
    def met_by_good(self) -> dict[str, float]:
        """The share of the demand that is met, for each good that has a name."""
        unmet, demand = (by_good(x).sum(axis=0) for x in (self.sites.unmet, self.sites.demand))
        shares = 1 - unmet / np.where(demand > 0, demand, 1)
        return dict(zip(self.goods.name, shares.tolist(), strict=False))

    def road_name(self, road: int | np.integer) -> str:
        """Name a road for a message.

        Args:
            road: The road's number.

        Returns:
            Its two ends, and its own name if it has one, as in "Harbour - Millbrook (A1)".
        """
        roads, name = self.roads, self.sites.name
        ends = f"{name[roads.source[road]]} - {name[roads.target[road]]}"
        return f"{ends} ({roads.name[road]})" if roads.name[road] else ends

    def require_the_papers_model(self) -> None:
        """Refuse an instance that a `Problem` cannot hold.

        Raises:
            InputError: It has several goods, a volume that binds, handling time or nights.
        """
        goods, trucks = self.goods, self.trucks
        bulky = trucks.volume * goods.weight[0] < trucks.capacity * goods.volume[0]
        beyond = {
            "several goods": goods.count > 1,
            "a volume that binds": goods.count == 1 and bulky.any(),
            "handling time": self.sites.handling.any(),
            "a working day": self.calendar.has_nights,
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

        arrays = Problem(
            kind=np.where(sites.available.ravel() > 0, WAREHOUSE, sites.kind).astype(np.int32),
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
        InputError: It is no `Instance`.
    """
    if not isinstance(given, Instance):
        maker = "Instance.from_problem(problem)" if isinstance(given, Problem) else "read(path)"
        kind = type(given).__name__
        raise InputError(f"an Instance is needed, not a {kind}; make one with jaxpdel.{maker}")
