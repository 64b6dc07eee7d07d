"""Planning again from an earlier plan: its repair, the cost of a move, and what has changed."""

import json
from dataclasses import replace
from decimal import Decimal
from pathlib import Path

import pytest
from openpyxl import load_workbook

import lbbd_core as lbbd
from lbbd_cdcplp.changes import changes
from lbbd_cdcplp.export import export_plan
from lbbd_cdcplp.formats import ReadOptions, read_instance
from lbbd_cdcplp.instance import Client, Rules
from lbbd_cdcplp.plan import sites_of_clients
from tests.cdcplp.oracle import best_by_sites, with_random_rules
from tests.core.commands import lbbd as lbbd_command

DEPOTS = Path(__file__).parents[2] / "plugins/cdcplp/samples/depots.yaml"
BASE = read_instance(DEPOTS)


@pytest.fixture(scope="module")
def today():
    return lbbd.solve("cdcplp", DEPOTS)


def with_more_demand(factor):
    clients = (replace(each, demand=each.demand * Decimal(factor)) for each in BASE.clients)
    return replace(BASE, clients=tuple(clients))


CHANGES = {
    "a closed site": (replace(BASE, rules=Rules(closed=("Leeds",))), 5),
    "more demand": (with_more_demand("1.15"), 1),
    "a new client": (
        replace(
            BASE,
            clients=(*BASE.clients, Client("Ripon", Decimal(5))),
            cost=(*BASE.cost, BASE.cost[1]),
            distance=(*BASE.distance, BASE.distance[1]),
        ),
        0,
    ),
    "a lost client": (
        replace(BASE, clients=BASE.clients[1:], cost=BASE.cost[1:], distance=BASE.distance[1:]),
        0,
    ),
    "a site to keep": (replace(BASE, rules=Rules(open=("Hull",))), 0),
}


@pytest.mark.parametrize(("instance", "moves"), CHANGES.values(), ids=CHANGES)
def test_a_start_that_no_longer_fits_is_repaired_with_few_moves(instance, moves, today):
    result = lbbd.solve("cdcplp", instance, start=today, time_limit=0)
    before, after = (sites_of_clients(each.solution) for each in (today, result))
    assert sum(before.get(client, site) != site for client, site in after.items()) == moves
    assert "has been repaired" in result.warnings[0]
    assert lbbd.verify("cdcplp", instance, result) == result.objective


def test_any_start_leads_to_the_optimum_or_to_the_proof_that_there_is_none():
    for seed in range(30):
        ruled = with_random_rules(seed)
        start = lbbd.solve("cdcplp", replace(ruled, rules=Rules()), workers=1)
        if start.solution is not None:
            result = lbbd.solve("cdcplp", ruled, start=start, workers=1)
            assert result.objective == min(best_by_sites(ruled).values(), default=None)
            assert result.solution or "goes on without its start" in result.warnings[0]


@pytest.mark.parametrize("move_cost", [0, 10, 1000])
def test_a_cost_for_each_move_is_part_of_the_optimum_and_of_the_result(move_cost, today, tmp_path):
    instance, current = with_more_demand("1.3"), tuple(sites_of_clients(today.solution).items())
    result = lbbd.solve("cdcplp", instance, start=today, options={"move_cost": move_cost})
    ruled = replace(instance, rules=Rules(move_cost=Decimal(move_cost), current=current))
    assert result.objective == min(best_by_sites(ruled).values())
    moved = len({*current} - {*sites_of_clients(result.solution).items()})
    assert result.solution["cost"].get("moves", 0) == move_cost * moved
    result.write(tmp_path / "new.json")
    assert lbbd.verify("cdcplp", instance, tmp_path / "new.json") == result.objective


def test_the_changes_between_two_plans_are_listed():
    def plan(cost, **sites):
        return {"sites": [{"site": s, "trucks": own} for s, own in sites.items()], "cost": cost}

    old = plan({"opening": 5, "service": 0.1, "total": 5.1}, A=[["a"], ["b"]], B=[["c", "gone"]])
    new = plan({"opening": 5, "service": 0.3, "total": 5.3}, A=[["a", "c"]], C=[["b", "new"]])
    assert [*changes(old, new)] == [
        "Sites    opens C; closes B",
        "Trucks   A 2 to 1, B 1 to 0, C 0 to 1",
        "Clients  2 of 3 move to another site",
        "  c     B to A",
        "  b     A to C",
        "  new   new, at C",
        "  gone  gone from B",
        "Cost     5.1 to 5.3, +0.2: service +0.2",
    ]


@pytest.mark.parametrize("name", ["plan.csv", "plan.xlsx"])
def test_an_exported_plan_with_an_idle_site_is_verified_and_is_a_start(name, tmp_path):
    options = {"open": ["Hull"], "assign": dict.fromkeys(["Beverley", "Goole", "Selby"], "York")}
    result = lbbd.solve("cdcplp", DEPOTS, options=options)
    for target in (name, "plan.png"):
        export_plan(
            read_instance(DEPOTS, ReadOptions(**options)), result.solution, tmp_path / target
        )
    assert lbbd.verify("cdcplp", DEPOTS, tmp_path / name) == result.objective
    started = lbbd.solve("cdcplp", DEPOTS, start=tmp_path / name, options=options, time_limit=0)
    assert started.objective == result.objective


def test_an_edited_workbook_is_priced_afresh_or_refused_with_the_cause(today, tmp_path):
    def edited(client, site, truck):
        export_plan(BASE, today.solution, path := tmp_path / "plan.xlsx")
        book = load_workbook(path)
        (row,) = (row for row in book["plan"].rows if row[0].value == client)
        row[1].value, row[2].value = site, truck
        book.save(path)
        return lbbd.verify("cdcplp", DEPOTS, path)

    assert edited("Beverley", "Hull", 1) == 1361 + 280 + 90 + 12 - 35
    with pytest.raises(lbbd.InvalidSolution, match="truck 1 of site 'Leeds' drives"):
        edited("Selby", "Leeds", 1)
    with pytest.raises(lbbd.InvalidSolution, match="did you mean 'Hull'"):
        edited("Beverley", "Hul", 1)
    with pytest.raises(
        lbbd.InputError, match=r"sheet 'plan', cell C9 \(truck\): the cell is empty"
    ):
        edited("Beverley", "Hull", None)


def test_the_commands_list_alternatives_and_compare_two_of_them(tmp_path):
    listed = lbbd_command("cdcplp", "alternatives", DEPOTS, "--count=3", "--out", tmp_path)
    costs = sorted(best_by_sites(BASE, idle=False).values())[:3]
    assert [line.split()[1] for line in listed.stdout.splitlines()[1:]] == [*map(str, costs)]
    assert json.loads((tmp_path / "2.json").read_text())["objective"] == costs[1]
    assert lbbd.verify("cdcplp", DEPOTS, tmp_path / "3.json") == costs[2]
    compared = lbbd_command("cdcplp", "diff", tmp_path / "1.json", tmp_path / "2.json")
    assert f"Cost     {costs[0]} to {costs[1]}, +{costs[1] - costs[0]}" in compared.stdout
