"""A district so small that every moment and amount can be worked out by hand.

Depot - Bridge - North lie in a line, with roads of one and two hours, and South is an hour from the
depot. Time 0 is 06:00. The lorry is due at North at 09:30, and the van at South at 07:30.
"""

import numpy as np

import jaxpdel

TABLES = {
    "sites": "name,kind,lat,lon,handling\nDepot,warehouse,0,30,0.5\nBridge,junction,0.2,30,\n"
    "North,area,0.6,30,0.5\nSouth,area,-0.2,30,0.5\n",
    "roads": "from,to,estimate,km\nDepot,Bridge,1,30\nBridge,North,2,60\nDepot,South,1,30\n"
    "South,North,6,180\n",
    "vehicles": "name,site,capacity,phone\nLorry,Depot,1000,+265 99 1\nVan,Depot,300,0991\n",
    "goods": "name,weight\nwater,10\nfood,5\n",
    "supplies": "site,good,stock,demand\nDepot,water,150,\nDepot,food,60,\nNorth,water,,100\n"
    "North,food,,40\nSouth,water,,50\n",
    "settings": "name,value\nunit,hours\nstart,2026-03-02 06:00\nworkday,06:00-18:00\nhorizon,60\n",
}
PLAN = """vehicle,site,amount,good
Lorry,Depot,80,water
Lorry,Depot,40,food
Lorry,Bridge,,
Lorry,North,-80,water
Lorry,North,-40,food
Lorry,Bridge,,
Lorry,Depot,20,water
Lorry,South,-20,water
Van,Depot,30,water
Van,South,-30,water
"""


def write_district(folder, **tables):
    folder.mkdir()
    for name, text in (TABLES | tables).items():
        (folder / f"{name}.csv").write_text(text)
    (folder.parent / "orders.csv").write_text(PLAN)
    return folder


def enter(desk, kind, **fields):
    return desk.enter({"version": desk.version(), "kind": kind} | fields)


def vehicle(desk, name):
    return next(each for each in desk.state()["vehicles"] if each["name"] == name)


def stop(desk, name, site):
    """A vehicle's next stop at a site."""
    names = [each["name"] for each in desk.state()["sites"]]
    return next(each for each in vehicle(desk, name)["stops"] if names[each["site"]] == site)


def tables(desk):
    return jaxpdel.read(desk.files.path)


def at(instance, site, column):
    return getattr(instance.sites, column)[instance.sites.name.index(site)].tolist()


def all_goods(instance):
    """What lies at the sites, has been received, or is on board, of each good."""
    sites = instance.sites
    return np.vstack([sites.stock, sites.received, instance.trucks.cargo]).sum(axis=0).tolist()
