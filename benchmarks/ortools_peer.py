"""OR-Tools' routing solver on a problem from standard input. It cannot share a process with CBC."""

import json
import sys

from ortools.constraint_solver import pywrapcp, routing_enums_pb2

problem = json.load(sys.stdin)
starts, jobs = problem["starts"], range(problem["jobs"])
manager = pywrapcp.RoutingIndexManager(len(problem["times"][0]), len(starts), starts, starts)
model = pywrapcp.RoutingModel(manager)
transits = [model.RegisterTransitMatrix(table) for table in problem["times"]]
model.AddDimensionWithVehicleTransits(transits, 0, 2**40, True, "time")
clock = model.GetDimensionOrDie("time")
for van, transit in enumerate(transits):
    model.SetArcCostEvaluatorOfVehicle(transit, van)  # with returns, a route's length is its last wait
if problem["objective"] == "max":
    clock.SetGlobalSpanCostCoefficient(1000)
else:
    scale = 1 if problem["count_return"] else 1000
    for job in jobs:
        clock.SetCumulVarSoftUpperBound(manager.NodeToIndex(job), 0, scale)

settings = pywrapcp.DefaultRoutingSearchParameters()
settings.first_solution_strategy = routing_enums_pb2.FirstSolutionStrategy.PATH_CHEAPEST_ARC
settings.local_search_metaheuristic = routing_enums_pb2.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
settings.time_limit.seconds = problem["seconds"]
solution, routes = model.SolveWithParameters(settings), []
for van in range(len(starts)):
    routes.append([])
    at = solution.Value(model.NextVar(model.Start(van)))
    while not model.IsEnd(at):
        routes[-1].append(manager.IndexToNode(at))
        at = solution.Value(model.NextVar(at))
json.dump(routes, sys.stdout)
