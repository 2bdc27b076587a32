"""Graphs and street maps."""

import copy
import sys

import networkx as nx
import numpy as np
import pyproj
import pytest

import mr_notebook as mr
from mr_notebook.figures.atlas import Atlas


@pytest.fixture
def block():
    """Four corners of a one-way block, with a long and a short road on one side."""
    graph = nx.MultiDiGraph(crs="epsg:4326")
    for node, (x, y) in enumerate([(0, 0), (1, 0), (1, 1), (0, 1)]):
        graph.add_node(node, x=24.94 + 0.002 * x, y=60.17 + 0.001 * y)
        graph.add_edge(node, (node + 1) % 4, length=100, travel_time=30)
    graph.add_edge(0, 1, length=900, travel_time=6)
    return graph


@pytest.mark.parametrize("seed", range(10))
def test_distances_are_those_of_networkx(seed):
    rng, graph = np.random.default_rng(seed), nx.MultiDiGraph()
    edges = [*nx.cycle_graph(12, nx.DiGraph).edges, *rng.integers(12, size=(30, 2)).tolist()]
    graph.add_weighted_edges_from((a, b, int(rng.integers(9))) for a, b in edges)
    instance = mr.Instance.from_graph(graph, repairmen=[0])
    nodes = [int(instance.places[place].id) for place in instance.tables.places]
    assert instance.tables.distance.tolist() == nx.floyd_warshall_numpy(graph, nodes).tolist()


@pytest.mark.parametrize(
    ("settings", "minutes"), [({"repairman_speed": 18}, 1), ({"weight": "travel_time"}, 1.1)]
)
def test_one_way_and_parallel_edges_in_minutes(block, settings, minutes):
    before = copy.deepcopy(block)
    instance = mr.Instance.from_graph(block, repairmen=[0], clients=[3], client_speed=0, **settings)
    assert mr.solve(instance).value == pytest.approx(minutes)
    assert nx.utils.graphs_equal(block, before)
    assert len(Atlas(instance).leg(0, 1)) == 6  # round the block, not across


def test_clients_walk_on_their_own_graph(block):
    people = {"repairmen": [0], "clients": [3], "meeting_places": [0], "client_speed": 6}
    assert mr.solve(mr.Instance.from_graph(block.reverse(), **people)).value == pytest.approx(3)
    assert mr.solve(
        mr.Instance.from_graph(block.reverse(), client_graph=block, **people)
    ).value == pytest.approx(1)


def test_points_snap_to_a_projected_graph(block):
    project = pyproj.Transformer.from_crs(4326, 3067, always_xy=True).transform
    for data in block.nodes.values():
        data["x"], data["y"] = project(data["x"], data["y"])
    block.graph["crs"] = "epsg:3067"
    instance = mr.Instance.from_graph(
        block, repairmen=[0], clients=[{"lat": 60.1711, "lon": 24.9421}], client_speed=0
    )
    assert mr.solve(instance).value == pytest.approx(0.4)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"clients": [{"lat": 24.94, "lon": 60.17}]}, "latitude and longitude swapped"),
        ({"clients": [{"lat": 61, "lon": 24.94}]}, "raise max_snap"),
        ({"weight": "metres"}, "no 'metres'.*'length', 'travel_time'"),
        ({"clients": [{"id": "Ada", "start": "island"}]}, "reach client 'Ada'"),
        ({"clients": [77]}, "77 is not a node"),
    ],
)
def test_bad_input_is_named(block, settings, words):
    block.add_node("island", x=24.95, y=60.17)
    with pytest.raises(mr.InputError, match=words):
        mr.Instance.from_graph(block, **{"repairmen": [0], "clients": [3], **settings})


def test_a_graph_without_lengths_is_never_a_hop_count():
    with pytest.raises(mr.InputError, match="no attributes"):
        mr.Instance.from_graph(nx.path_graph(3), repairmen=[0])


def test_a_missing_extra_gives_its_command(block, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyproj", None)
    block.graph["crs"] = "epsg:3067"
    with pytest.raises(ImportError, match=r"pip install .*\[geo\]"):
        mr.Instance.from_graph(block, repairmen=[0])
