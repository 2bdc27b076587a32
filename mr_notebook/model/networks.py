"""Where distances come from. Each network computes only the block that it is asked for."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from mr_notebook.model import checks, limits
from mr_notebook.model.arrays import Floats, Ints, frozen
from mr_notebook.model.errors import InputError, shown

EARTH_RADIUS_METRES = 6_371_008.8
_BLOCK_CELLS = 1_000_000


class Network(ABC):
    """Distances between places, which are numbered in the instance's order."""

    @abstractmethod
    def __len__(self) -> int:
        """The number of places."""

    @abstractmethod
    def between(self, origins: Ints, destinations: Ints) -> Floats:
        """A new table with a row for each origin; infinity means no way."""

    @abstractmethod
    def _state(self) -> tuple[Any, ...]:
        """The arrays and numbers that decide whether two networks are equal."""

    @property
    def obeys_triangle(self) -> bool:
        """Whether no detour is ever shorter than the direct way."""
        return True

    @property
    @abstractmethod
    def spots(self) -> Ints:
        """A number for each place, shared by twins: one spot under two names, so that speed 0 is at both."""

    @abstractmethod
    def pairs(self, origins: Ints, destinations: Ints) -> Floats:
        """The distance from each origin to the destination at the same position."""

    def nearest(
        self, origins: Ints, destinations: Ints, count: int, limit: float = math.inf
    ) -> tuple[Ints, Floats]:
        """Each origin's ``count`` nearest destinations within ``limit``, and their distances, nearest first.

        The lists are exact: no destination that is left out is nearer than one that is listed. They hold
        places, and a short one is filled up with -1 at infinity.
        """
        places = np.full((len(origins), count), -1, dtype=np.int64)
        distances = np.full((len(origins), count), np.inf)
        if (width := min(count, len(destinations))) and len(origins):
            places[:, :width], distances[:, :width] = self._nearest(origins, destinations, width, limit)
        beyond = (distances > limit) | np.isinf(distances)
        places[beyond] = -1
        distances[beyond] = np.inf
        return places, distances

    def _nearest(self, origins: Ints, destinations: Ints, count: int, limit: float) -> tuple[Ints, Floats]:
        places, distances = [], []
        step = max(1, _BLOCK_CELLS // len(destinations))
        for first in range(0, len(origins), step):
            block = self.between(origins[first : first + step], destinations)
            some = np.argpartition(block, count - 1, axis=1)[:, :count]
            order = np.argsort(np.take_along_axis(block, some, axis=1), axis=1, kind="stable")
            some = np.take_along_axis(some, order, axis=1)
            places.append(destinations[some])
            distances.append(np.take_along_axis(block, some, axis=1))
        return np.concatenate(places), np.concatenate(distances)

    def path(self, origin: int, destination: int) -> Floats | None:
        """The points to draw between two places, as (x, y) or (lon, lat); None is a straight line."""
        return None

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Network) or type(self) is not type(other):
            return NotImplemented
        return all(np.array_equal(a, b) for a, b in zip(self._state(), other._state(), strict=True))

    def __hash__(self) -> int:
        return hash((type(self).__name__, len(self)))


class _Points(Network):
    """Distances that follow from two coordinates."""

    def __init__(self, points: Any) -> None:
        self.points: Floats = frozen(np.array(points, dtype=float).reshape(-1, 2))

    def __len__(self) -> int:
        return len(self.points)

    def between(self, origins: Ints, destinations: Ints) -> Floats:
        table = np.empty((len(origins), len(destinations)))
        step = max(1, _BLOCK_CELLS // max(1, len(destinations)))
        for first in range(0, len(origins), step):
            table[first : first + step] = self.pairs(origins[first : first + step, None], destinations)
        return table

    @cached_property
    def spots(self) -> Ints:
        return frozen(np.unique(self.points[:, 0] + 1j * self.points[:, 1], return_inverse=True)[1])

    @abstractmethod
    def _in_space(self) -> Floats:
        """Points whose straight lines are in the same order of length as the distances."""

    def _nearest(self, origins: Ints, destinations: Ints, count: int, limit: float) -> tuple[Ints, Floats]:
        if len(origins) * len(destinations) <= _BLOCK_CELLS:  # quicker than importing SciPy
            return super()._nearest(origins, destinations, count, limit)
        from scipy.spatial import KDTree

        points = self._in_space()
        found = KDTree(points[destinations]).query(points[origins], list(range(1, count + 1)))[1]
        return destinations[found], self.pairs(origins[:, None], destinations[found])


class Plane(_Points):
    """Unrounded straight lines."""

    def pairs(self, origins: Ints, destinations: Ints) -> Floats:
        x, y = self.points.T
        return np.hypot(x[origins] - x[destinations], y[origins] - y[destinations])

    def _in_space(self) -> Floats:
        return self.points

    def _state(self) -> tuple[Any, ...]:
        return (self.points,)


class Globe(_Points):
    """Great circles between (lon, lat) points, in units of ``metres_per_unit``."""

    def __init__(self, points: Any, metres_per_unit: float = 1000.0) -> None:
        super().__init__(points)
        self.radius = EARTH_RADIUS_METRES / metres_per_unit

    def pairs(self, origins: Ints, destinations: Ints) -> Floats:
        here, there = np.radians(self.points[origins]), np.radians(self.points[destinations])
        haversine = np.sin((here[..., 0] - there[..., 0]) / 2) ** 2
        haversine *= np.cos(here[..., 1]) * np.cos(there[..., 1])
        haversine += np.sin((here[..., 1] - there[..., 1]) / 2) ** 2
        return 2 * self.radius * np.arcsin(np.sqrt(np.minimum(haversine, 1.0)))

    def _in_space(self) -> Floats:
        return on_unit_sphere(self.points)

    def _state(self) -> tuple[Any, ...]:
        return (self.points, self.radius)


def on_unit_sphere(points: Floats) -> Floats:
    """Rows of (lon, lat) as rows of (x, y, z)."""
    lon, lat = np.radians(points.T)
    return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


class Table(Network):
    """Distances used as given: rows are origins, and None or infinity is no way."""

    def __init__(self, rows: Any, ids: Sequence[str], what: str = "distances") -> None:
        self.matrix: Floats = frozen(_checked_matrix(rows, ids, what))

    def __len__(self) -> int:
        return len(self.matrix)

    def between(self, origins: Ints, destinations: Ints) -> Floats:
        return self.matrix[np.ix_(origins, destinations)]

    @cached_property
    def obeys_triangle(self) -> bool:
        # The check is cubic. Past this size we assume the worst, which is always safe.
        if len(self) > 700:
            return False
        slack = self.matrix * (1 - 1e-12)
        return not any((self.matrix[:, [via]] + self.matrix[via] < slack).any() for via in range(len(self)))

    def pairs(self, origins: Ints, destinations: Ints) -> Floats:
        return self.matrix[origins, destinations]

    @cached_property
    def spots(self) -> Ints:
        # Two places at distance 0 that differ towards a third are not one spot.
        spots = np.arange(len(self))
        seen: dict[bytes, int] = {}
        for place in np.flatnonzero((self.matrix == 0).sum(axis=1) > 1).tolist():
            spots[place] = seen.setdefault(
                self.matrix[place].tobytes() + self.matrix[:, place].tobytes(), place
            )
        return spots

    def _state(self) -> tuple[Any, ...]:
        return (self.matrix,)


def travel_times(network: Network, origins: Ints, destinations: Ints, speeds: Floats) -> Floats:
    """The time from each origin, at that origin's speed, to each destination."""
    times = travel_distances(network, origins, destinations, speeds)
    times /= np.where(speeds == 0, 1.0, speeds)[:, None]
    return times


def travel_distances(network: Network, origins: Ints, destinations: Ints, speeds: Floats) -> Floats:
    """The distance from each origin to each destination. Speed 0 only gets to its own spot."""
    moving = speeds > 0
    if moving.all():
        return network.between(origins, destinations)
    table = np.full((len(origins), len(destinations)), np.inf)
    table[np.equal.outer(network.spots[origins], network.spots[destinations])] = 0.0
    if moving.any():
        table[moving] = network.between(origins[moving], destinations)
    return table


def trip_distances(network: Network, origins: Ints, destinations: Ints, speeds: Floats) -> Floats:
    """Like `travel_distances`, but from each origin to the destination at the same position."""
    moving = speeds > 0
    distances = np.zeros(len(origins))
    if not moving.all():
        distances[network.spots[origins] != network.spots[destinations]] = np.inf
    distances[moving] = network.pairs(origins[moving], destinations[moving])
    return distances


def _checked_matrix(rows: Any, ids: Sequence[str], what: str) -> Floats:
    size = len(ids)
    limits.check_table(size, size, f"The table of {what}")
    if hasattr(rows, "to_numpy"):
        rows = rows.to_numpy()
    if not _is_list(rows) or len(rows) != size:
        found = f"{len(rows)} rows" if _is_list(rows) else shown(rows)
        raise InputError(f"The table of {what} has {found}; give one row for each of the {size} places.")

    def cell(origin: int, destination: int) -> str:
        return f"In {what}, the entry from {shown(ids[origin])} to {shown(ids[destination])}"

    matrix = np.empty((size, size))
    for origin, row in enumerate(rows):
        if not _is_list(row) or len(row) != size:
            found = f"{len(row)} entries" if _is_list(row) else shown(row)
            raise InputError(f"In {what}, the row of {shown(ids[origin])} has {found}; give {size} entries.")
        if (isinstance(row, np.ndarray) and row.ndim == 1 and row.dtype.kind in "fiu") or _all_floats(row):
            matrix[origin] = row
        else:
            matrix[origin] = [
                np.inf if _no_way(value) else checks.number(value, cell(origin, destination))
                for destination, value in enumerate(row)
            ]
    wrong = ~((matrix >= 0) & ((matrix <= checks.LARGEST) | (matrix == np.inf)))
    for origin, destination in np.argwhere(wrong)[:1]:
        checks.number(float(matrix[origin, destination]), cell(origin, destination))
    for place in np.flatnonzero((matrix.diagonal() > 0) & (matrix.diagonal() < np.inf))[:1]:
        raise InputError(f"{cell(place, place)} is {matrix[place, place]:g}; a place is 0 from itself.")
    np.fill_diagonal(matrix, 0.0)
    matrix += 0.0  # turns -0.0 into 0.0
    return matrix


def _is_list(value: Any) -> bool:
    return isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim > 0)


def _no_way(value: Any) -> bool:
    return value is None or (isinstance(value, float) and value == np.inf)


def _all_floats(row: Sequence[Any]) -> bool:
    kinds = set(map(type, row))
    return kinds <= {float} or (kinds <= {float, int} and max(map(abs, row)) <= checks.LARGEST)
