"""Central Helsinki: real streets and pickup points, with generated customers."""

import gzip
import json
from importlib.resources import files
from typing import Any, NamedTuple

import numpy as np

from mr_notebook.model import checks, limits
from mr_notebook.model.instance import Instance

CREDIT = (
    "Streets and pickup points © OpenStreetMap contributors, under the ODbL. The customers and vans are "
    "generated."
)


class CityMap(NamedTuple):
    """Two graphs in the style of OSMnx, and three DataFrames with names and coordinates."""

    driving: Any
    walking: Any
    customers: Any
    vans: Any
    pickup_points: Any


class _Line(NamedTuple):
    """As much of a Shapely line as a street map needs."""

    coords: list[list[float]]
    geom_type: str = "LineString"


def helsinki_map(customers: int = 60, *, seed: int = 0) -> CityMap:
    """The parts of `helsinki`, as a planner would bring them.

    Streets and pickup points are © OpenStreetMap contributors, under the ODbL. The rest is generated.
    """
    import pandas as pd

    limits.check_count(checks.whole(customers, "customers"), limits.MAX_CLIENTS, "customers")
    data = json.loads(gzip.decompress(files(__package__).joinpath("data", "helsinki.json.gz").read_bytes()))
    rng = np.random.default_rng(checks.whole(seed, "seed"))
    paths = np.array(data["walking"]["points"])
    roads = np.array(data["driving"]["points"])
    homes = pd.DataFrame(paths[rng.integers(len(paths), size=customers)], columns=["lon", "lat"])
    homes.insert(0, "name", [f"Customer {number + 1}" for number in range(customers)])
    homes["speed (km/h)"] = rng.choice([3.0, 4.5, 5.5], customers)
    vans = pd.DataFrame(roads[[roads[:, 1].argmin(), roads[:, 1].argmax()]], columns=["lon", "lat"])
    vans.insert(0, "name", ["South van", "North van"])
    vans["speed (km/h)"] = 20.0
    pickups = pd.DataFrame(data["pickup_points"], columns=["name", "lon", "lat"])
    return CityMap(_graph(data["driving"]), _graph(data["walking"]), homes, vans, pickups)


def helsinki(customers: int = 60, *, seed: int = 0) -> Instance:
    """Two vans drive central Helsinki's one-way streets, and customers walk to shops and kiosks."""
    city = helsinki_map(customers, seed=seed)
    instance = Instance.from_graph(
        city.driving,
        client_graph=city.walking,
        repairmen=city.vans,
        clients=city.customers,
        meeting_places=city.pickup_points,
        snap="junction",
        stop_time=0.5,
        name="Helsinki",
    )
    return instance.replace(notes=(CREDIT,))


def _graph(data: dict[str, Any]) -> Any:
    import networkx as nx

    graph = nx.MultiDiGraph(crs="epsg:4326", credit=CREDIT)
    points = data["points"]
    graph.add_nodes_from((node, {"x": x, "y": y}) for node, (x, y) in enumerate(points))
    for tail, head, length, bends in data["edges"]:
        line = [points[tail], *bends, points[head]]
        graph.add_edge(tail, head, length=length, geometry=_Line(line))
        if data["two_way"]:
            graph.add_edge(head, tail, length=length, geometry=_Line(line[::-1]))
    return graph
