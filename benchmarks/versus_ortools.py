"""The search beside OR-Tools, on the same instances with the same constraints.

OR-Tools gets a node for each client at each of its nearest places, and must take one of them. More places
allow better plans but slow it down, so it runs once for each of `PLACES_PER_CLIENT`, and its best run counts.
Its routes are timed by our own rule, which makes nobody later, and judged by `evaluate`.
"""

import contextlib
import json
import math
import subprocess
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

import mr_notebook as mr
from benchmarks.common import Case, header, row
from mr_notebook.model.visits import schedule

SAMPLE = ("berlin52", "ch150", "pr439", "E-n101-k8", "mtsp100_10", "A-n80-k10", "CMT2", "Golden_17")
MOVING_SAMPLE = ("mixed-50 sum/meet", "lockers-50 sum/meet")
PLACES_PER_CLIENT = (1, 3, 8, 20)
NO_LIMIT = 2**40
PARTS = 100
"""OR-Tools takes whole numbers, so demands and weights that are not whole go in hundredths."""


def compare(python: str, listed: list[Case], seconds: float) -> None:
    """Print a row for each instance of the sample."""
    header(f"{seconds:g} s", "ours", "OR-Tools", "OR-Tools is worse by", "its places per client")
    for name, instance, objective, enough in _sample(listed):
        with contextlib.suppress(mr.NoPlanError):
            mr.solve(instance, method="search", max_iterations=1)  # loads the kernels
        result = mr.solve(
            instance,
            objective=objective,
            method="search",
            time_limit=seconds,
            callback=lambda now, enough=enough: now.value <= enough,
        )
        ours = mr.evaluate(instance, result.plan).value
        theirs, places = best_of_ortools(python, instance, objective, seconds)
        if math.isinf(theirs):
            row(name, f"{ours:,.2f}", "no plan", "", "")
        else:
            row(name, f"{ours:,.2f}", f"{theirs:,.2f}", f"{100 * (theirs / ours - 1):.2f}%", places)


def _sample(listed: list[Case]) -> Iterator[tuple[str, mr.Instance, str, float]]:
    """Names, instances, objectives, and values at which we may stop."""
    for case in listed:
        if case.name in SAMPLE + MOVING_SAMPLE:
            yield case.name, case.load(), case.objective, case.reached_at if case.name in SAMPLE else 0.0
        if case.name in MOVING_SAMPLE:
            yield f"{case.name}, constrained", constrained(case.load()), case.objective, 0.0


def constrained(instance: mr.Instance) -> mr.Instance:
    """With demands, service times, and limits drawn a little wide of a quick plan, so that a plan exists."""
    rng = np.random.default_rng(0)
    clients = [replace(one, demand=int(rng.integers(1, 6)), service_time=1.0) for one in instance.clients]
    instance = instance.replace(clients=clients)
    plan = mr.solve(instance, method="search", max_iterations=50).plan
    handovers = {handover.client: handover for handover in plan.handovers}
    places = np.array([instance.place_index[handovers[one.id].place] for one in clients])
    walks = instance.walking_network.pairs(instance.arrays.home, places)
    loads = [sum(c.demand for c in clients if handovers[c.id].repairman == r.id) for r in instance.repairmen]
    return instance.replace(
        clients=[
            replace(one, max_walk=max(walk, np.median(walks)), due=1.5 * handovers[one.id].time + 20)
            for one, walk in zip(clients, walks, strict=True)
        ],
        repairmen=[
            replace(one, capacity=load + 3) for one, load in zip(instance.repairmen, loads, strict=True)
        ],
        places=[
            replace(place, capacity=max(12, instance.arrays.demand[places == at].sum()))
            for at, place in enumerate(instance.places)
        ],
    )


def best_of_ortools(python: str, instance: mr.Instance, objective: str, seconds: float) -> tuple[float, int]:
    """Its best value, and the number of places per client that gave it. Two runs go at once, a core each."""
    most = int(np.isfinite(instance.tables.reach).sum(axis=1).max())
    counts = sorted({min(count, most) for count in PLACES_PER_CLIENT})

    def run(count: int) -> tuple[float, int]:
        options = _options(instance, count)
        problem = _problem(instance, options) | {"objective": objective, "seconds": seconds}
        command = [python, "-I", Path(__file__).with_name("ortools_peer.py")]
        routes = json.loads(subprocess.check_output(command, input=json.dumps(problem), text=True))
        if sum(map(len, routes)) < len(instance.clients):
            return math.inf, count
        visits = [[(options[at, 1], [options[at, 0]]) for at in route] for route in routes]
        return mr.evaluate(instance, schedule(instance, visits, objective, "meet")).value, count

    with ThreadPoolExecutor(2) as threads:
        return min(threads.map(run, counts))


def _options(instance: mr.Instance, count: int) -> Any:
    """Rows of a client and one of its nearest nodes."""
    reach = instance.tables.reach
    nearest = np.argsort(reach, axis=1, kind="stable")[:, :count]
    return np.array(
        [(c, node) for c, nodes in enumerate(nearest) for node in nodes if reach[c, node] < np.inf]
    )


def _problem(instance: mr.Instance, options: Any) -> dict[str, Any]:
    """The peer's input. Times are rounded up and limits down, so that its plans hold in ours."""
    tables = instance.tables
    arrays = instance.arrays
    ticks = 1 if tables.has_whole_times else 1000
    clients, nodes = options.T
    everywhere = np.concatenate([nodes, tables.start])
    at_stop = np.arange(len(everywhere)) < len(nodes)
    dwell = instance.stop_time * ((everywhere[:, None] != everywhere) | ~at_stop)
    dwell[at_stop] += arrays.service_time[clients, None]
    dwell[~at_stop] = 0
    distance = tables.distance[np.ix_(everywhere, everywhere)]
    distance[:, ~at_stop] *= arrays.must_return
    speeds, speed_of = np.unique(tables.speed, return_inverse=True)
    parts = 1 if (arrays.weight % 1 == 0).all() else PARTS
    return {
        "times": [_up((distance / speed + dwell) * ticks) for speed in speeds],
        "times_of": speed_of.tolist(),
        "client": clients.tolist(),
        "place": nodes.tolist(),
        "reach": _up(tables.reach[clients, nodes] * ticks),
        "ready": _down(arrays.ready[clients] * ticks),
        "due": _down(arrays.due[clients] * ticks),
        "weight": _up(arrays.weight[clients] * parts),
        "return_weight": parts * instance.count_return,
        "demand": _up(arrays.demand[clients] * PARTS),
        "capacity": _down(arrays.repairman_capacity * PARTS),
        "shift": [_up(arrays.repairman_ready * ticks), _down(arrays.repairman_due * ticks)],
        "place_capacity": _down(arrays.place_capacity[tables.places] * PARTS),
        "is_meeting_place": arrays.is_meeting_place[tables.places].tolist(),
        "max_meeting_places": instance.max_meeting_places,
    }


def _up(values: Any) -> Any:
    return _down(np.ceil(values - 1e-9))


def _down(values: Any) -> Any:
    return np.minimum(values, NO_LIMIT).astype(np.int64).tolist()
