"""A plan as people live it: who goes which way, and who waits for whom."""

from dataclasses import dataclass

import numpy as np

from mr_notebook.model.arrays import Floats
from mr_notebook.model.instance import Instance
from mr_notebook.model.networks import Network
from mr_notebook.model.plan import Plan


@dataclass(frozen=True, slots=True)
class Service:
    """One client's handover. People and places are positions in the instance, and ``stop`` in the route."""

    client: int
    repairman: int
    stop: int
    place: int
    time: float
    client_arrives: float
    repairman_arrives: float


def services(instance: Instance, plan: Plan) -> list[Service]:
    """Each client's service in a plan, in the instance's order."""
    repairmen = {repairman.id: at for at, repairman in enumerate(instance.repairmen)}
    handovers = {handover.client: handover for handover in plan.handovers}
    stays: dict[tuple[str, str], list[tuple[int, float]]] = {}
    for route in plan.routes:
        for at, stop in enumerate(route.stops):
            stays.setdefault((route.repairman, stop.place), []).append((at, stop.arrive))
    found = []
    for at, client in enumerate(instance.clients):
        handover = handovers[client.id]
        place, here = instance.place_index[handover.place], stays[handover.repairman, handover.place]
        stop_number, arrive = max(
            (stay for stay in here if stay[1] <= handover.time * (1 + 1e-9)), default=here[0]
        )
        own = float(instance.tables.reach[at, np.searchsorted(instance.tables.places, place)])
        found.append(
            Service(at, repairmen[handover.repairman], stop_number, place, handover.time, own, arrive)
        )
    return found


def way(network: Network, points: Floats, origin: int, destination: int) -> Floats:
    """The line from one place to another: along the streets where there are some, and otherwise straight."""
    streets = None if origin == destination else network.path(origin, destination)
    if streets is None:
        return points[[origin, destination]]
    return np.concatenate([points[[origin]], streets, points[[destination]]])
