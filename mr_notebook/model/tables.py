"""An instance as the solvers see it: numbered nodes and two tables of travel."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from mr_notebook.model import limits
from mr_notebook.model.arrays import Floats, Ints, frozen
from mr_notebook.model.networks import travel_times

if TYPE_CHECKING:
    from mr_notebook.model.instance import Instance


@dataclass(frozen=True, eq=False)
class Tables:
    """Read-only arrays, in the order of the instance's repairmen and clients.

    A *node* is a place where some client can be served, or where a repairman starts.

    Attributes
    ----------
    places : the index in ``instance.places`` of each node
    distance : driving distance [from node, to node]; infinity is no way
    start, speed : each repairman's node, and the distance he covers in one unit of time
    reach : the time [client, node] a client needs; infinity where it cannot be served
    weight : of each client
    obeys_triangle : whether no detour is ever shorter than the direct drive
    """

    places: Ints
    distance: Floats
    start: Ints
    speed: Floats
    reach: Floats
    weight: Floats
    stop_time: float
    count_return: bool
    obeys_triangle: bool
    first_drive: Floats
    """The time [repairman, node] straight from the start. Speed 0 can only ever use its zeros."""

    def drive(self, repairman: int, origin: int, destination: int) -> float:
        """The time that a repairman needs from one node to another."""
        if self.speed[repairman] == 0:
            return float(self.first_drive[repairman, destination])
        return float(self.distance[origin, destination] / self.speed[repairman])

    @cached_property
    def earliest_arrival(self) -> Floats:
        """The time [repairman, node] before which no plan gets there; infinity where none can."""
        arrival = self.first_drive.copy()
        for repairman in np.flatnonzero(self.speed > 0):
            if not self.obeys_triangle:
                arrival[repairman] = self._shortest(self.start[repairman], True) / self.speed[repairman]
            if self.count_return:
                arrival[repairman, np.isinf(self.earliest_return[repairman])] = np.inf
        return frozen(arrival)

    @cached_property
    def earliest_return(self) -> Floats:
        """The least time [repairman, node] that getting from the node back to the start can take."""
        back = self.first_drive.copy()
        for repairman in np.flatnonzero(self.speed > 0):
            start = self.start[repairman]
            way = self.distance[:, start] if self.obeys_triangle else self._shortest(start, False)
            back[repairman] = way / self.speed[repairman]
        return frozen(back)

    @cached_property
    def earliest_service(self) -> Floats:
        """For each client, a time before which no plan serves it."""
        first = self.earliest_arrival.min(axis=0)
        return frozen(np.maximum(self.reach, first).min(axis=1, initial=np.inf))

    @cached_property
    def standing_nodes(self) -> Ints | None:
        """Each client's one node; None if a client has a real choice, or a parked repairman can serve one."""
        possible = np.isfinite(self.reach)
        nodes = possible.argmax(axis=1)
        if (self.reach[possible] > 0).any() or np.isfinite(self.first_drive[self.speed == 0][:, nodes]).any():
            return None
        for client in np.flatnonzero(possible.sum(axis=1) > 1):
            twins = np.flatnonzero(possible[client])
            if any((table[twins] != table[twins[0]]).any() for table in (self.distance, self.distance.T)):
                return None
        return frozen(nodes)

    @cached_property
    def has_whole_times(self) -> bool:
        """Whether every drive, walk and stop takes a whole number of time units."""
        tables = (table[np.isfinite(table)] for table in (self.distance, self.reach))
        unit_speeds = set(self.speed.tolist()) <= {0.0, 1.0}
        return unit_speeds and self.stop_time % 1 == 0 and all((t == np.floor(t)).all() for t in tables)

    def simple_bound(self, objective: str) -> float:
        """The lower bound from serving every client as if it were the only one."""
        if objective == "sum":
            return float(self.weight @ self.earliest_service)
        if not self.count_return:
            return float(self.earliest_service.max(initial=0.0))
        home = (self.earliest_arrival + self.stop_time + self.earliest_return).min(axis=0)
        return float(np.maximum(self.reach, home).min(axis=1, initial=np.inf).max(initial=0.0))

    @cached_property
    def _known_ways(self) -> dict[tuple[int, bool], Floats]:
        return {}

    def _shortest(self, source: int, outward: bool) -> Floats:
        """Dijkstra's method on the dense table, passing only through nodes that can serve someone."""
        if (source, outward) not in self._known_ways:
            table = self.distance if outward else self.distance.T
            best = table[source].copy()
            unsettled = np.asarray(np.isfinite(self.reach).any(axis=0))
            for _ in range(int(unsettled.sum())):
                node = int(np.where(unsettled, best, np.inf).argmin())
                if not unsettled[node]:
                    break
                unsettled[node] = False
                np.minimum(best, best[node] + table[node], out=best)
            self._known_ways[source, outward] = best
        return self._known_ways[source, outward]


def build_tables(instance: "Instance") -> Tables:
    """Compute the distances that matter, and no others."""
    index = instance.place_index
    homes = np.array([index[client.start] for client in instance.clients], dtype=np.int64)
    depots = np.array([index[repairman.start] for repairman in instance.repairmen], dtype=np.int64)
    allowed = index if instance.meeting_places is None else instance.meeting_places
    sites = np.array(sorted(index[place] for place in allowed), dtype=np.int64)

    limits.check_table(len(homes), len(sites), "The table from clients to meeting places")
    site_reach = travel_times(instance.walking_network, homes, sites, instance.client_rates)
    useful = np.isfinite(site_reach).any(axis=0)
    places = np.union1d(sites[useful], depots)
    limits.check_table(len(places), len(places), "The table between meeting places")
    reach = np.full((len(homes), len(places)), np.inf)
    reach[:, np.searchsorted(places, sites[useful])] = site_reach if useful.all() else site_reach[:, useful]

    speed = instance.repairman_rates
    return Tables(
        places=frozen(places),
        distance=frozen(instance.network.between(places, places)),
        start=frozen(np.searchsorted(places, depots)),
        speed=speed,
        reach=frozen(reach),
        weight=frozen([client.weight for client in instance.clients], float),
        stop_time=instance.stop_time,
        count_return=instance.count_return,
        obeys_triangle=instance.network.obeys_triangle,
        first_drive=frozen(travel_times(instance.network, depots, places, speed)),
    )
