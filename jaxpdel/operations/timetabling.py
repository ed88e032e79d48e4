"""`timetable`: check anybody's plan, and lay it out for `replay`."""

import math

from jaxpdel.kernels.timetables import timetable_of
from jaxpdel.model.errors import InputError
from jaxpdel.model.instance import Instance, require_instance
from jaxpdel.model.stops import Stops
from jaxpdel.model.timetable import Timetable
from jaxpdel.operations.driving import turn_back
from jaxpdel.operations.solutions import well_formed
from jaxpdel.operations.violations import as_messages, places_of, route_violations


def timetable(instance: Instance, stops: Stops, horizon: float | None = None) -> Timetable:
    """Turn any plan of any instance into padded arrays, which `replay` takes.

    Blank arrivals are filled in, and amounts are cut down to what is there on the believed times.
    An arrival that is later than the rules need is a wait, which holds in every scenario.

    Args:
        instance: The operation at the plan's start.
        stops: The plan, from `plan`, from `read_plan` or of your own making.
        horizon: The moment at which the loss stops counting. By default it is the instance's.

    Returns:
        A pytree of JAX arrays. `stack` joins the timetables of several plans of one instance.

    Raises:
        InputError: The horizon is infinite or before the instance's moment, or the plan is
            malformed or leaves the roads that its vehicles may use.
    """
    import jax  # only here, so that a dispatcher's commands start without it

    require_instance(instance)
    if not isinstance(stops, Stops):
        raise InputError(
            f"timetable needs Stops, such as result.stops, not a {type(stops).__name__}"
        )
    horizon = instance.until(horizon)
    if not instance.now <= horizon < math.inf:
        raise InputError(
            f"horizon ({horizon:g}) must be finite and not before now ({instance.now:g})"
        )
    instance, _ = turn_back(instance)
    stops = well_formed(instance, stops, "the plan")
    if unreachable := route_violations(instance, stops):
        raise InputError(f"the plan, {as_messages(unreachable, places_of(instance, stops))[0]}")
    return jax.device_put(timetable_of(instance, stops, horizon))
