"""A port, a road head and an island that needs water daily, with a plan worked out by hand."""

from dataclasses import replace

import numpy as np

import jaxpdel
from jaxpdel.model.supplies import Supplies
from tests.io.small_tables import save

PORT, HEAD, ISLE = range(3)
LORRY = "<b>{L}</b>"
TABLES = {
    "sites": (
        "name,kind,stock,demand,lat,lon\n"
        "Port,warehouse,0,,38,21\nHead,junction,,,38,21.4\nIsle,area,,100,38.3,21.4\n"
    ),
    "roads": "from,to,estimate,mode\nPort,Head,4,\nHead,Isle,3,water\n",
    "vehicles": f"name,site,capacity,mode\n{LORRY},Port,150,\nB,Head,150,water\n",
}
# The shipment lands at 2, the lorry is at the head at 6, and the boat at the island at 9.
ROUTES = [(PORT, 150), (HEAD, -150)], [(HEAD, 150), (ISLE, -150)]


def road_head(folder, shipments=((150, 2),), every=24, horizon=72, **tables):
    """Make the instance, with shipments to the port as pairs of an amount and a moment."""
    instance = jaxpdel.read(save(folder / "head", **TABLES | tables))
    rows = [(PORT, amount, 0, at, np.inf) for amount, at in shipments]
    rows += [(ISLE, 0, 100, every, every)] if every else []
    site, *columns = np.array(rows, float).reshape(-1, 5).T
    return replace(
        instance,
        sites=replace(instance.sites, transfer=np.arange(len(instance.sites.name)) == HEAD),
        supplies=Supplies(site.astype(int), np.zeros(len(site), int), *columns),
        calendar=replace(instance.calendar, horizon=horizon),
    )


def scored(instance, routes=ROUTES):
    """Score routes whose stops are a site, an amount and perhaps a planned arrival."""
    rows = [(truck, *stop, np.nan)[:4] for truck, route in enumerate(routes) for stop in route]
    truck, site, amount, arrival = np.array(rows, float).T
    return jaxpdel.score(
        instance, jaxpdel.Stops(truck.astype(int), site.astype(int), arrival, amount)
    )
