"""Plans in the terms of the dense tables: visits to nodes in place of places."""

import numpy as np

from mr_notebook.model.instance import Instance
from mr_notebook.model.plan import Plan
from mr_notebook.model.scheduling import Visit, Visits, place_visits, timed_plan

__all__ = ["Visit", "Visits", "schedule", "visits_of"]


def schedule(instance: Instance, visits: Visits, objective: str, service: str) -> Plan:
    """`timed_plan` for visits to the nodes of ``instance.tables``."""
    places = instance.tables.places
    by_place = [[(places[node], clients) for node, clients in route] for route in visits]
    return timed_plan(instance, by_place, objective, service)


def visits_of(instance: Instance, plan: Plan) -> list[list[tuple[int, list[int]]]]:
    """`place_visits` as visits to the nodes of ``instance.tables``."""
    places = instance.tables.places
    return [
        [(int(np.searchsorted(places, place)), clients) for place, clients in route]
        for route in place_visits(instance, plan)
    ]
