"""A small operation with dates, units and own columns, and a plan for it."""

TABLES = {
    "settings": "name,value\nunit,hours\nstart,2026-03-02 06:00\nworkday,06:00-18:00\nhorizon,36\n",
    "goods": "name,weight (kg)\nwater,1\ntents,40\n",
    "sites": "name,kind,lat,lon,contact\nDepot,warehouse,0,0,\nAlder,area,0,0.5,Chief <b>Banda\n"
    "Birch,area,0.5,0.5,\n",
    "supplies": "site,good,stock,demand\nDepot,water,5000 litres,\nDepot,tents,30,\n"
    "Alder,water,200 litres,1200 litres\nAlder,tents,,10\nBirch,water,,2000 litres\n"
    "Birch,tents,,40\n",
    "roads": "from,to,time,km\nDepot,Alder,2,60\nAlder,Birch,1.5,55\n",
    "vehicles": "name,site,capacity (kg),driver,phone\nLorry,Depot,4000,<i>Grace,+265 99 123\n"
    "Van,Depot,500,,\n",
}
PLAN = """vehicle,site,arrival,amount,good
Lorry,Depot,0,1000,water
Lorry,Depot,0,10,tents
Lorry,Alder,2,-1000,water
Lorry,Alder,2,-10,tents
Lorry,Depot,4,2000,water
Lorry,Depot,4,20,tents
Lorry,Alder,6,0,
Lorry,Birch,25,-2000,water
Lorry,Birch,25,-20,tents
"""
# The lorry comes half an hour late, and with too little water.
LOG = """vehicle,step,site,arrival,amount,good
Lorry,0,Depot,0,900,water
Lorry,0,Depot,0,12,tents
Lorry,1,Alder,2.5,-900,water
Lorry,1,Alder,2.5,-12,tents
"""


def lakeside(parent):
    """Write the tables into a folder, and the plan and the log beside it."""
    (path := parent / "lakeside").mkdir()
    for name, text in TABLES.items():
        (path / f"{name}.csv").write_text(text)
    (parent / "mine.csv").write_text(PLAN)
    (parent / "executed.csv").write_text(LOG)
    return path
