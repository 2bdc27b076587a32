"""Draw capacities, windows and walking limits tightly round a case's best free plan, and search again."""

import math
from collections import Counter
from dataclasses import replace

import numpy as np

import mr_notebook as mr
from benchmarks import common
from mr_notebook.model.networks import trip_distances

ROOM = 1.03
"""Capacities and walking limits are this much above what the free plan uses."""


def tightened(instance: mr.Instance, plan: mr.Plan, seed: int = 0) -> mr.Instance:
    """An instance in which the plan is only just possible.

    Demands are 1 to 9. A client is due up to a fifth of the mean wait after its handover, and is ready up to
    the whole mean wait before it has to set out.
    """
    rng = np.random.default_rng(seed)
    arrays = instance.arrays
    handovers = {handover.client: handover for handover in plan.handovers}
    ordered = [handovers[client.id] for client in instance.clients]
    times = np.array([handover.time for handover in ordered])
    places = np.array([instance.place_index[handover.place] for handover in ordered])
    walks = trip_distances(instance.walking_network, arrays.home, places, arrays.client_speed)
    setting_out = times - walks / np.where(arrays.client_speed > 0, arrays.client_speed, 1.0)
    ready = np.maximum(0.0, setting_out - rng.uniform(0.2, 1.0, len(times)) * times.mean())
    due = times + rng.uniform(0.02, 0.2, len(times)) * times.mean()
    demands = rng.integers(1, 10, len(times)).tolist()
    carried: Counter[str] = Counter()
    stored: Counter[str] = Counter()
    for handover, demand in zip(ordered, demands, strict=True):
        carried[handover.repairman] += demand
        stored[handover.place] += demand
    locker = None if instance.meeting_places is None else math.ceil(max(stored.values()) * ROOM)
    return instance.replace(
        clients=[
            replace(client, demand=demands[at], ready=ready[at], due=due[at], max_walk=walks[at] * ROOM + 1)
            for at, client in enumerate(instance.clients)
        ],
        repairmen=[replace(van, capacity=math.ceil(carried[van.id] * ROOM)) for van in instance.repairmen],
        places=[
            replace(place, capacity=locker) if place.id in (instance.meeting_places or ()) else place
            for place in instance.places
        ],
    )


def main() -> None:
    parser = common.arguments(__doc__)
    parser.add_argument("--seconds", type=float, default=20.0, help="for the constrained search")
    parser.add_argument("--free-seconds", type=float, default=3.0, help="for the free plan")
    parser.add_argument("--only", default="", help="the cases whose names hold this, such as sum/meet")
    parser.add_argument("--enough", type=float, default=1 + 1e-9, help="stop at this ratio to the free plan")
    options = parser.parse_args()
    common.header("Case", "The free plan", "Ours", "Gap", "Within 1% after")
    for case in common.cases(options.data):
        if case.path.parent.name != "cases" or options.only not in case.name:
            continue
        if not 50 <= len((free := case.load()).clients) <= 200:
            continue
        settings = {"objective": case.objective, "service": case.service, "method": "search"}
        plan = mr.solve(free, time_limit=options.free_seconds, **settings).plan
        instance = tightened(free, plan)
        goal = mr.evaluate(instance, plan).value
        try:
            result = mr.solve(
                instance,
                time_limit=options.seconds,
                seed=1,
                callback=lambda now, goal=goal: now.value <= goal * options.enough,
                **settings,
            )
        except mr.NoPlanError:
            common.row(case.name, f"{goal:,.1f}", "no plan", "", "")
            continue
        near = [f"{step.seconds:.2f} s" for step in result.history if step.value <= 1.01 * goal]
        common.row(
            case.name, f"{goal:,.1f}", f"{result.value:,.1f}", f"{result.value / goal - 1:.2%}", *near[:1]
        )


if __name__ == "__main__":
    main()
