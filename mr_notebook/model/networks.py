"""Where distances come from. Each network computes only the block that it is asked for."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from mr_notebook.model import checks, limits
from mr_notebook.model.arrays import Bools, Floats, Ints, frozen
from mr_notebook.model.errors import InputError, shown

EARTH_RADIUS_METRES = 6_371_008.8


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

    def same_spot(self, origins: Ints, destinations: Ints, distances: Floats) -> Bools:
        """Which pairs are one spot under two names, so that speed 0 is at both."""
        return distances == 0

    def path(self, origin: int, destination: int) -> Floats | None:
        """The points to draw between two places, as (x, y) or (lon, lat); None is a straight line."""
        return None

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Network) or type(self) is not type(other):
            return NotImplemented
        return all(np.array_equal(a, b) for a, b in zip(self._state(), other._state(), strict=True))

    def __hash__(self) -> int:
        return hash((type(self).__name__, len(self)))


class Plane(Network):
    """Unrounded straight lines."""

    def __init__(self, points: Any) -> None:
        self.points: Floats = frozen(np.array(points, dtype=float).reshape(-1, 2))

    def __len__(self) -> int:
        return len(self.points)

    def between(self, origins: Ints, destinations: Ints) -> Floats:
        x, y = self.points.T
        across = np.subtract.outer(x[origins], x[destinations])
        return np.hypot(across, np.subtract.outer(y[origins], y[destinations]), out=across)

    def _state(self) -> tuple[Any, ...]:
        return (self.points,)


class Globe(Network):
    """Great circles between (lon, lat) points, in units of ``metres_per_unit``."""

    def __init__(self, points: Any, metres_per_unit: float = 1000.0) -> None:
        self.points: Floats = frozen(np.array(points, dtype=float).reshape(-1, 2))
        self.radius = EARTH_RADIUS_METRES / metres_per_unit

    def __len__(self) -> int:
        return len(self.points)

    def between(self, origins: Ints, destinations: Ints) -> Floats:
        lon, lat = np.radians(self.points.T)
        haversine = np.sin(np.subtract.outer(lon[origins], lon[destinations]) / 2) ** 2
        haversine *= np.outer(np.cos(lat[origins]), np.cos(lat[destinations]))
        haversine += np.sin(np.subtract.outer(lat[origins], lat[destinations]) / 2) ** 2
        return 2 * self.radius * np.arcsin(np.sqrt(np.minimum(haversine, 1.0)))

    def _state(self) -> tuple[Any, ...]:
        return (self.points, self.radius)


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

    def same_spot(self, origins: Ints, destinations: Ints, distances: Floats) -> Bools:
        # Two places at distance 0 that differ towards a third are not one spot.
        return np.equal.outer(self._spots[origins], self._spots[destinations])

    @cached_property
    def _spots(self) -> Ints:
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
    times = network.between(origins, destinations)
    standing = speeds == 0
    if standing.any():
        here = network.same_spot(origins[standing], destinations, times[standing])
        times[standing] = np.where(here, 0.0, np.inf)
    times /= np.where(standing, 1.0, speeds)[:, None]
    return times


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
