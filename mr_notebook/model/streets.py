"""A graph as a network: distances are its shortest paths, computed only when asked for."""

from collections.abc import Mapping
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from mr_notebook.model import checks, limits
from mr_notebook.model.arrays import Floats, Ints, frozen
from mr_notebook.model.errors import InputError
from mr_notebook.model.networks import EARTH_RADIUS_METRES, Network, on_unit_sphere
from mr_notebook.model.searches import search_outward

_BLOCK_CELLS = 8_000_000
_KNOWN_TRIPS = 500_000


class Streets(Network):
    """One-way edges between numbered junctions, with each place tied to one junction.

    Parameters
    ----------
    junctions : how many there are
    ends, lengths : a (from, to) and a length for each edge; of parallel edges the shortest is kept
    anchors : the junction of each place
    points : an (x, y) or (lon, lat) for each junction, to draw it
    bends : for an edge's position, the points between its ends
    """

    def __init__(
        self,
        junctions: int,
        ends: Any,
        lengths: Any,
        anchors: Any,
        points: Any = None,
        bends: Mapping[int, Any] | None = None,
    ) -> None:
        self.junctions = checks.whole(junctions, "The number of junctions", least=1)
        limits.check_count(self.junctions, limits.MAX_JUNCTIONS, "junctions")
        pairs = self._numbers(ends, "edge ends", 2)
        lengths = _array(lengths, "edge lengths", 1).ravel()
        if len(lengths) != len(pairs) or (lengths < 0).any():
            raise InputError("The streets need one length, 0 or more, for each edge.")
        order = np.lexsort((lengths, pairs[:, 1], pairs[:, 0]))
        order = order[np.unique(pairs[order, 0] * junctions + pairs[order, 1], return_index=True)[1]]
        self.ends: Ints = frozen(pairs[order])
        self.lengths: Floats = frozen(lengths[order])
        self.anchors: Ints = frozen(self._numbers(anchors, "anchors", 1).ravel())
        self.points: Floats | None = None if points is None else frozen(_array(points, "points", 2))
        if self.points is not None and len(self.points) != junctions:
            raise InputError(f"The streets have {len(self.points)} points; give one for each of {junctions}.")
        bends = bends or {}
        self.bends: dict[tuple[int, int], Floats] = {
            (int(pairs[edge, 0]), int(pairs[edge, 1])): frozen(_array(bends[edge], "bends", 2))
            for edge in (order.tolist() if bends else ())
            if edge in bends and len(bends[edge])
        }

    def __len__(self) -> int:
        return len(self.anchors)

    def between(self, origins: Ints, destinations: Ints) -> Floats:
        from scipy.sparse.csgraph import dijkstra

        sources, rows = np.unique(self.anchors[origins], return_inverse=True)
        targets, columns = np.unique(self.anchors[destinations], return_inverse=True)
        # One search a junction, from whichever side has fewer.
        backward = len(targets) < len(sources)
        graph, few, many = (self._backward, targets, sources) if backward else (self._graph, sources, targets)
        table = np.empty((len(few), len(many)))
        step = max(1, _BLOCK_CELLS // self.junctions)
        for first in range(0, len(few), step):
            table[first : first + step] = dijkstra(graph, indices=few[first : first + step])[:, many]
        return (table.T if backward else table)[np.ix_(rows, columns)]

    @cached_property
    def spots(self) -> Ints:
        from scipy.sparse.csgraph import connected_components

        # A one-way edge of length 0 leads somewhere else; only a free way there and back is one spot.
        free = self.lengths == 0
        links = self._matrix(self.ends[free], np.ones(free.sum()))
        return frozen(connected_components(links, connection="strong")[1][self.anchors], np.int64)

    def pairs(self, origins: Ints, destinations: Ints) -> Floats:
        trips, position = np.unique(
            self.anchors[origins] * self.junctions + self.anchors[destinations], return_inverse=True
        )
        known = self._known_trips
        distances = np.array([known.get(trip, np.nan) for trip in trips.tolist()], dtype=float)
        if (new := np.isnan(distances)).any():
            distances[new] = self._measure(*np.divmod(trips[new], self.junctions))
            if len(known) > _KNOWN_TRIPS:
                known.clear()
            known.update(zip(trips[new].tolist(), distances[new].tolist(), strict=True))
        return distances[position]

    def _measure(self, tails: Ints, heads: Ints) -> Floats:
        """The distances between pairs of junctions, with one search for each on the side that has fewer."""
        backward = len(np.unique(heads)) < len(np.unique(tails))
        graph, few, many = (self._backward, heads, tails) if backward else (self._graph, tails, heads)
        sources, source_of = np.unique(few, return_inverse=True)
        trips_of = np.split(np.argsort(source_of, kind="stable"), np.cumsum(np.bincount(source_of))[:-1])
        found = np.empty(len(tails))

        def collect(rows: Ints, distances: Floats) -> Floats:
            for row, away in zip(rows, distances, strict=True):
                found[trips_of[row]] = away[many[trips_of[row]]]
            return np.array([found[trips_of[row]].max() for row in rows])

        search_outward(graph, sources, collect)
        return found

    def _nearest(self, origins: Ints, destinations: Ints, count: int, limit: float) -> tuple[Ints, Floats]:
        if count == 1:
            return self._very_nearest(origins, destinations)
        sources, source_of = np.unique(self.anchors[origins], return_inverse=True)
        targets = self.anchors[destinations]
        places = np.full((len(sources), count), -1, dtype=np.int64)
        lengths = np.full((len(sources), count), np.inf)

        def collect(rows: Ints, distances: Floats) -> Floats:
            for row, away in zip(rows, distances[:, targets], strict=True):
                reached = np.flatnonzero(away < np.inf)
                best = reached[np.argsort(away[reached], kind="stable")[:count]]
                places[row, : len(best)] = destinations[best]
                lengths[row, : len(best)] = away[best]
            return lengths[rows, -1]

        search_outward(self._graph, sources, collect, limit)
        return places[source_of], lengths[source_of]

    def _very_nearest(self, origins: Ints, destinations: Ints) -> tuple[Ints, Floats]:
        """One search, backward from all the destinations at once."""
        from scipy.sparse.csgraph import dijkstra

        targets, first = np.unique(self.anchors[destinations], return_index=True)
        away, _, goals = dijkstra(self._backward, indices=targets, min_only=True, return_predecessors=True)
        starts = self.anchors[origins, None]
        return destinations[first[np.searchsorted(targets, goals[starts])]], away[starts]

    @cached_property
    def _known_trips(self) -> dict[int, float]:
        # One plan after another is replayed, and most of their trips are the same.
        return {}

    def path(self, origin: int, destination: int) -> Floats | None:
        if self.points is None:
            return None
        here, goal = int(self.anchors[origin]), int(self.anchors[destination])
        onward, way = self._towards(goal), [here]
        while way[-1] != goal and onward[way[-1]] >= 0:
            way.append(int(onward[way[-1]]))
        return self.line(way)

    def line(self, way: list[int]) -> Floats:
        """The points along a list of neighbouring junctions."""
        assert self.points is not None
        parts = [self.points[way[:1]]]
        for edge in pairwise(way):
            parts += [self.bends.get(edge, self.points[:0]), self.points[[edge[1]]]]
        return np.concatenate(parts)

    def with_anchors(self, anchors: Any) -> "Streets":
        """The same streets under other places."""
        return Streets(self.junctions, self.ends, self.lengths, anchors, self.points, self.bends_by_edge())

    def bends_by_edge(self) -> dict[int, Floats]:
        """The bends as the constructor takes them."""
        edges = enumerate(map(tuple, self.ends.tolist())) if self.bends else ()
        return {at: self.bends[edge] for at, edge in edges if edge in self.bends}

    def _towards(self, goal: int) -> Any:
        from scipy.sparse.csgraph import dijkstra

        known = self.__dict__.setdefault("_trees", {})
        if goal not in known:
            if len(known) * self.junctions > 4 * _BLOCK_CELLS:
                known.clear()
            known[goal] = dijkstra(self._backward, indices=goal, return_predecessors=True)[1]
        return known[goal]

    @cached_property
    def _graph(self) -> Any:
        return self._matrix(self.ends, self.lengths)

    @cached_property
    def _backward(self) -> Any:
        return self._matrix(self.ends[:, ::-1], self.lengths)

    def _matrix(self, ends: Ints, lengths: Floats) -> Any:
        from scipy.sparse import csr_array

        tails, heads = ends.astype(np.int32).T
        return csr_array((lengths, (tails, heads)), shape=(self.junctions, self.junctions))

    def _numbers(self, given: Any, what: str, width: int) -> Ints:
        values = _array(given, what, width)
        for wrong in values[(values < 0) | (values >= self.junctions) | (values % 1 != 0)][:1]:
            raise InputError(f"The streets' {what} hold {wrong:g}; give junctions 0 to {self.junctions - 1}.")
        return values.astype(np.int64)

    def _state(self) -> tuple[Any, ...]:
        return self.junctions, self.ends, self.lengths, self.anchors


def _array(given: Any, what: str, width: int) -> Floats:
    try:
        values: Floats = np.array(given, dtype=float).reshape(-1, width)
    except (TypeError, ValueError, OverflowError):
        values = np.full(1, np.nan)
    if not (np.abs(values) <= checks.LARGEST).all():
        raise InputError(f"The streets' {what} are damaged; give {width} finite number(s) for each.")
    return values


class Snapper:
    """Finds the junction nearest to a point, passing over scraps that the map's edge has cut off."""

    def __init__(self, points: Floats, ends: Ints, geographic: bool) -> None:
        from scipy.sparse import csr_array
        from scipy.sparse.csgraph import connected_components
        from scipy.spatial import KDTree

        links = csr_array((np.ones(len(ends)), tuple(ends.astype(np.int32).T)), shape=(len(points),) * 2)
        part = connected_components(links, connection="strong")[1]
        sizes = np.bincount(part)
        self.usable = np.asarray(20 * sizes[part] > sizes.max())
        self._junctions = np.flatnonzero(self.usable)
        self._geographic = geographic
        self._tree = KDTree(in_space(points[self.usable], geographic), balanced_tree=False)

    def nearest(self, point: tuple[float, float]) -> tuple[int, float]:
        """The junction, and how far off it is: in metres on a geographic map."""
        junctions, gaps = self.nearest_each(np.array([point], dtype=float))
        return int(junctions[0]), float(gaps[0])

    def nearest_each(self, points: Floats) -> tuple[Ints, Floats]:
        """`nearest` for many points."""
        finite = np.asarray(np.isfinite(points).all(axis=1))
        gaps, found = self._tree.query(in_space(np.where(finite[:, None], points, 0.0), self._geographic))
        return self._junctions[found], np.where(finite, gaps, np.inf)


def in_space(points: Floats, geographic: bool) -> Floats:
    """Points whose straight lines measure short distances: in metres, for rows of (lon, lat)."""
    return EARTH_RADIUS_METRES * on_unit_sphere(points) if geographic else points
