"""Shortest paths from many sources, each searched little further than it needs."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from mr_notebook.model.arrays import Floats, Ints

_BATCH_CELLS = 2_000_000
_SMALL_JOB_CELLS = 100_000
_SAMPLE = 8

Collect = Callable[[Ints, Floats], Floats]
"""Takes positions among the sources, and their distances to every junction, infinite beyond the search.
Keeps what it wants, and returns how far each had to look for that: infinity if it must look further."""


def search_outward(graph: Any, sources: Ints, collect: Collect, limit: float = math.inf) -> None:
    """Search a sparse graph from each source in widening circles, until ``collect`` is content or ``limit``.

    SciPy can stop a search at a radius but not at a target, so a sample tells which radius to begin with.
    """
    rows = np.arange(len(sources))
    circles = _Circles(graph, sources, collect, limit)
    if len(sources) * graph.shape[0] <= _SMALL_JOB_CELLS or not graph.data.any():
        circles.widen(rows, limit)
        return
    sampled = rows % max(1, len(rows) // _SAMPLE) == 0
    least = 4 * float(np.median(graph.data[graph.data > 0][:1000]))
    needed = circles.widen(rows[sampled], least)
    circles.widen(rows[~sampled], max(least, 1.3 * float(np.median(needed))))


class _Circles:
    def __init__(self, graph: Any, sources: Ints, collect: Collect, limit: float) -> None:
        self.graph = graph
        self.sources = sources
        self.collect = collect
        self.limit = limit

    def widen(self, rows: Ints, radius: float) -> Floats:
        """Search from some sources, doubling the radius as needed. Returns how far each had to look."""
        from scipy.sparse.csgraph import dijkstra

        junctions = self.graph.shape[0]
        step = max(1, _BATCH_CELLS // junctions)
        needed = np.full(len(rows), np.inf)
        pending = np.arange(len(rows))
        widest = 256 * radius  # a source that is cut off would never fill its circle
        while len(pending):
            radius = min(radius, self.limit)
            for first in range(0, len(pending), step):
                batch = pending[first : first + step]
                distances = dijkstra(self.graph, indices=self.sources[rows[batch]], limit=radius)
                needed[batch] = self.collect(rows[batch], distances)
            if radius == self.limit:
                break
            pending = pending[np.isinf(needed[pending])]
            nearly_whole = 6 * np.isfinite(distances[0]).sum() > junctions
            radius = math.inf if nearly_whole or radius >= widest else 2 * radius
        return needed
