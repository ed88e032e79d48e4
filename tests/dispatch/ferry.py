"""A small operation with every rule of a fleet, and a plan for it that was worked out by hand."""

import jaxpdel
from tests.io.small_tables import CLOCK, save

WORKDAY = CLOCK + "workday,06:00-18:00\nhorizon,60\n"
MARKUP = "<b>4x4</b>"
TABLES = {
    "sites": (
        "name,kind,stock,demand,handling,overnight,open_hours,lat,lon\n"
        "Quay,warehouse,300,,1,yes,,38,21\n"
        "Inn,junction,,,,yes,,38,21.4\n"
        "Alder,area,,100,1,,12:00-16:00,38,21.8\n"
        "Isle,area,,50,,,,38.3,21\n"
    ),
    "roads": (
        "from,to,estimate,km,mode,allows,max_weight\n"
        f"Quay,Inn,14,140,,{MARKUP},\nInn,Alder,4,40,,,5\nQuay,Isle,2,20,water,,\n"
    ),
    "vehicles": (
        "name,site,capacity,type,mode,gross_weight,speed_factor,available_from\n"
        f"T,Quay,100,{MARKUP},,3,2,\nB,Quay,50,,water,3,,27\n"
    ),
    "settings": WORKDAY,
}
# T is at the Inn from 8 to 24, at Alder's gate from 26 to 30, and back at 33. B loads at 27.
PLAN = (
    "vehicle,site,amount,departure\n"
    "T,Quay,100,\nT,Inn,0,24\nT,Alder,-100,\nT,Inn,0,\n"
    "B,Quay,50,31\nB,Isle,-50,\nB,Quay,0,\n"
)


def ferry(folder, plan=PLAN, **tables):
    """Score the plan."""
    instance = jaxpdel.read(save(folder / "ferry", **TABLES | tables))
    (folder / "typed.csv").write_text(plan)
    return jaxpdel.score(instance, jaxpdel.read_plan(folder / "typed.csv", instance).stops)
