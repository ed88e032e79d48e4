"""Run the dispatcher's loop from Python: plan, take in a driver's report, and plan again."""

import numpy as np

import jaxpdel

HORIZON = 48


def report_late_arrival(
    instance: jaxpdel.Instance, plan: jaxpdel.Stops, delay: float
) -> jaxpdel.Reports:
    """Stand in for a driver who phones to say that an unknown road took `delay` longer."""
    # Reports have an entry for each row of the plan, which is NaN where nothing is reported.
    arrival = np.full(len(plan), np.nan)
    amount = np.full(len(plan), np.nan)
    road = instance.roads.joining(np.roll(plan.site, 1), plan.site)
    first_drive = np.argmin(
        np.where(instance.roads.unknown[road] & ~plan.first, plan.arrival, np.inf)
    )
    arrival[first_drive] = plan.arrival[first_drive] + delay
    return jaxpdel.Reports(arrival, amount)


def main(delay: float = 2.0, now: float = 6.0) -> tuple[jaxpdel.Result, jaxpdel.Result]:
    """Return the morning's plan, and the plan that replaces it at `now`."""
    instance = jaxpdel.read("example")
    morning = jaxpdel.plan(instance, horizon=HORIZON)
    print(morning, end="\n\n")

    # `advance` moves the trucks and goods up to `now`, and learns road times from the reports.
    reports = report_late_arrival(instance, morning.stops, delay)
    step = jaxpdel.advance(instance, morning.stops, now, reports=reports)
    print(step, end="\n\n")

    # Given the previous plan, the planner changes a truck's orders only where that is worth a call.
    later = jaxpdel.plan(step.instance, horizon=HORIZON, previous=morning.stops, log=step.log)
    print(later)
    return morning, later


if __name__ == "__main__":
    main()
