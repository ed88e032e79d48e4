"""Goods, handling and nights through the whole loop, held against the plain replay."""

import shutil
import subprocess
from dataclasses import replace
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import jaxpdel
from jaxpdel.io.tables.finding import BUNDLED
from tests import replay
from tests.outputs import result, rows, write_rows
from tests.problems import random_operation

QUICK, HORIZON = jaxpdel.Convoy(effort=0.02), 40
FAST = ("algorithm.effort=0.05", "bound=false")


def in_all(instance):
    """Of each good."""
    return (instance.sites.stock + instance.sites.received).sum(axis=0) + instance.trucks.cargo.sum(
        axis=0
    )


@pytest.mark.parametrize("seed", range(15))
def test_a_simulation_is_accepted_by_the_replay(seed):
    instance = random_operation(seed)
    done = jaxpdel.simulate(instance, QUICK, horizon=HORIZON, rtt_def=3, seed=seed, bound=False)
    assert replay.replay(instance, done.stops, HORIZON) == pytest.approx(done.loss)
    books = done.goods
    np.testing.assert_allclose(
        (books.stock + books.received).sum(axis=0) + books.cargo.sum(axis=0), in_all(instance)
    )


@pytest.mark.parametrize("seed", range(15))
def test_a_chain_of_advances_conserves_each_good_and_its_log_scores(seed):
    start = instance = random_operation(seed)
    previous = log = None
    for now in (0.75, 2.6, 11, HORIZON):
        previous = jaxpdel.plan(
            instance, QUICK, horizon=HORIZON, previous=previous, log=log, bound=False
        ).stops
        step = jaxpdel.advance(instance, previous, now, log=log)
        instance, log = step.instance, step.log
        np.testing.assert_allclose(in_all(instance), in_all(start))
    scored = jaxpdel.score(start, log, horizon=HORIZON)
    assert scored.figures["violations"] == []
    assert replay.replay(start, log, HORIZON) == pytest.approx(scored.loss)


@pytest.mark.parametrize("seed", range(10))
def test_a_simulations_arrivals_as_reports_give_its_state_and_road_times(seed):
    real = random_operation(seed)
    real = replace(
        real,
        trucks=replace(real.trucks, road=real.trucks.road * 0 - 1, elapsed=0 * real.trucks.elapsed),
    )
    guess = real.roads.time * np.random.default_rng(seed).uniform(0.5, 2, len(real.roads.time))
    real = replace(real, roads=replace(real.roads, estimate=guess))
    done = jaxpdel.simulate(real, QUICK, horizon=400, rtt_def=400, scenario="file", bound=False)
    told = replace(real, roads=replace(real.roads, time=np.nan * guess))
    plan = jaxpdel.score(
        told, replace(done.stops, arrival=np.nan * done.stops.arrival), horizon=400
    ).stops
    step = jaxpdel.advance(
        told, plan, 400, reports=jaxpdel.Reports(done.stops.arrival, done.stops.amount)
    )
    np.testing.assert_allclose(
        step.instance.roads.time, np.where(np.isfinite(done.known_from), real.roads.time, np.nan)
    )
    np.testing.assert_allclose(step.instance.sites.received, done.goods.received)
    np.testing.assert_allclose(step.instance.sites.stock, done.goods.stock)


def test_chichi_in_two_like_goods_has_chichis_loss():
    one = jaxpdel.read("chichi")

    def halves(amounts):
        return np.column_stack([amounts, amounts]) / 2

    sites = replace(
        one.sites, **{x: halves(getattr(one.sites, x)) for x in ("stock", "demand", "received")}
    )
    two = replace(
        one,
        goods=jaxpdel.Goods(("a", "b")),
        sites=sites,
        trucks=replace(one.trucks, cargo=halves(one.trucks.cargo)),
    )
    losses = [jaxpdel.plan(x, jaxpdel.Convoy(effort=0.5), bound=False).loss for x in (one, two)]
    assert losses[1] == pytest.approx(losses[0], rel=0.02)


def test_the_papers_model_refuses_what_it_does_not_know():
    with pytest.raises(jaxpdel.InputError, match="several goods and handling time and a working"):
        jaxpdel.plan(jaxpdel.read("valley"), "ma")


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        (
            "supplies",
            "Harbour,food",
            "Harbour,fod",
            "supplies.csv, row 3, column good: unknown good",
        ),
        (
            "goods",
            "tents,40",
            "tents,9000",
            "goods.csv, row 4, column weight: one unit of tents fits no",
        ),
        (
            "settings",
            "start,2026-03-01 06:00\n",
            "",
            "settings.csv, row 3.*workday needs a row for start",
        ),
        (
            "cargo",
            "",
            "vehicle,good,amount\nVan-1,tents,31\n",
            "cargo.csv, row 2.*above the capacity",
        ),
    ],
)
def test_bad_goods_and_settings_get_one_message(file, old, new, message, tmp_path):
    path = shutil.copytree(BUNDLED / "valley", tmp_path / "in") / f"{file}.csv"
    path.write_text(path.read_text().replace(old, new) if old else new)
    with pytest.raises(jaxpdel.InputError, match=message) as error:
        jaxpdel.read(path.parent)
    assert len(error.value.mistakes) == 1


def report_in(workbook, truck, late, short=0):
    """The truck's first delivery came so many hours late, and so much short."""
    book = openpyxl.load_workbook(workbook)
    header, *lines = book["plan"].rows
    column = {cell.value: index for index, cell in enumerate(header)}
    line = next(x for x in lines if x[0].value == truck and x[column["amount"]].value < -short)
    line[column["real_arrival"]].value = line[column["arrival"]].value + late
    line[column["real_amount"]].value = -line[column["amount"]].value - short
    book.save(workbook)


def test_three_days_through_the_command_line(cli):
    def run(*words):
        code, *printed = cli(*words)
        assert code == 0, printed
        return "".join(printed)

    run("init", "day0", "goods=true")
    run("plan", "day0", *FAST, "out=plan0")
    report_in("plan0/dispatch.xlsx", "Lorry-1", late=1, short=5)
    said = run("advance", "day0", "plan=plan0/dispatch.xlsx", "now=2026-03-01 12:40", "out=day1")
    assert "trucks late: Lorry-1 by 1" in said and "amounts that differ: Lorry-1" in said

    fleet = rows("day1/vehicles.csv")
    blocked = next(truck for truck in fleet if truck["from"])
    under = {blocked["from"], blocked["site"]}
    write_rows(
        "day1/roads.csv",
        [
            x | {"closed": "yes"} if {x["from"], x["to"]} == under else x
            for x in rows("day1/roads.csv")
        ],
    )
    said = run("plan", "day1", "plan=plan0/plan.csv", *FAST, "out=plan1")
    assert "turns back" in said and f"phone {blocked['name']}" in said
    run("advance", "day1", "plan=plan1/plan.csv", "now=2026-03-02 09:00", "out=day2")
    np.testing.assert_allclose(in_all(jaxpdel.read("day2")), in_all(jaxpdel.read("day0")))

    fleet, stranded = rows("day2/vehicles.csv"), jaxpdel.read("day2").trucks.cargo[-1]
    write_rows(
        "day2/cargo.csv",
        [x for x in rows("day2/cargo.csv") if x["vehicle"] != fleet[-1]["name"]]
        or [{"vehicle": "", "good": "", "amount": ""}],
    )
    write_rows(
        "day2/vehicles.csv", [*fleet[:-1], {"name": "Army", "site": "Harbour", "capacity": 4000}]
    )
    write_rows(
        "day2/sites.csv",
        [*rows("day2/sites.csv"), {"name": "Camp", "kind": "area", "lat": 38.1, "lon": 21}],
    )
    write_rows(
        "day2/roads.csv",
        [*rows("day2/roads.csv"), {"from": "Harbour", "to": "Camp", "estimate": 1}],
    )
    news = [
        {"site": "Camp", "good": "tents", "demand": 20},
        {"site": "Harbour", "good": "tents", "stock": 60},
    ]
    write_rows("day2/supplies.csv", rows("day2/supplies.csv") + news)
    run("plan", "day2", "plan=plan1/plan.csv", *FAST, "out=plan2")
    run("advance", "day2", "plan=plan2/dispatch.xlsx", "now=72", "out=day3")

    end = jaxpdel.read("day3")
    np.testing.assert_allclose(
        in_all(end) + stranded, in_all(jaxpdel.read("day0")) + np.array([0, 0, 60])
    )
    assert end.sites.received[-1].tolist() == [0, 0, 20]
    run("score", "day0", "plan=day3/executed.csv", "out=review")
    assert result("review")["met"] == pytest.approx(end.met_share)


def test_the_workbook_has_a_sheet_for_each_reader_and_keeps_text(cli):
    shutil.copytree(BUNDLED / "valley", "in")
    for file in Path("in").iterdir():
        file.write_text(file.read_text().replace("Millbrook", "=1+1"))
    assert cli("plan", "in", *FAST, "out=o")[0] == 0
    book = openpyxl.load_workbook("o/dispatch.xlsx")
    assert book.sheetnames == ["summary", "warehouses", "areas", "drivers", "plan"]
    assert {cell.data_type for sheet in book for row in sheet.rows for cell in row} == {"s", "n"}
    loaded, brought = (
        sum(row[4] for row in list(book[x].values)[1:]) for x in ("warehouses", "areas")
    )
    assert loaded == brought == sum(max(float(row["amount"]), 0) for row in rows("o/plan.csv"))
    assert len(book["drivers"].row_breaks) == 3
    assert next(book["plan"].values)[-2:] == ("real_arrival", "real_amount")
    assert cli("advance", "in", "plan=o/dispatch.xlsx", "now=72", "out=end")[0] == 0
    assert jaxpdel.read("end").met_share == pytest.approx(result("o")["met"])


@pytest.mark.skipif(not shutil.which("soffice"), reason="needs LibreOffice")
def test_a_workbook_saved_by_libreoffice_goes_back_in(cli, tmp_path):
    assert cli("plan", "valley", *FAST, "out=o")[0] == 0
    report_in("o/dispatch.xlsx", "Van-1", late=0.5)
    office = ["soffice", f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}", "--headless"]
    subprocess.run(
        [*office, "--convert-to", "xlsx", "--outdir", "saved", "o/dispatch.xlsx"], check=True
    )
    for source in ("o", "saved"):
        assert (
            cli("advance", "valley", f"plan={source}/dispatch.xlsx", "now=9", f"out={source}-9")[0]
            == 0
        )
    assert rows("saved-9/executed.csv") == rows("o-9/executed.csv")


def test_a_supply_without_an_amount_is_named(tmp_path):
    path = shutil.copytree(BUNDLED / "valley", tmp_path / "in") / "supplies.csv"
    path.write_text(path.read_text().replace("water,1500", "water,n/a"))
    with pytest.warns(jaxpdel.InputWarning, match="row 2: no amount is given"):
        jaxpdel.read(path.parent)


def test_a_start_as_excels_number_of_days(tmp_path):
    path = shutil.copytree(BUNDLED / "valley", tmp_path / "in") / "settings.csv"
    path.write_text(path.read_text().replace("2026-03-01 06:00", "46082.25"))
    assert jaxpdel.read(path.parent).calendar == jaxpdel.read("valley").calendar
