"""OR-Tools' routing solver on a problem from standard input. It cannot share a process with CBC.

Its nodes are the options, each a client at a place, and then the vans' starts. See versus_ortools.py.
"""

import json
import sys
from collections import defaultdict
from typing import Any

from ortools.constraint_solver import pywrapcp, routing_enums_pb2

NO_LIMIT = 2**40
LEFT_OUT = 2**44
"""The price of a client left out. With a price in place of a rule, it can start from an incomplete plan."""
LATENCY_OVER_DISTANCE = 100
"""Guided local search steers by the legs' costs, so they get a small share of the objective."""


def grouped(keys: list[int]) -> dict[int, list[int]]:
    groups = defaultdict(list)
    for option, key in enumerate(keys):
        groups[key].append(option)
    return groups


def add_times(model: Any, index: list[int], problem: dict[str, Any]) -> None:
    """The clock of each van, the windows, and the objective."""
    tables = [model.RegisterTransitMatrix(table) for table in problem["times"]]
    transits = [tables[at] for at in problem["times_of"]]
    longest_wait = max(problem["reach"])
    model.AddDimensionWithVehicleTransits(transits, longest_wait, NO_LIMIT, False, "time")
    clock = model.GetDimensionOrDie("time")
    # Where returns count, the legs' costs are those latencies exactly.
    scale = 1 if problem["return_weight"] else LATENCY_OVER_DISTANCE
    for van, (transit, ready, due) in enumerate(zip(transits, *problem["shift"], strict=True)):
        model.SetArcCostEvaluatorOfVehicle(transit, van)
        clock.CumulVar(model.Start(van)).SetValue(ready)
        clock.CumulVar(model.End(van)).SetMax(due)
    for option, at in enumerate(index):
        earliest, due = problem["reach"][option], problem["due"][option]
        clock.CumulVar(at).SetRange(min(earliest, due), due)
        if earliest > due:
            model.ActiveVar(at).SetValue(0)
        if problem["objective"] == "sum":
            clock.SetCumulVarSoftUpperBound(at, problem["ready"][option], scale * problem["weight"][option])
    if problem["objective"] == "max":
        clock.SetGlobalSpanCostCoefficient(1000)


def add_capacities(model: Any, index: list[int], problem: dict[str, Any]) -> None:
    """The vans' loads, the places' loads, and the number of places used."""
    demand, solver = problem["demand"], model.solver()
    if min(problem["capacity"]) < NO_LIMIT:
        loads = model.RegisterUnaryTransitVector(demand + [0] * len(problem["capacity"]))
        model.AddDimensionWithVehicleCapacity(loads, 0, problem["capacity"], True, "load")
    used = []
    for place, options in grouped(problem["place"]).items():
        active = [model.ActiveVar(index[option]) for option in options]
        if (room := problem["place_capacity"][place]) < sum(demand[option] for option in options):
            solver.Add(solver.ScalProd(active, [demand[option] for option in options]) <= room)
        if problem["max_meeting_places"] is not None and problem["is_meeting_place"][place]:
            used.append(solver.Max(active))
    if used:
        solver.Add(solver.Sum(used) <= problem["max_meeting_places"])


def solve(problem: dict[str, Any]) -> list[list[int]]:
    """The options on each van's route."""
    options, vans = len(problem["client"]), len(problem["capacity"])
    starts = list(range(options, options + vans))
    manager = pywrapcp.RoutingIndexManager(options + vans, vans, starts, starts)
    model = pywrapcp.RoutingModel(manager)
    index = [manager.NodeToIndex(option) for option in range(options)]
    add_times(model, index, problem)
    add_capacities(model, index, problem)
    strategy = routing_enums_pb2.FirstSolutionStrategy.PATH_CHEAPEST_ARC
    limits = problem["due"] + problem["place_capacity"] + problem["capacity"]
    if options > max(problem["client"]) + 1 or min(limits) < NO_LIMIT:
        strategy = routing_enums_pb2.FirstSolutionStrategy.LOCAL_CHEAPEST_INSERTION
        for own in grouped(problem["client"]).values():
            model.AddDisjunction([index[option] for option in own], LEFT_OUT)
    settings = pywrapcp.DefaultRoutingSearchParameters()
    settings.first_solution_strategy = strategy
    settings.local_search_metaheuristic = routing_enums_pb2.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
    settings.time_limit.FromMilliseconds(int(1000 * problem["seconds"]))
    solution = model.SolveWithParameters(settings)
    routes: list[list[int]] = [[] for _ in range(vans)]
    for van, route in enumerate(routes if solution else ()):
        at = solution.Value(model.NextVar(model.Start(van)))
        while not model.IsEnd(at):
            route.append(manager.IndexToNode(at))
            at = solution.Value(model.NextVar(at))
    return routes


if __name__ == "__main__":
    json.dump(solve(json.load(sys.stdin)), sys.stdout)
