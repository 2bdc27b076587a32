"""Independent truth: exhaustive optima and seeded instances that mix every feature.

Nothing here reads ``instance.tables`` or any solver's code.
"""

import math
import os
from functools import cache
from pathlib import Path

import numpy as np
import pytest

import mr_notebook as mr

SHARED = Path(os.environ.get("MR_DATA", Path(__file__).resolve().parents[2] / "shared"))
needs_data = pytest.mark.skipif(not (SHARED / "cases").is_dir(), reason="the public data is not here")
VARIANTS = [(objective, service) for objective in ("sum", "max") for service in ("meet", "locker")]
FEATURES = ("meeting", "weights", "stop_time", "one_way", "non_metric", "gaps", "walking", "return", "parked")


def random_instance(seed, *, features=None, clients=None, repairmen=None, standing=False):
    """A small instance. ``features`` is a subset of FEATURES; None draws one, () is the paper's model."""
    rng = np.random.default_rng(seed)
    if features is None:
        features = [feature for feature in FEATURES if rng.random() < 0.3]
    while True:
        try:
            return _draw(
                rng, features, clients or rng.integers(1, 6), repairmen or rng.integers(1, 4), standing
            )
        except mr.InputError:
            continue


def _draw(rng, features, clients, repairmen, standing):
    size = int(clients + rng.integers(1, 4))
    points = rng.integers(0, 8, (size, 2)) * 10.0 if rng.random() < 0.3 else rng.random((size, 2)) * 100
    straight = np.hypot(*(points[:, None] - points[None]).transpose(2, 0, 1))
    settings = {}
    if {"one_way", "non_metric", "gaps"} & set(features):
        table = straight.copy()
        if "one_way" in features:
            height = rng.random(size) * 30
            table += np.maximum(0, height[None] - height[:, None])
        if "non_metric" in features:
            factor = rng.uniform(0.2, 2.5, (size, size))
            table *= factor if "one_way" in features else np.minimum(factor, factor.T)
        if "gaps" in features:
            table[rng.random((size, size)) < 0.15] = np.inf
        settings["distances"] = table
    if "walking" in features:
        settings["client_distances"] = straight * rng.uniform(0.5, 1.5, (size, size))
    if "meeting" in features:
        settings["meeting_places"] = rng.permutation(size)[: rng.integers(1, size + 1)].tolist()
    van_speeds = [0.0, 1.0, 1.0] if "parked" in features else [0.75, 1.0, 1.0, 2.0]
    client_speeds = [0.0] if standing else [0.0, 0.1, 0.4, 1.0, 2.0]
    weights = [0.0, 0.5, 1.0, 3.0, 10.0] if "weights" in features else [1.0]
    homes = rng.integers(size, size=clients) if rng.random() < 0.5 else rng.permutation(size)[:clients]
    return mr.Instance.from_points(
        points,
        repairmen=[{"start": rng.integers(size), "speed": rng.choice(van_speeds)} for _ in range(repairmen)],
        clients=[
            {"start": home, "speed": rng.choice(client_speeds), "weight": rng.choice(weights)}
            for home in homes
        ],
        stop_time=float(rng.choice([1, 5, 20])) if "stop_time" in features else 0.0,
        count_return="return" in features,
        **settings,
    )


def optimum(instance, objective="sum", service="meet"):
    """The best value of any plan whose every stop serves someone; infinity if there is none.

    Takes about a second at six clients.
    """
    join = (lambda a, b: a + b) if objective == "sum" else max
    everyone = (1 << len(instance.clients)) - 1
    best = {0: 0.0}
    for repairman in instance.repairmen:
        alone = _one_route(instance, repairman, objective, service, join)
        together = {}
        for done, cost in best.items():
            for served, extra in alone.items():
                if not done & served:
                    together[done | served] = min(together.get(done | served, math.inf), join(cost, extra))
        best = together
    return best.get(everyone, math.inf)


def _one_route(instance, repairman, objective, service, join):
    """The best cost of serving each set of clients, by labels of (leaving time, cost)."""
    index = {place.id: at for at, place in enumerate(instance.places)}
    drive = _timer(instance, instance.distances)
    walk = _timer(instance, instance.client_distances or instance.distances)
    sites = [index[p] for p in (index if instance.meeting_places is None else instance.meeting_places)]
    reach = {w: [walk(index[c.start], w, c.speed) for c in instance.clients] for w in sites}
    start, count = index[repairman.start], len(instance.clients)
    labels = [{} for _ in range(1 << count)]
    labels[0][start] = [(0.0, 0.0)]
    best = {}
    for done in range(1 << count):
        for here, front in labels[done].items():
            cheapest = math.inf
            for time, cost in sorted(front):
                if cost >= cheapest:
                    continue
                cheapest = cost
                back = time + drive(here, start, repairman.speed) if instance.count_return else 0.0
                if back < math.inf:
                    best[done] = min(best.get(done, math.inf), join(cost, back))
                for site in sites:
                    arrive = time + drive(here, site, repairman.speed)
                    options = [(done, arrive + instance.stop_time, cost)]
                    for client, arrival in enumerate(reach[site]):
                        if not done >> client & 1 and (at := max(arrive, arrival)) < math.inf:
                            wait = at * instance.clients[client].weight if objective == "sum" else at
                            held = at if service == "meet" else 0.0
                            options += [(s | 1 << client, max(t, held), join(c, wait)) for s, t, c in options]
                    for served, leave, total in options[1:]:
                        labels[served].setdefault(site, []).append((leave, total))
    return best


def _timer(instance, table):
    points = [(place.x, place.y) for place in instance.places]
    rows = table.matrix.tolist() if table else [[math.dist(a, b) for b in points] for a in points]

    @cache
    def time(origin, destination, speed):
        if speed > 0:
            return rows[origin][destination] / speed
        twins = rows[origin] == rows[destination] and all(row[origin] == row[destination] for row in rows)
        return 0.0 if twins else math.inf

    return time
