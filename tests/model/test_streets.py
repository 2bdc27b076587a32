"""Searches that stop early give what whole ones give."""

import networkx as nx
import numpy as np
import pytest

from mr_notebook.model.streets import Streets


@pytest.fixture(params=[6, 45], ids=["searched whole", "searched in circles"])
def town(request):
    """A grid with one-way, free and missing streets, its places, and all their distances."""
    side, rng = request.param, np.random.default_rng(0)
    ends = np.array(nx.convert_node_labels_to_integers(nx.grid_2d_graph(side, side)).to_directed().edges)
    ends = ends[(rng.random(len(ends)) < 0.8) & (ends != 0).all(axis=1)]
    anchors = [0, *rng.integers(side**2, size=299)]
    streets = Streets(side**2, ends, rng.integers(0, 20, len(ends)), anchors)
    return streets, streets.between(np.arange(300), np.arange(300))


@pytest.mark.parametrize(("origins", "destinations"), [(300, 300), (300, 60), (2, 300)])
def test_pairs(town, origins, destinations):
    streets, table = town
    for size in (0, 400, 700):  # the later ones are partly known
        rows, columns = np.random.default_rng(1).integers((origins, destinations), size=(size, 2)).T
        assert streets.pairs(rows, columns).tolist() == table[rows, columns].tolist()


@pytest.mark.parametrize("limit", [0, 40, np.inf])
@pytest.mark.parametrize("count", [1, 5, 200])
def test_nearest(town, count, limit):
    streets, table = town
    origins, destinations = np.arange(300), np.arange(100, 300)
    places, distances = streets.nearest(origins, destinations, count, limit)
    best = np.sort(table[:, destinations], axis=1)[:, :count]
    assert np.array_equal(distances, np.where(best <= limit, best, np.inf))
    assert np.array_equal(distances, np.where(places < 0, np.inf, table[origins[:, None], places]))
