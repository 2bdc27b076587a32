"""A planner's own routes, from a table."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from mr_notebook.checking.evaluate import evaluate
from mr_notebook.io.columns import ROUTE_NAMES
from mr_notebook.io.grids import Row
from mr_notebook.io.reading import Reading, announce
from mr_notebook.io.sheets import Sheet, open_sheet
from mr_notebook.model import checks
from mr_notebook.model.errors import InputError, listed, shown
from mr_notebook.model.instance import Instance
from mr_notebook.model.plan import OBJECTIVES, SERVICES, Plan
from mr_notebook.model.visits import schedule

_Routes = list[list[tuple[int, list[int]]]]


def read_plan(
    source: Any,
    instance: Instance,
    *,
    objective: str = "sum",
    service: str = "meet",
    columns: Mapping[str, Any] | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Plan:
    """See `load_plan`."""
    checks.choice(objective, "objective", OBJECTIVES)
    checks.choice(service, "service", SERVICES)
    reading = Reading(columns or {}, encoding, decimal)
    sheet = open_sheet(source, "clients", reading, ROUTE_NAMES)
    sheet.take_by_name()
    reading.check_all_found()
    announce(reading.warnings)
    if not sheet.fields.keys() & {"place", "client"}:
        raise InputError(f"{sheet.source} has the columns {listed(sheet.header)}; add 'place' or 'client'.")
    if "repairman" not in sheet.fields and len(instance.repairmen) > 1:
        raise InputError(f"{sheet.source} has the columns {listed(sheet.header)}; add 'repairman'.")
    routes = _routes(sheet, instance)
    if "client" not in sheet.fields:
        _assign(instance, routes)
    plan = schedule(instance, routes, objective, service)
    evaluate(instance, plan)
    return plan


def _routes(sheet: Sheet, instance: Instance) -> _Routes:
    repairmen = {repairman.id: at for at, repairman in enumerate(instance.repairmen)}
    clients = {client.id: at for at, client in enumerate(instance.clients)}
    nodes = {int(place): node for node, place in enumerate(instance.tables.places)}
    rows = (
        sorted(sheet.rows, key=lambda row: sheet.number(row, "order"))
        if "order" in sheet.fields
        else sheet.rows
    )
    routes: _Routes = [[] for _ in repairmen]
    seen: dict[int, int] = {}
    for row in rows:
        route = routes[_known(sheet, row, "repairman", repairmen) if "repairman" in sheet.fields else 0]
        at_home = "client" in sheet.fields and sheet.cell(row, "place") is None
        served = (
            [_known(sheet, row, "client", clients)]
            if at_home or sheet.cell(row, "client") is not None
            else []
        )
        if at_home:
            place = instance.place_index[instance.clients[served[0]].start]
        else:
            place = _known(sheet, row, "place", instance.place_index)
        if place not in nodes or np.isinf(instance.tables.reach[served, nodes[place]]).any():
            raise InputError(
                f"{sheet.where(row)} stops at {shown(instance.places[place].id)}, where that handover is "
                "not possible; choose a meeting place that the client can get to."
            )
        if served and seen.setdefault(served[0], row[0]) != row[0]:
            raise InputError(f"{sheet.where(row)} repeats the client of row {seen[served[0]]}; keep one.")
        if route and route[-1][0] == nodes[place]:
            route[-1][1].extend(served)
        else:
            route.append((nodes[place], served))
    return routes


def _known(sheet: Sheet, row: Row, key: str, known: Mapping[str, int]) -> int:
    name = sheet.text(row, key) or ""
    name = name if name in known else name.removeprefix("'")  # our CSV export guards formulas so
    if name not in known:
        hint = checks.suggestion(name, known)
        raise InputError(f"{sheet.where(row, key)} is {shown(name)}; give a {key} of the instance.{hint}")
    return known[name]


def _assign(instance: Instance, routes: _Routes) -> None:
    """Send each client to the stop that would serve it first if no repairman waited."""
    tables, arrivals = instance.tables, []
    for repairman, route in enumerate(routes):
        here, time = int(tables.start[repairman]), 0.0
        for node, _ in route:
            arrivals.append(time + tables.drive(repairman, here, node))
            here, time = node, arrivals[-1] + tables.stop_time
    stops = [stop for route in routes for stop in route]
    offers = np.maximum(tables.reach[:, [node for node, _ in stops]], arrivals)
    for client in np.flatnonzero(np.isfinite(offers).any(axis=1)).tolist():
        stops[int(offers[client].argmin())][1].append(client)
